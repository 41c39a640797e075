"""The best approximate design for a question, and its rounding to whole subjects.

An approximate design gives each sequence any share of the subjects, whole or not. The best one is
cheap to find, and good designs lie near it, so both the tabu search and annealing start from it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tcdesign.evaluate.bounds.paper.approximate import paper_approximate_design
from tcdesign.evaluate.bounds.relaxation import relaxation
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.question import Question


class ApproximateDesign(NamedTuple):
    """An approximate design. It has no sequences if none could be found."""

    sequences: Ints
    shares: Floats
    alike: tuple[int, ...]
    """The share of each sequence is spread evenly over all the renamings of these tests."""
    has_bound: bool
    """Whether it comes with a lower bound. If not, it may be far from the best."""


def best_approximate_design(question: Question) -> ApproximateDesign:
    """The best approximate design under the question's first carryover model."""
    if not question.is_paper:
        best = relaxation(question)
        return ApproximateDesign(best.sequences, best.shares, best.alike, best.bound is not None)
    t, p = question.size.tests, question.size.periods
    tests = tuple(range(1, t + 1))
    quick = paper_approximate_design(question)
    if quick is None:
        return ApproximateDesign(
            np.zeros((0, p), dtype=np.int64), np.zeros(0), tests, has_bound=False
        )
    return ApproximateDesign(quick.sequences, quick.weights, tests, has_bound=True)


def systematic_draw(shares: Floats, subjects: int, rng: np.random.Generator) -> Ints:
    """Draw an index into `shares` for each subject. Each index gets its share to within one."""
    points = (np.arange(subjects) + rng.random()) / subjects
    return np.searchsorted(np.cumsum(shares)[:-1], points)
