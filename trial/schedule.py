"""A randomised schedule: which subject gets what, and when."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.design import Design
from ..model.errors import InputError
from ..model.names import check_names
from ..model.parameters import MAX_SUBJECTS, whole_number
from ..model.tabular import (
    SCHEDULE_FORMAT,
    Rows,
    csv_text,
    document_head,
    period_headings,
    sequences,
    with_key,
)


@dataclass(frozen=True)
class Schedule:
    """A design whose subjects have IDs, in the order in which to enrol them."""

    design: Design
    ids: tuple[str, ...]
    strata: tuple[str, ...] | None
    """Each subject's stratum."""
    relabelled: dict[str, str]
    """For each test of the original design, the test that takes its place."""
    seed: int

    def rows(self, long: bool = False) -> Rows:
        """A header, then a row for each subject, or with `long` for each subject and period."""
        columns = [self.ids, self.strata] if self.strata else [self.ids]
        who: list[tuple[str, ...]] = list(zip(*columns, strict=True))
        header = ["Subject", "Stratum"] if self.strata else ["Subject"]
        plan = zip(who, sequences(self.design), strict=True)
        if not long:
            return [[*header, *period_headings(self.design)], *([*x, *row] for x, row in plan)]
        rows: list[list[str | int]] = [[*header, "Period", "Treatment"]]
        for subject, labels in plan:
            rows.extend([*subject, period, label] for period, label in enumerate(labels, start=1))
        return rows

    def to_csv(self, long: bool = False) -> str:
        """The text that `tcdesign randomize` prints."""
        return csv_text(with_key(self.rows(long), self.design))

    def to_json(self, long: bool = False) -> dict[str, Any]:
        """The value that `tcdesign randomize --json` prints."""
        check_names(self.design.labels)
        header, *body = self.rows(long)
        keys = [str(heading).lower().replace(" ", "_") for heading in header]
        return document_head(self.design, SCHEDULE_FORMAT) | {
            "seed": self.seed,
            "relabelled": self.relabelled,
            "schedule": [dict(zip(keys, row, strict=True)) for row in body],
        }


def _permutation(size: int, source: random.Random) -> list[int]:
    """Fisher–Yates on `random()`, the one method whose stream Python promises never to change."""
    order = list(range(size))
    for last in range(size - 1, 0, -1):
        other = int(source.random() * (last + 1))
        order[last], order[other] = order[other], order[last]
    return order


def _stratum_names(strata: int | Sequence[str], subjects: int) -> list[str]:
    if isinstance(strata, str):
        raise InputError("the strata are a number or a list of names, not one string")
    given = len(strata) if isinstance(strata, Sequence) else strata
    count = whole_number("the number of strata", given, 1)
    whole_number("the number of subjects in all strata", count * subjects, 1, MAX_SUBJECTS)
    names = list(map(str, strata if isinstance(strata, Sequence) else range(1, count + 1)))
    check_names(names, "stratum")
    return names


def randomize(
    design: Design,
    seed: int,
    *,
    strata: int | Sequence[str] | None = None,
    keep_labels: bool = False,
) -> Schedule:
    """Assign the sequences to subjects, and the tests to their places, at random.

    The periods and the control never move, so Tr(M⁻¹) and the balance stay as they are. `strata`,
    a number or a list of names, puts a whole copy of the design in each stratum, each in an order
    of its own. `keep_labels` leaves the tests where they are. The same design, seed and options
    give the same schedule on every machine and in every release.
    """
    seed = whole_number("the seed", seed, 0)
    names = None if strata is None else _stratum_names(strata, design.subjects)
    source = random.Random(seed)
    tests = _permutation(design.tests, source)
    place = [0, *(1 + test for test in (sorted(tests) if keep_labels else tests))]
    order = [u for _ in names or [""] for u in _permutation(design.subjects, source)]
    digits = max(3, len(str(len(order))))
    return Schedule(
        design=Design(np.array(place)[design.array[:, order]], labels=design.labels),
        ids=tuple(f"S{number:0{digits}}" for number in range(1, len(order) + 1)),
        strata=tuple(name for name in names for _ in range(design.subjects)) if names else None,
        relabelled={design.labels[old]: design.labels[new] for old, new in enumerate(place) if old},
        seed=seed,
    )
