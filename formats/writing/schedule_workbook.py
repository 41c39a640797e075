"""The sheets of a schedule's workbook: the schedule, its replacements and its record."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tcdesign.formats.sheet_names import RECORD_SHEET, REPLACEMENT_SHEET, SCHEDULE_SHEET
from tcdesign.model.labels.display import treatment_colours
from tcdesign.model.labels.names import counted, join_names, listed
from tcdesign.model.tabular import Rows, sequences
from tcdesign.trial.randomising.schedule import Schedule

from .spreadsheets import Sheet

_CAUTION = "Confidential: unblinded"
_LISTED_SEQUENCES = 60
"""The record sheet lists the sequences only if there are no more than this."""
_RECORD_WIDTH = 76
"""The width of the record sheet's columns in characters, so that a checksum fits on one line."""


def _starts(columns: Sequence[Sequence[object] | None], height: int) -> list[int]:
    """The sheet's rows at which a value of `columns` changes. Each subject takes `height` rows."""
    keys = list(zip(*filter(None, columns), strict=True))
    return [1 + i * height for i in range(1, len(keys)) if keys[i] != keys[i - 1]]


def _option_text(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{name}:{size}" for name, size in value.items()]
    if isinstance(value, list):
        return listed(list(map(str, value)), 100)
    return "yes" if value is True else "no" if value is False else str(value)


def _record_rows(schedule: Schedule, record: Mapping[str, Any]) -> Rows:
    design = schedule.design
    rows: list[Sequence[str | int]] = [
        ["Item", "Value"],
        ["Date (UTC)", record["date"].replace("T", " ").removesuffix("Z")],
        ["Program", f"tcdesign {record['tcdesign']}"],
        ["Seed", str(schedule.seed)],  # as text, since a number keeps only 15 digits
        *(
            [name.replace("_", " ").capitalize(), _option_text(value)]
            for name, value in record["options"].items()
        ),
        ["Checksum (SHA-256)", record["checksum"]],
        ["Control", design.labels[0]],
        ["Treatments, control first", join_names(design.labels)],
        *(["Method", line] for line in schedule.description.splitlines()),
        *(["Warning", warning] for warning in schedule.warnings),
    ]
    counts = Counter(zip(schedule.sequences or (), map(tuple, sequences(design)), strict=False))
    if len(counts) <= _LISTED_SEQUENCES:
        rows += (
            [f"Sequence {number}", f"{' → '.join(labels)}: {counted(count, 'subject')}"]
            for (number, labels), count in sorted(counts.items())
        )
    for role in ("Prepared by", "Checked by"):
        rows += [["", ""], ["", ""], [role, "Name, signature and date"]]
    return rows


def schedule_sheets(
    schedule: Schedule, long: bool, name: str, record: Mapping[str, Any]
) -> list[Sheet]:
    """The sheets of a schedule's workbook. Each site starts a page, and lines part the blocks."""
    height = schedule.design.periods if long else 1
    places = [schedule.strata, schedule.groups, schedule.sites]
    footer = f"Checksum {record['checksum'][:16]}, {record['date'][:10]}"
    listing = partial(
        Sheet,
        colours=dict(
            zip(schedule.design.labels, treatment_colours(schedule.design.labels), strict=True)
        ),
        caution=_CAUTION,
        footer=footer,
        lines_above=set(
            _starts([*places, schedule.blocks, schedule.ids if long else None], height)
        ),
        pages=_starts(places, height) if schedule.sites else (),
        first_coloured=len(schedule.columns()),
    )
    sheets = [listing(SCHEDULE_SHEET, schedule.keyed_rows(long), f"Randomisation schedule: {name}")]
    if schedule.replacements:
        spares = replace(schedule, ids=schedule.replacements, replacements=schedule.ids)
        header, *body = spares.rows(long)
        rows = [["Replacement", "Replaces", *header[2:]], *body]
        sheets.append(listing(REPLACEMENT_SHEET, rows, f"Replacements: {name}"))
    rows = list(_record_rows(schedule, record))
    title = f"Randomisation record: {name}"
    signatures = (len(rows) - 4, len(rows) - 1)
    last = Sheet(RECORD_SHEET, rows, title, caution=_CAUTION, footer=footer, lines_above=signatures)
    return [*sheets, replace(last, widest=_RECORD_WIDTH)]
