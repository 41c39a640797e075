"""Designs on the tests alone. Such a *part* has r0 = 0, and stands beside designs in their sums.

A part is balanced if all t tests are alike in conditions (i)–(v). Call its last test the control,
and it is a totally balanced design with t − 1 tests and r0 = np/t: its *twin*. The converse holds
too, since counting gives the control of such a design the same counts as a test. So parts are
asked for, checked, proved impossible and stored as their twins.
"""

from __future__ import annotations

from tcdesign.model.design import Design
from tcdesign.model.parameters import Parameters

from .sectors import Point


class PartParameters(Parameters):
    """The parameters of a part, for the searches that work on it directly. Its r0 is 0."""

    def __post_init__(self) -> None:
        """Check nothing, since they come from a twin's, which were checked."""

    @classmethod
    def of_twin(cls, twin: Parameters) -> PartParameters:
        """The parameters of the part that has this twin."""
        return cls(twin.tests + 1, twin.periods, twin.subjects, 0)


def twin_parameters(tests: int, periods: int, subjects: int) -> Parameters:
    """The parameters of the twin of a part. The part must pass the counting conditions."""
    return Parameters(tests - 1, periods, subjects, subjects * periods // tests)


def is_twin(parameters: Parameters) -> bool:
    """Whether the control has as many cells as each test, as in the twin of a part."""
    return parameters.controls * (parameters.tests + 1) == parameters.subjects * parameters.periods


def parameters_at(tests: int, periods: int, point: Point) -> Parameters:
    """The parameters that decide a point: its own or, where r0 = 0, those of its twin."""
    if point.controls == 0:
        return twin_parameters(tests, periods, point.subjects)
    return Parameters(tests, periods, *point)


def as_part(twin: Design) -> Design:
    """The design with its control renamed as one more test, and its subjects sorted."""
    tests = twin.tests + 1
    return Design(twin.array + tests * (twin.array == 0), tests).sorted()
