"""A campaign under a group. "None under it" leaves a case open, and is only noted."""

from __future__ import annotations

from collections.abc import Sequence

from tcdesign.catalog.checking.scoring import NONE_UNDER_GROUP
from tcdesign.catalog.records.case import Case
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.steering import Steering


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


def rules_out_group(note: str | None) -> bool:
    """Whether an attempt's note says that no design has its group."""
    return note is not None and note.startswith(NONE_UNDER_GROUP)
