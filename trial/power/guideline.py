"""What the bioequivalence guideline ICH M13A looks at: each comparison's own data and subjects."""

from __future__ import annotations

import math

import numpy as np

from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design

from .aims import Equivalence
from .least_squares import alone
from .true_values import true_effects

FEWEST_EVALUABLE = 12
"""The guideline asks for so many evaluable subjects."""


def evaluable_subjects(design: Design, assumptions: Assumptions, subjects: int) -> list[float]:
    """For each comparison, how many of the `subjects` are expected to get both its treatments."""
    given = design.array == np.arange(design.tests + 1)[:, None, None]
    never = design.periods
    first_period = np.where(given.any(axis=1), given.argmax(axis=1), never)
    staying = assumptions.staying(design.periods)
    counts = []
    for one, other in assumptions.compared(design.tests):
        complete_by = np.bincount(np.maximum(first_period[one], first_period[other]))
        expected = sum(int(n) * share for n, share in zip(complete_by, staying, strict=False))
        counts.append(float(expected * subjects / design.subjects))
    return counts


def powers_two_at_a_time(
    design: Design, aim: Equivalence, assumptions: Assumptions, subjects: int
) -> list[float | None]:
    """Each comparison's power from its own two treatments' data; None where they allow no test."""
    from .integrals import chance_within, t_quantile

    effects = true_effects(aim, assumptions, design.tests)[0]
    powers: list[float | None] = []
    for contrast, effect in zip(assumptions.compared(design.tests), effects, strict=True):
        fit = alone(design, assumptions, contrast)
        if fit is None or (fit := fit.times(subjects / design.subjects)).df < 1:
            powers.append(None)
            continue
        low, high = (np.log(aim.limits) - effect) / (aim.sd * math.sqrt(fit.covariance[0, 0]))
        powers.append(chance_within(low, high, t_quantile(fit.df, aim.alpha), fit.df))
    return powers
