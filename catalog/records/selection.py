"""`Selection`: a filter on the records of a catalogue."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from tcdesign.model.arguments import spelled
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Rule
from tcdesign.search.result import Status

from .case import Case, Goal
from .number_ranges import HIGHEST, Numbers, parse_numbers
from .record import Record

EVERY_QUESTION_ALONE = "--every-question takes all assumptions and rules, so it goes with none"


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which records are wanted. A field that is left at None does not filter.

    A wanted record has exactly these `assumptions` and `rules`, which name treatments by number. By
    default they are the paper's model and no rules. With `every_question`, a record may have any
    assumptions and rules. Giving `controls` also brings in the records that fix r0 at one of them.
    """

    tests: Numbers | None = None
    periods: Numbers | None = None
    subjects: Numbers | None = None
    controls: Numbers | None = None
    goal: str | None = None
    status: str | None = None
    control_for_all: bool | None = None
    optimal: bool | None = None
    assumptions: Assumptions = PAPER
    rules: tuple[Rule, ...] = ()
    every_question: bool = False

    def __post_init__(self) -> None:
        self._numbers  # noqa: B018 (parsing the ranges now refuses a bad one at once)
        if self.goal is not None:
            Goal.parse(self.goal)
        if self.status is not None and self.status not in list(Status):
            raise InputError(f"unknown status {self.status!r}: choose from {', '.join(Status)}")
        object.__setattr__(self, "assumptions", self.assumptions or PAPER)
        object.__setattr__(self, "rules", tuple(self.rules))
        if self._is_paper:
            return
        if self.every_question:
            in_python = (
                "`every_question=True` takes all assumptions and rules, so it goes with none"
            )
            raise InputError(spelled(python=in_python, command_line=EVERY_QUESTION_ALONE))
        if self.goal == Goal.BALANCED:
            raise InputError("assumptions and rules go with a class, not with total balance")
        self._refuse_what_fits_no_size()

    @property
    def _is_paper(self) -> bool:
        """Whether the selection has the default question: the paper's model, with no rules."""
        return self.assumptions.is_paper and not self.rules

    def _refuse_what_fits_no_size(self) -> None:
        """Raise `InputError` if the assumptions and rules fit none of the selected sizes.

        A rule that names an unknown treatment is a mistake, and must not just match nothing.
        """
        tests, subjects = (max(self._numbers.get(x) or [HIGHEST[x]]) for x in "tn")
        faults = []
        for periods in sorted(self._numbers.get("p") or range(2, HIGHEST["p"] + 1)):
            try:
                Question(Size(tests, periods, subjects), self.assumptions, self.rules)
            except InputError as error:
                faults.append(error)
            else:
                return
        raise faults[-1]

    @cached_property
    def _numbers(self) -> dict[str, set[int]]:
        """The wanted values of those of t, p, n and r0 that are filtered."""
        asked = {"t": self.tests, "p": self.periods, "n": self.subjects, "r0": self.controls}
        return {name: set(parse_numbers(name, x)) for name, x in asked.items() if x is not None}

    def covers(self, **values: int | None) -> bool:
        """Whether these values of t, p, n or r0 are wanted."""
        return all(x in self._numbers.get(name, (x,)) for name, x in values.items())

    def covers_size(self, size: Size) -> bool:
        """Whether the size is wanted."""
        return self.covers(t=size.tests, p=size.periods, n=size.subjects)

    def covers_question(self, case: Case) -> bool:
        """Whether the case has the assumptions and rules that are wanted."""
        if self.every_question:
            return True
        if self.controls is not None and self._has_question_of(case.at_any_r0):
            return True
        return self._has_question_of(case)

    def _has_question_of(self, case: Case) -> bool:
        if self._is_paper:
            return case.is_paper
        try:
            return case == replace(case, assumptions=self.assumptions, rules=self.rules)
        except InputError:  # The assumptions or rules do not fit the case's size or goal.
            return False

    def passes_filters(self, record: Record) -> bool:
        """Whether the record is wanted, whatever its assumptions and rules."""
        return (
            self.covers_size(record.case.size)
            and self.covers(r0=record.controls)
            and self.goal in (None, record.case.goal)
            and self.status in (None, record.status)
            and self.control_for_all in (None, record.case.control_for_all)
            and self.optimal in (None, record.optimal)
        )

    def matches(self, record: Record) -> bool:
        """Whether the record is wanted."""
        return self.passes_filters(record) and self.covers_question(record.case)
