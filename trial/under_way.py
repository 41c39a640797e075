"""A trial under way: a design of which some subjects have already been observed.

Those subjects count with just the responses that they gave, and cannot drop out any more. Dropout
applies to the others, who are *still to come*.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.observations import MISSING, Observations


class Course(NamedTuple):
    """How the trial went for one subject. Periods are counted from 0."""

    sequence: tuple[int, ...]
    """A treatment for every period. In a missed period it only fills the place."""
    missed: tuple[int, ...] = ()
    """The periods without a treatment."""
    unmeasured: tuple[int, ...] = ()
    """The periods with a treatment, which may carry over, but without a response."""

    @property
    def is_complete(self) -> bool:
        """Whether the subject has a response in every period."""
        return not (self.missed or self.unmeasured)

    def renumbered(self, numbers: Sequence[int]) -> Course:
        """Return the course with each treatment a replaced by `numbers[a]`."""
        return self._replace(sequence=tuple(numbers[a] for a in self.sequence))


def course_arrays(courses: Sequence[Course], periods: int) -> tuple[Ints, Bools, Ints]:
    """Return the different courses' treatments (−1 if missed), responses seen, and subjects."""
    counts = Counter(courses)
    treatments = np.array([each.sequence for each in counts], dtype=np.int64).reshape(-1, periods)
    seen = np.ones(treatments.shape, dtype=np.bool_)
    for row, course in enumerate(counts):
        treatments[row, list(course.missed)] = MISSING
        seen[row, [*course.missed, *course.unmeasured]] = False
    return treatments, seen, np.array(list(counts.values()), dtype=np.int64)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class DesignUnderWay(Design):
    """A design with the `courses` of those of its subjects who have been observed.

    The array has every subject's whole sequence, so the searches, the bounds and `evaluate_design`
    take it as a plain design. Powers, and the standard errors beside them, use the courses.
    """

    courses: tuple[Course, ...]
    to_come: Ints
    """The sequences of the other subjects, as [subject, period]."""

    def __init__(self, design: Design, courses: Iterable[Course]) -> None:
        super().__init__(design.array, design.tests, design.labels)
        object.__setattr__(self, "courses", tuple(sorted(courses)))
        left = Counter(map(tuple, design.array.T.tolist()))
        left.subtract(course.sequence for course in self.courses)
        if min(left.values()) < 0:
            raise InputError("the design lacks some of the subjects who were observed")
        rows = np.array(list(left.elements()), dtype=np.int64).reshape(-1, design.periods)
        object.__setattr__(self, "to_come", rows)

    @classmethod
    def observed(cls, treatments: Ints, seen: Bools, labels: Sequence[str]) -> DesignUnderWay:
        """Return the design of subjects who were all observed, from [subject, period] arrays."""
        given = treatments != MISSING
        rows = list(map(tuple, treatments.tolist()))
        usual = [row for row, _ in Counter(rows).most_common() if MISSING not in row]
        complete = np.array(usual, dtype=np.int64).reshape(-1, treatments.shape[1])
        whole = {row: _filled(row, complete, len(labels)) for row in set(rows)}
        courses = [
            Course(whole[row], _periods(~treated), _periods(treated & ~measured))
            for row, treated, measured in zip(rows, given, seen, strict=True)
        ]
        return cls(Design(np.transpose([x.sequence for x in courses]), labels=labels), courses)

    @property
    def incomplete(self) -> int:
        """How many of the observed subjects lack a response in some period."""
        return sum(not course.is_complete for course in self.courses)

    def with_labels(self, labels: Iterable[str]) -> DesignUnderWay:
        """The same trial with other names for its treatments, the control's first."""
        return DesignUnderWay(super().with_labels(labels), self.courses)

    def in_order(self, labels: Iterable[str]) -> DesignUnderWay:
        """The same trial with its own labels in another order. The first is the control."""
        design = super().in_order(labels)
        numbers = [design.labels.index(label) for label in self.labels]
        return DesignUnderWay(design, (course.renumbered(numbers) for course in self.courses))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Design):
            return NotImplemented
        return super().__eq__(other) and self.courses == courses_of(other)

    def __hash__(self) -> int:
        return super().__hash__()

    def __reduce__(self) -> tuple[Any, ...]:
        return DesignUnderWay, (Design(self.array, self.tests, self.labels), self.courses)


