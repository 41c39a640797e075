"""Filters on records."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..model.errors import InputError
from ..model.parameters import Size
from ..search.result import Status
from .case import Goal
from .ranges import Numbers, parse_numbers
from .record import Record


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The records wanted. What is left at None does not filter."""

    tests: Numbers | None = None
    periods: Numbers | None = None
    subjects: Numbers | None = None
    controls: Numbers | None = None
    goal: str | None = None
    status: str | None = None
    control_for_all: bool | None = None
    optimal: bool | None = None

    def __post_init__(self) -> None:
        self._numbers  # noqa: B018 (a bad range is refused now)
        if self.goal is not None:
            Goal.parse(self.goal)
        if self.status is not None and self.status not in list(Status):
            raise InputError(f"unknown status {self.status!r}: choose from {', '.join(Status)}")

    @cached_property
    def _numbers(self) -> dict[str, set[int]]:
        asked = {"t": self.tests, "p": self.periods, "n": self.subjects, "r0": self.controls}
        return {name: set(parse_numbers(name, x)) for name, x in asked.items() if x is not None}

    def covers(self, **values: int | None) -> bool:
        """Whether these values of t, p, n or r0 are wanted."""
        return all(x in self._numbers.get(name, (x,)) for name, x in values.items())

    def covers_size(self, size: Size) -> bool:
        """Whether the size is wanted."""
        return self.covers(t=size.tests, p=size.periods, n=size.subjects)

    def matches(self, record: Record) -> bool:
        """Whether the record is wanted."""
        return (
            self.covers_size(record.case.size)
            and self.covers(r0=record.controls)
            and self.goal in (None, record.case.goal)
            and self.status in (None, record.status)
            and self.control_for_all in (None, record.case.control_for_all)
            and self.optimal in (None, record.optimal)
        )
