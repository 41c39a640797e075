"""The power of each statistical procedure: Dunnett's test, and two one-sided tests.

`integrals` is imported inside the functions, because it loads SciPy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tcdesign.model.arrays import Floats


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

    critical_value: float
    """The critical value of t, for the comparison with the fewest degrees of freedom."""
    each: list[float]
    any_and_all: tuple[float, float] | None = None
    """The chances that at least one comparison succeeds, and that all do, if they were computed."""


def dunnett_chances(estimators: Estimators, alpha: float, sides: int, jointly: bool) -> Chances:
    """Return the power of Dunnett's test, whose familywise error rate is `alpha`.

    The estimates must come from one analysis. `any_and_all` is computed only if `jointly`.
    """
    from .integrals import chance_above, chances_inside, dunnett_critical, loadings_of

    assert estimators.covariance is not None
    loadings, df = loadings_of(estimators.covariance), estimators.dfs[0]
    critical = dunnett_critical(loadings, df, alpha, sides)
    shifts = estimators.effects / estimators.errors
    if shifts.max() <= 0:  # A one-sided test looks in the direction of the true differences.
        shifts = -shifts
    signs = (1, -1) if sides == 2 else (1,)
    each = [
        min(1.0, sum(chance_above(sign * shift, critical, df) for sign in signs))
        for shift in shifts
    ]
    if not jointly:
        return Chances(critical, each)

    def not_significant(scales: Floats) -> tuple[Floats, Floats]:
        high = critical * scales - shifts[:, None]
        return high - (2 * critical * scales if sides == 2 else np.inf), high

    some_fail, all_fail = chances_inside(loadings, df, not_significant)
    return Chances(critical, each, (1 - all_fail, 1 - some_fail))


def two_one_sided_chances(
    estimators: Estimators, limits: Floats, alpha: float, jointly: bool
) -> Chances:
    """Return the power to show that effects lie within `limits`, by two one-sided tests.

    `limits` has the lower and the upper limit, in the units of the effects. Each one-sided test
    has the level `alpha`. `any_and_all` is computed only if `jointly`, which needs one analysis.
    """
    from .integrals import chance_within, chances_inside, loadings_of, t_quantile

    dfs = estimators.dfs
    lows, highs = ((limit - estimators.effects) / estimators.errors for limit in limits)
    each = [
        chance_within(low, high, t_quantile(df, alpha), df)
        for low, high, df in zip(lows, highs, dfs, strict=True)
    ]
    critical = t_quantile(min(dfs), alpha)
    if not jointly:
        return Chances(critical, each)

    def equivalent(scales: Floats) -> tuple[Floats, Floats]:
        return lows[:, None] + critical * scales, highs[:, None] - critical * scales

    assert estimators.covariance is not None
    loadings = loadings_of(estimators.covariance)
    return Chances(critical, each, chances_inside(loadings, dfs[0], equivalent))
