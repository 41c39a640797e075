"""The data that a trial of some size is expected to give: who is observed, and who is to come."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Bools, Floats, Ints, distinct_rows
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.trial.under_way import course_arrays, courses_of, still_to_come


class Cohorts(NamedTuple):
    """Groups of subjects with the same treatments, and responses in the same periods."""

    treatments: Ints
    """[group, period], with −1 where none was given."""
    seen: Bools
    subjects: Floats

    def followed_by(self, others: Cohorts) -> Cohorts:
        """Return these groups and then the others, without any that has no subjects."""
        every = [np.concatenate([own, other]) for own, other in zip(self, others, strict=True)]
        has_subjects = np.append(self.subjects, others.subjects) > 0
        return Cohorts._make(each[has_subjects] for each in every)


def in_proportion(shares: Ints, subjects: int) -> Ints:
    """Return whole counts that add up to `subjects`, in about the proportions of `shares`."""
    ends = np.rint(np.cumsum(shares) / shares.sum() * subjects).astype(np.int64)
    return np.asarray(np.diff(ends, prepend=0))


def sequences_for_newcomers(design: Design) -> tuple[Ints, Ints]:
    """Return the sequences among which subjects still to come are shared, and their shares.

    If a trial has no one still to come, they are those that its subjects have completed.
    """
    rows = still_to_come(design)
    if not len(rows):
        given = [course.sequence for course in courses_of(design) if not course.missed]
        rows = np.array(given) if given else design.array.T
    distinct, shares = distinct_rows(rows)
    return distinct, shares


def leaving_shares(assumptions: Assumptions, periods: int) -> Floats:
    """Return, for each period, the share of the subjects for whom it is the last."""
    return -np.diff([*map(float, assumptions.staying(periods)), 0])


def observed_cohorts(design: Design) -> Cohorts:
    """Return the subjects who have been observed. A plain design has none."""
    treatments, seen, subjects = course_arrays(courses_of(design), design.periods)
    return Cohorts(treatments, seen, subjects.astype(np.float64))


def by_last_period(rows: Ints, counts: Floats, assumptions: Assumptions) -> Cohorts:
    """Split the subjects on each sequence by the period after which they are expected to leave.

    The groups of one sequence come together, and periods after which no one leaves have none.
    """
    periods = rows.shape[1]
    lasts = np.flatnonzero(shares := leaving_shares(assumptions, periods))
    seen = np.tile(np.arange(periods) <= lasts[:, None], (len(rows), 1))
    return Cohorts(rows.repeat(len(lasts), axis=0), seen, np.outer(counts, shares[lasts]).ravel())


def expected_cohorts(design: Design, assumptions: Assumptions, subjects: int) -> Cohorts:
    """Return the expected data of `subjects` in all, of whom the new keep the design's shares."""
    rows, shares = sequences_for_newcomers(design)
    counts = shares * (subjects - len(courses_of(design))) / shares.sum()
    return observed_cohorts(design).followed_by(by_last_period(rows, counts, assumptions))