def _periods(marked: Bools) -> tuple[int, ...]:
    return tuple(np.flatnonzero(marked).tolist())


def _filled(row: tuple[int, ...], complete: Ints, treatments: int) -> tuple[int, ...]:
    """Fill a subject's missed periods from the first `complete` sequence that agrees with the rest.

    Failing that, each gets a treatment that the subject has had least often.
    """
    cells = np.array(row)
    if MISSING not in row:
        return row
    if (agree := ((complete == cells) | (cells == MISSING)).all(axis=1)).any():
        return tuple(complete[agree.argmax()].tolist())
    for period in np.flatnonzero(cells == MISSING):
        cells[period] = np.bincount(cells[cells != MISSING], minlength=treatments).argmin()
    return tuple(cells.tolist())


def courses_of(design: Design) -> tuple[Course, ...]:
    """Return the courses of a design's observed subjects. A plain design has none."""
    return design.courses if isinstance(design, DesignUnderWay) else ()


def still_to_come(design: Design) -> Ints:
    """Return the sequences of the subjects who have not been observed, as [subject, period]."""
    return design.to_come if isinstance(design, DesignUnderWay) else design.array.T


def with_courses(design: Design, courses: Sequence[Course]) -> Design:
    """Return the design as a trial under way, or as it is if there are no courses."""
    return DesignUnderWay(design, courses) if courses else design


def as_trial(design: Design | Observations) -> Design:
    """Return observations as a trial under way with no one still to come, or a design as it is."""
    if isinstance(design, Observations):
        return DesignUnderWay.observed(design.array.T, design.observed.T, design.labels)
    return design


def courses_matter(courses: Sequence[Course], assumptions: Assumptions) -> bool:
    """Whether subjects with these courses give other data than new ones on their sequences would.

    If so, the variances and bounds of the plain design are not those of the trial.
    """
    return bool(courses) and (bool(assumptions.dropout) or not all(x.is_complete for x in courses))


def courses_to_json(courses: Sequence[Course]) -> list[dict[str, Any]]:
    """Return the value of a plan's key `observed`, in which periods are counted from 1."""
    return [
        {
            "sequence": list(course.sequence),
            "missed": [period + 1 for period in course.missed],
            "unmeasured": [period + 1 for period in course.unmeasured],
            "subjects": subjects,
        }
        for course, subjects in Counter(courses).items()
    ]


def courses_from_json(value: object, design: Design) -> list[Course]:
    """Return the courses that `courses_to_json` wrote for this design. Raises `InputError`."""
    error = InputError(
        'the plan\'s "observed" must be a list, each with a "sequence" of the design, the periods '
        '"missed" and "unmeasured", and a number of "subjects"'
    )

    def numbers(items: object, low: int, high: int) -> list[int]:
        if not isinstance(items, list) or any(type(x) is not int for x in items):
            raise error
        if not all(low <= x <= high for x in items):
            raise error
        return items

    courses: list[Course] = []
    if not isinstance(value, list) or not all(isinstance(each, dict) for each in value):
        raise error
    for each in value:
        sequence = tuple(numbers(each.get("sequence"), 0, design.tests))
        missed, unmeasured = (
            tuple(period - 1 for period in numbers(each.get(key), 1, design.periods))
            for key in ("missed", "unmeasured")
        )
        (subjects,) = numbers([each.get("subjects")], 1, design.subjects - len(courses))
        courses += [Course(sequence, missed, unmeasured)] * subjects
    return courses
