"""A campaign that classifies. A case is done only once its enumeration is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.work.stored_work import work_of
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.errors import InputError
from tcdesign.search.balanced.classifying.reach import walk_obstacle
from tcdesign.search.balanced.classifying.stretches import EnumerationParts
from tcdesign.search.balanced.search import admissible_parameters
from tcdesign.search.result import Status


class ClassCount(NamedTuple):
    """The isomorphism classes that have been found for a case."""

    case: Case
    classes: int
    exhausted: bool
    """Whether there are no more."""


def cases_to_classify(cases: Sequence[Case], log: Callable[[str], None]) -> list[Case]:
    """A case for each r0 that is asked for and passes counting, if the enumeration takes it."""
    option = spelled(python="`classify=True`", command_line="--count all")
    if not all(case.balanced for case in cases):
        raise InputError(f"{option} goes with {argument('goal', 'balanced')}")
    every = (x for case in cases for x in admissible_parameters(case.size, case.controls))
    obstacles = {Case.of(each): walk_obstacle(each) for each in every}
    if reasons := [why for why in obstacles.values() if why]:
        if len(reasons) == len(obstacles):
            raise InputError(f"{option} cannot be used here: {reasons[0]}")
        log(f"{len(reasons):,} case(s) are left out, as too large to classify: {reasons[0]}")
    return [case for case, why in obstacles.items() if not why]


def class_count(case: Case, record: Record | None) -> ClassCount:
    """What the user's own work on a case, in its record, shows."""
    if record is not None and record.status is Status.IMPOSSIBLE:
        return ClassCount(case, 0, True)
    work = record and work_of(record)
    if not work or not isinstance(parts := work.parts, EnumerationParts):
        return ClassCount(case, 0, False)
    return ClassCount(case, parts.by_order.total(), parts.finished and bool(parts.by_order))
