"""The table of `tcdesign sizes`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from math import inf

from tcdesign.catalog.known import sum_text
from tcdesign.catalog.records.literature import literature_notes
from tcdesign.catalog.sizes import AdmissibleSize
from tcdesign.model.labels.names import listed
from tcdesign.search.result import Status
from tcdesign.views.text_layout import columns
from tcdesign.views.wording.rounding import percent_at_least


def sizes_text(rows: Sequence[AdmissibleSize]) -> str:
    """Return a table with a line for each n, showing its best r0 that may have a design."""
    if not rows:
        return "No such n passes the counting conditions; `tcdesign optimize` takes any n."
    table = [["n", "r0", "trace", "in Λ", "design", "other r0", "literature"]]
    for subjects, group in groupby(rows, key=lambda row: row.parameters.subjects):
        best, *others = sorted(
            group, key=lambda row: (row.status is Status.IMPOSSIBLE, row.trace or inf)
        )
        efficiency = "" if best.efficiency is None else percent_at_least(best.efficiency)
        possible = best.status is not Status.IMPOSSIBLE
        sources = (note.partition(":")[0] for note in literature_notes(best.parameters.size))
        table.append(
            [
                str(subjects),
                str(best.parameters.controls),
                f"{best.trace:.6f}" if possible and best.trace else "",
                ("optimal" if best.theorem_1 else efficiency) if possible else "",
                _knowledge(best),
                _other_controls(others),
                "; ".join(sources),
            ]
        )
    first = rows[0].parameters
    return (
        f"Sizes with t = {first.tests}, p = {first.periods} that pass the counting conditions for "
        f"total balance:\n\n{columns(table, right=range(4))}\n\n"
        "The trace and the efficiency are those that a totally balanced design has, if one exists."
        "\n`tcdesign catalog show` prints a record, and `tcdesign search` tries any line."
    )


def _knowledge(row: AdmissibleSize) -> str:
    """Say whether a design of this size is known to exist, and how that is known."""
    parts = Counter({(n, r0): copies for n, r0, copies in row.parts})
    if parts.total() > 1:
        return f"found: {sum_text(parts)}"
    if row.implied is not Status.UNKNOWN:
        return f"{row.status} (by another record)"
    return "not recorded" if row.record is None else row.status.value


def _other_controls(others: list[AdmissibleSize]) -> str:
    """List a few other r0 of the same n, starting with those that have a record or an answer."""
    known, rest = [], []
    for row in others:
        if row.is_recorded or row.status is not Status.UNKNOWN:
            known.append(f"{row.parameters.controls} {row.status}")
        else:
            rest.append(str(row.parameters.controls))
    return listed(known + rest, most=3)
