"""The power of a procedure by integration, for t statistics whose distribution is known.

`integrals` is imported inside the functions, because it loads SciPy.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from tcdesign.model.arrays import Floats
from tcdesign.trial.hypotheses.procedure import NONE, SEQUENCE, Hypothesis, Procedure

_USUAL_POWER = 0.8
"""The power at which comparisons are weighed against each other, whatever the trial's target."""


@dataclass(frozen=True)
class Estimators:
    """How a trial's estimates are distributed. The arrays have an entry for each comparison."""

    effects: Floats
    """The true effects, which are the estimates' means."""
    errors: Floats
    """The standard errors, in the units of the effects."""
    dfs: Sequence[int]
    """The degrees of freedom with which each standard error is estimated."""
    covariance: Floats | None = None
    """The estimates' covariance, up to a factor. None if they come from separate analyses."""


@dataclass(frozen=True)
class Chances:
    """The chances that the comparisons succeed under a procedure."""

    each: list[float]
    any_and_all: tuple[float, float] | None = None
    """The chances that at least one comparison succeeds, and that all do, if they were computed."""


def has_formula(procedure: Procedure) -> bool:
    """Whether `chances` can give the procedure's power. Otherwise it must be simulated."""
    return not (procedure.scaled or (procedure.is_stepwise and procedure.two_at_a_time))


def chances(procedure: Procedure, estimators: Estimators, jointly: bool) -> Chances:
    """Return the procedure's power, with `any_and_all` if `jointly`, which needs one analysis."""
    if not procedure.is_stepwise:
        return _single_step(procedure, estimators, jointly)
    stepwise = _stepwise(procedure, estimators)
    return stepwise if jointly else Chances(stepwise.each)


def _single_step(procedure: Procedure, estimators: Estimators, jointly: bool) -> Chances:
    """Return the power of tests that each have one critical value."""
    from tcdesign.trial.hypotheses.integrals import (
        chance_above,
        chance_within,
        chances_inside,
        loadings_of,
    )

    dfs, two_sided = estimators.dfs, procedure.tails == 2
    criticals = procedure.critical_values(np.array(dfs, dtype=np.float64), estimators.covariance)
    # The limits, in standard errors from the true effects.
    lows, highs = (np.transpose(procedure.hypotheses) - estimators.effects) / estimators.errors

    def chance(low: float, high: float, critical: float, df: int) -> float:
        if -math.inf < low < high < math.inf:
            return chance_within(low, high, critical, df)
        shifts = (shift for shift in (-low, high) if shift < math.inf)
        return min(1.0, sum(chance_above(shift, critical, df) for shift in shifts))

    each = list(map(chance, lows.tolist(), highs.tolist(), criticals.tolist(), dfs))
    if not jointly:
        return Chances(each)
    assert estimators.covariance is not None
    # A mirror image has the same power, and so must get the same points of the integral.
    if (highs == math.inf).sum() < (lows == -math.inf).sum() or (two_sided and lows.min() >= 0):
        lows, highs = -highs, -lows

    def ends(scales: Floats) -> tuple[Floats, Floats]:
        """Return where a test against limits succeeds, or where a two-sided one fails."""
        inwards = criticals[:, None] * scales * (-1 if two_sided else 1)
        return lows[:, None] + inwards, highs[:, None] - inwards

    some, every = chances_inside(loadings_of(estimators.covariance), dfs[0], ends)
    return Chances(each, (1 - every, 1 - some) if two_sided else (some, every))


def _stepwise(procedure: Procedure, estimators: Estimators) -> Chances:
    """Return the power of Holm's procedure or of a fixed sequence, in one analysis.

    The verdicts are counted at evenly spread values of the statistics. Each count is taken as a
    share of that without any adjustment, whose power is exact.
    """
    from tcdesign.trial.hypotheses.integrals import loadings_of, statistic_draws

    assert estimators.covariance is not None
    plain, df = replace(procedure, adjust=NONE), estimators.dfs[0]
    effects, errors, dfs = estimators.effects[:, None], estimators.errors[:, None], np.array([[df]])
    shown, unadjusted, joint, points = np.zeros(plain.count), np.zeros(plain.count), np.zeros(2), 0
    for normals, scales in statistic_draws(loadings_of(estimators.covariance), df):
        trials = effects + errors * normals, errors * scales, dfs, None
        verdicts = procedure.verdicts(*trials)
        shown += verdicts.sum(axis=1)
        unadjusted += plain.verdicts(*trials).sum(axis=1)
        joint += verdicts.any(axis=0).sum(), verdicts.all(axis=0).sum()
        points += len(scales)
    exact = np.array(_single_step(plain, estimators, jointly=False).each)
    each = exact * np.where(unadjusted, shown / np.maximum(unadjusted, 1), 1)
    if procedure.sharing == SEQUENCE:
        each = np.minimum.accumulate(each)
        return Chances(each.tolist(), (float(each[0]), float(each[-1])))
    return Chances(each.tolist(), (float(joint[0] / points), float(joint[1] / points)))


def tolerable_errors(procedure: Procedure, effects: Floats) -> Floats:
    """Return the standard error at which each of these effects gets the usual power.

    Only the proportions matter. An entry is 0 if no trial, however large, gets that power.
    """
    if procedure.tails == 2:
        return np.abs(effects)
    pairs = zip(procedure.hypotheses, effects.tolist(), strict=True)
    return np.array([_tolerable_error(x, effect, procedure.first_level) for x, effect in pairs])


def _tolerable_error(hypothesis: Hypothesis, effect: float, alpha: float) -> float:
    """Find by bisection the standard error that gives a test against limits the usual power.

    The trial is taken to be large, so that its statistics are normal.
    """
    above_low, below_high = effect - hypothesis.low, hypothesis.high - effect
    small_enough, too_large = 0.0, min(above_low, below_high)
    if too_large <= 0:
        return 0.0
    cdf, critical = NormalDist().cdf, NormalDist().inv_cdf(1 - alpha)
    for _ in range(40):
        error = (small_enough + too_large) / 2
        power = cdf(above_low / error - critical) + cdf(below_high / error - critical) - 1
        if power < _USUAL_POWER:
            too_large = error
        else:
            small_enough = error
    return small_enough
