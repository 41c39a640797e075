"""Fitting the model: by least squares, or by REML if it has random subjects or a correlation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.model.arrays import Bools, Floats

from .elimination import Solution, solve
from .groups import AnalysisModel, ResponseGroups
from .reml import Likelihood, best_parameters, satterthwaite_dfs
from .sums import TermSums

_EXACT_FIT = 1e-13
"""A residual sum of squares below this share of that within subjects is rounding error."""


@dataclass(frozen=True)
class Fit:
    """One fit of the model to each trial. NaN marks what a trial's data cannot estimate.

    The first three fields are [comparison, trial], and the next four have a value for each trial.
    """

    estimates: Floats
    errors: Floats
    dfs: Floats
    sd_within: Floats
    df_within: Floats
    """The degrees of freedom that least squares leaves for the error within subjects."""
    between: Floats | None
    """The variance between subjects over that within them, if the subjects are random."""
    correlation: Floats | None
    """The correlation of the errors in neighbouring periods, if it is fitted."""
    estimable: Bools
    """[comparison, trial]: whether the effects can be told apart, whatever the error."""
    solution: Solution
    """The solution for the comparisons, and then for each column if `with_effects` was given."""

    @property
    def covariance(self) -> Floats:
        """The covariance of the first trial's estimates, up to a factor."""
        roots = self.solution.roots[:, : len(self.estimates), 0]
        return roots.T @ roots


def fit_model(groups: ResponseGroups, model: AnalysisModel, *, with_effects: bool = False) -> Fit:
    """Fit the model to the responses that were seen. `with_effects` also solves for each column."""
    sums = TermSums.of(groups, model)
    columns, count = np.eye(len(sums.within.right_side)), len(model.pairs)
    contrasts = columns[:, [i for i, _ in model.pairs]] - columns[:, [j for _, j in model.pairs]]
    wanted = np.hstack([contrasts, columns]) if with_effects else contrasts
    solution = solve(sums.within, wanted, sums.responses)
    df_within = free = sums.within_subjects - solution.fitted.sum(axis=0)
    has_error = (df_within >= 1) & (solution.residual > _EXACT_FIT * sums.within.total)
    dfs, between, correlation = np.tile(df_within, (count, 1)), None, None
    if model.needs_reml:
        likelihood = Likelihood.of(sums)
        best, free = best_parameters(likelihood), likelihood.dfs
        solution = likelihood.solution(best, wanted)[0]
        dfs = satterthwaite_dfs(likelihood, best, contrasts)
        between, correlation = likelihood.variances(best)
    sd = np.sqrt(np.where(has_error, solution.residual, np.nan) / np.maximum(free, 1))
    estimable = solution.estimable[:count]
    return Fit(
        estimates=np.where(estimable, solution.estimates[:count], np.nan),
        errors=np.where(estimable, sd * np.sqrt(solution.variances[:count]), np.nan),
        dfs=np.where(df_within >= 1, dfs, np.nan),
        sd_within=sd,
        df_within=df_within,
        between=between,
        correlation=correlation if model.correlated else None,
        estimable=estimable,
        solution=solution,
    )
