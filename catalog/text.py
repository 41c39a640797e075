"""Records in words and in columns."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from math import floor

from ..model.parameters import DesignClass
from ..search.result import Status
from ..views.verdict import CLASS_NAMES, SELF_CARRYOVER_CAVEAT, percent_at_least
from .record import Attempt, Provenance, Record

HEADINGS = ("t", "p", "n", "r0", "goal", "status", "trace", "efficiency", "basis")


def columns(rows: Sequence[Sequence[str]], right: Iterable[int]) -> str:
    """A table in plain text, with the columns numbered in `right` set to the right."""
    widths, right = [max(map(len, column)) for column in zip(*rows, strict=True)], set(right)
    return "\n".join(
        "  ".join(
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def goal_name(record: Record) -> str:
    """The goal, marked where every subject must get the control."""
    return record.case.goal.value + (", control for all" if record.case.control_for_all else "")


def basis(record: Record) -> str:
    """What the record's "impossible" or "optimal" rests on, in a word or two."""
    if record.unchecked:
        return "unchecked claim"
    kind = "exhaustion" if record.rests_on_exhaustion else (record.evidence or {}).get("kind", "")
    if record.optimal:
        return f"optimal ({kind})"
    return str(kind) if record.status is Status.IMPOSSIBLE else ""


def record_cells(record: Record) -> list[str]:
    """The record under `HEADINGS`."""
    size = record.case.size
    no_controls = "any" if record.case.balanced else ""
    return [
        *map(str, (size.tests, size.periods, size.subjects, record.controls or no_controls)),
        goal_name(record),
        record.status.value,
        "" if record.trace is None else f"{record.trace:.6f}",
        "" if record.efficiency is None else percent_at_least(record.efficiency),
        basis(record),
    ]


def records_text(records: Sequence[Record]) -> str:
    """A line for each record."""
    if not records:
        return "No record matches."
    rows = [[*HEADINGS, "literature"]]
    for record in records:
        sources = (note.partition(":")[0] for note in record.literature)
        rows.append([*record_cells(record), "; ".join(sources)])
    return f"{columns(rows, right=(0, 1, 2, 3, 6, 7))}\n{len(records):,} record(s)."


def _provenance(provenance: Provenance) -> str:
    seconds = None if provenance.seconds is None else f"{provenance.seconds:g} s"
    named = {"method": provenance.method, "group": provenance.group, "seed": provenance.seed}
    parts = [provenance.source, *(f"{name} {x}" for name, x in named.items() if x is not None)]
    return "; ".join(filter(None, [*parts, seconds, f"tcdesign {provenance.version}"]))


def unchecked_sentence(record: Record) -> str:
    """What a record claims by a proof that has not been repeated."""
    claim = "there is no design" if record.design is None else "the design is optimal"
    return (
        f"The claim that {claim} is unchecked, and does not count until "
        "`tcdesign catalog verify --deep` has repeated its long proof."
    )


def record_sentences(record: Record) -> list[str]:
    """Everything that a record says, but for its design."""
    lines, reason = [], (record.evidence or {}).get("reason", basis(record))
    if record.efficiency is not None:
        where = CLASS_NAMES[record.case.design_class]
        where += " that give every subject the control" if record.case.control_for_all else ""
        lines.append(f"r0 = {record.controls}, Tr(M⁻¹) = {record.trace:.6f}, MV = {record.mv:.6f}.")
        lines.append(
            f"Proved optimal {where}: {reason}."
            if record.optimal
            else f"At least {percent_at_least(record.efficiency)} efficient {where}."
        )
        bounds = (
            f"{floor(record.bounds[each] * 1e6) / 1e6:.6f} {CLASS_NAMES[each]}"
            for each in DesignClass
            if each in record.bounds
        )
        lines.append(f"Lower bounds: {', '.join(bounds)}.")
        if record.design and (record.design.array[1:] == record.design.array[:-1]).any():
            lines.append(SELF_CARRYOVER_CAVEAT)
    elif record.status is Status.IMPOSSIBLE:
        lines.append(f"Evidence ({basis(record)}): {reason}.")
    elif record.note:
        lines.append(f"Last attempt: {record.note}.")
    if record.rests_on_exhaustion:
        lines.append("This rests on exhaustion, which `tcdesign catalog verify` repeats.")
    if record.unchecked:
        lines.append(unchecked_sentence(record))
    source = f"Source: {_provenance(record.provenance)}; {record.provenance.date}."
    return [*lines, *record.literature, source]


def record_text(record: Record, history: Sequence[Attempt] = ()) -> str:
    """A record in full, with its design and its history."""
    sentences = (textwrap.fill(line, 100) for line in record_sentences(record))
    blocks = ["\n".join([f"{record.case}: {record.status}", *sentences])]
    if record.design is not None:
        blocks.append(str(record.design))
    if history:
        rows = [
            [
                f"  {attempt.provenance.date}",
                attempt.outcome.value,
                "" if attempt.trace is None else f"{attempt.trace:.6f}",
                "; ".join(filter(None, [_provenance(attempt.provenance), attempt.detail])),
            ]
            for attempt in history
        ]
        blocks.append(f"History:\n{columns(rows, right=[2])}")
    return "\n\n".join(blocks)
