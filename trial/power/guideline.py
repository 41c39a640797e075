"""What the bioequivalence guideline ICH M13A looks at: each comparison's own data and subjects."""

from __future__ import annotations

import numpy as np

from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design

from .aims import Aim
from .least_squares import alone
from .procedures import Estimators
from .true_values import true_effects

FEWEST_EVALUABLE = 12
"""The least number of evaluable subjects that the guideline accepts."""


def evaluable_subjects(design: Design, assumptions: Assumptions, subjects: int) -> list[float]:
    """Return, for each comparison, how many subjects are expected to get both its treatments.

    The trial has `subjects` in the design's proportions, and some of them may drop out.
    """
    given = design.array == np.arange(design.tests + 1)[:, None, None]
    never = design.periods
    first_period = np.where(given.any(axis=1), given.argmax(axis=1), never)
    staying = assumptions.staying(design.periods)
    counts = []
    for one, other in assumptions.compared(design.tests):
        # For each period, the subjects who have had both treatments by then and not before.
        complete_by = np.bincount(np.maximum(first_period[one], first_period[other]))
        expected = sum(int(n) * share for n, share in zip(complete_by, staying, strict=False))
        counts.append(float(expected * subjects / design.subjects))
    return counts


def powers_two_at_a_time(
    design: Design, aim: Aim, assumptions: Assumptions, subjects: int
) -> list[float | None]:
    """Return each comparison's power when only its own two treatments' data are analysed.

    A power is None where those data cannot estimate the comparison, or its error.
    """

    effects = true_effects(aim, assumptions, design.tests)[0]
    powers: list[float | None] = []
    for contrast, effect in zip(assumptions.compared(design.tests), effects, strict=True):
        fit = alone(design, assumptions, contrast)
        if fit is None or (fit := fit.times(subjects / design.subjects)).df < 1:
            powers.append(None)
            continue
        errors = aim.sd_within(assumptions) * np.sqrt(fit.covariance[0])
        estimators = Estimators(np.array([effect]), errors, [fit.df], fit.covariance)
        powers += aim.chances(estimators, jointly=False).each
    return powers
