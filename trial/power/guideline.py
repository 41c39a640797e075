"""What the bioequivalence guideline ICH M13A looks at: each comparison's own data and subjects."""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.assumptions import Assumptions, Contrast
from tcdesign.model.design import Design

from .expected_data import expected_cohorts

FEWEST_EVALUABLE = 12
"""The least number of evaluable subjects that the guideline accepts."""


def are_evaluable(treatments: Ints, seen: Bools, pair: Contrast) -> Bools:
    """Mark the subjects with a response to both treatments. The arrays are [subject, period]."""
    return np.asarray(np.all([((treatments == x) & seen).any(axis=1) for x in pair], axis=0))


def evaluable_subjects(design: Design, assumptions: Assumptions, subjects: int) -> list[float]:
    """Return, for each comparison, how many subjects are expected to get both its treatments.

    The trial has `subjects` in the design's proportions, and some of them may drop out.
    """
    treatments, seen, counts = expected_cohorts(design, assumptions, subjects)
    pairs = assumptions.compared(design.tests)
    return [round(float(counts @ are_evaluable(treatments, seen, pair)), 9) for pair in pairs]
