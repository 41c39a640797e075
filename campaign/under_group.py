"""A campaign under a group. "None under it" leaves a case open, and is only noted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from tcdesign.catalog.checking.scoring import NONE_UNDER_GROUP
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Attempt
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.steering import Steering

from .job import UNDER_GROUP, attempt_source


def check_group(group: str, cases: Sequence[Case]) -> None:
    """Raise `InputError` unless every case is one of total balance, and its t fits the group."""
    if not all(case.balanced for case in cases):
        raise InputError(f"{argument('group')} goes with {argument('goal', 'balanced')}")
    steering = Steering(group)
    for tests in sorted({case.size.tests for case in cases}):
        try:
            steering.generators(tests)
        except InputError as error:
            raise InputError(f"at t = {tests}, {error}") from None


def attempts_under(group: str | None, history: Iterable[Attempt]) -> list[Attempt]:
    """The attempts that were made under this group, or under none."""
    if group is None:
        return [x for x in history if not x.provenance.source.startswith(UNDER_GROUP)]
    return [x for x in history if x.provenance.source == attempt_source(False, group)]


def rules_out_group(note: str | None) -> bool:
    """Whether an attempt's note says that no design has its group."""
    return note is not None and note.startswith(NONE_UNDER_GROUP)
