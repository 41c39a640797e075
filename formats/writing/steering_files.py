"""A near miss as the files that `search --blocks` and `search --complete` read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from math import ceil

from tcdesign.evaluate.balance.equal_counts import EqualCounts, misses
from tcdesign.model.balance.condition_names import CONDITION_NAMES
from tcdesign.model.design import Design
from tcdesign.model.steering import FREE_CELL
from tcdesign.model.tabular import csv_text

_LEAST_FREE_SHARE = 1 / 3
"""At least this share of the subjects is left free, so that a search has room to mend the rest."""


def _text(rows: Iterable[Sequence[int | None]], labels: Sequence[str], is_csv: bool) -> str:
    """The rows by the treatments' names. Spaces part them only if each is a single word."""
    named = [[FREE_CELL if x is None else labels[x] for x in row] for row in rows]
    if is_csv or not all(label.isalnum() for label in labels):
        return csv_text(named)
    return "".join(" ".join(row) + "\n" for row in named)


def blocks_text(design: Design, is_csv: bool) -> str:
    """A line for each subject, with its treatments in rising order."""
    return _text(map(sorted, design.array.T.tolist()), design.labels, is_csv)


def partial_design_text(design: Design, is_csv: bool) -> str:
    """A row for each period, with the subjects most to blame for the imbalance left free."""
    free = subjects_to_free(design)
    rows = ([None if j in free else x for j, x in enumerate(row)] for row in design.to_lists())
    return _text(rows, design.labels, is_csv)


def subjects_to_free(design: Design) -> set[int]:
    """Subjects without whom no count is too high. Those who add to most such counts go first."""
    conditions, found = EqualCounts.of(design, CONDITION_NAMES), misses(design, CONDITION_NAMES)
    excess = Counter({miss.member: miss.found - miss.usual for miss in found or ()})
    terms = {j: conditions.terms(row) for j, row in enumerate(design.array.T.tolist())}
    too_high, free = set(+excess), set[int]()
    while +excess or len(free) < ceil(_LEAST_FREE_SHARE * design.subjects):
        worst = max(
            terms,
            key=lambda j: (
                sum(excess[x] > 0 for x in terms[j]),
                len(too_high.intersection(terms[j])),
            ),
        )
        excess.subtract(terms.pop(worst))
        free.add(worst)
    return free
