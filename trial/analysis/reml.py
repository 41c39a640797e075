"""Restricted maximum likelihood (REML) and Satterthwaite's degrees of freedom, for many trials.

The variance within subjects has a closed form, so only one or two *parameters* are searched for:

- for random subjects, u, where the variance between subjects is sinh²(u) times that within them;
- for correlated errors, w, where the correlation is tanh(w).

A variance of 0 between subjects is thus an ordinary minimum, at u = 0, and needs no special case.
Parameters are held as [parameter, trial]. Derivatives are taken by central differences.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.reporting import report_stage

from .elimination import Solution, solve
from .sums import TermSums, of_trials

_STARTS_OF_U = (0.1, 0.7, 1.4, 2.1, 2.9, 3.8, 4.8, 6.0, 7.5, 9.0)
_STARTS_OF_W = (-2.6, -1.6, -0.8, 0.0, 0.8, 1.6, 2.6)
"""Newton's method starts from each point of this grid that is better than its neighbours."""
_LARGEST_U, _LARGEST_W = 10.0, 3.0
"""These allow a ratio of variances of 10⁸, and a correlation of 0.995."""
_SPACING = 1e-3
"""The step of the central differences."""
_FLAT = 1e-5
"""In a direction with less curvature than this, the data say nothing of the parameters."""
_SETTLED = 1e-5
"""A trial is finished after a step that is this short. Its error is about the square of that."""
_MOST_STEPS = 60
_MOST_STARTS = 4
"""The most local minima of the grid that are followed for one trial, the lowest first."""


@dataclass(frozen=True)
class Likelihood:
    """The restricted likelihood of some trials, as a function of the parameters."""

    sums: TermSums
    fitted: Bools
    """[column, trial]: the columns that are fitted, whatever the parameters."""
    dfs: Floats
    """The number of error contrasts: the responses, less all the fixed effects."""

    @classmethod
    def of(cls, sums: TermSums) -> Likelihood:
        """Find the columns that the sums can fit."""
        zeros = np.zeros(sums.trials)
        equations = sums.weighted(zeros if sums.model.random else None, zeros)[0]
        fitted = solve(equations, _no_contrasts(sums), sums.responses).fitted
        free = sums.responses if sums.model.random else sums.within_subjects
        return cls(sums, fitted, free - fitted.sum(axis=0))

    @property
    def limits(self) -> Floats:
        """The largest size of each parameter, as [parameter, 1]."""
        model = self.sums.model
        return np.array([[_LARGEST_U]] * model.random + [[_LARGEST_W]] * model.correlated)

    def variances(self, parameters: Floats) -> tuple[Floats | None, Floats]:
        """Return the arguments of `TermSums.weighted` that the parameters stand for."""
        model = self.sums.model
        between = np.sinh(parameters[0]) ** 2 if model.random else None
        return between, np.tanh(parameters[-1]) * model.correlated

    def solution(self, parameters: Floats, contrasts: Floats) -> tuple[Solution, Floats]:
        """Return the solution at these parameters, and the deviance, which REML minimises."""
        equations, log_determinant = self.sums.weighted(*self.variances(parameters))
        solution = solve(equations, contrasts, self.sums.responses, self.fitted)
        solution = replace(solution, residual=np.maximum(solution.residual, 1e-300))
        log_determinant += solution.log_determinant
        return solution, self.dfs * np.log(solution.residual) + log_determinant

    def deviance(self, parameters: Floats) -> Floats:
        """Return −2 times the log likelihood, up to a constant."""
        return self.solution(parameters, _no_contrasts(self.sums))[1]

    def of_trials(self, which: Ints) -> Likelihood:
        """Return the likelihood of only these trials."""
        if len(which) == self.sums.trials:
            return self
        sums = self.sums.of_trials(which)
        return Likelihood(sums, of_trials(self.fitted, which), of_trials(self.dfs, which))


def _no_contrasts(sums: TermSums) -> Floats:
    return np.zeros((sums.by_term.right_side.shape[1], 0))


def _newton(likelihood: Likelihood, point: Floats, deviance: Floats) -> tuple[Floats, Floats]:
    """Return the gradient, and the inverse of the Hessian as [parameter, parameter, trial].

    A negative curvature is taken as positive, so that a step goes downhill. A parameter that
    presses on its limit is held there, and has zeros in the inverse, as has a flat direction.
    """
    steps = _SPACING * np.eye(len(point))[:, :, None]
    up = np.array([likelihood.deviance(point + step) for step in steps])
    down = np.array([likelihood.deviance(point - step) for step in steps])
    gradient, bends = (up - down) / (2 * _SPACING), up + down - 2 * deviance
    hessian = np.eye(len(point))[:, :, None] * bends
    if len(point) == 2:
        both = likelihood.deviance(point + _SPACING) + likelihood.deviance(point - _SPACING)
        hessian[0, 1] = hessian[1, 0] = (both - 2 * deviance - bends.sum(axis=0)) / 2
    is_free = (np.abs(point) < likelihood.limits) | (gradient * point > 0)
    hessian *= is_free[:, None] * is_free / _SPACING**2
    curvatures, directions = np.linalg.eigh(hessian.transpose(2, 0, 1))
    inverses = (np.abs(curvatures) > _FLAT) / np.maximum(np.abs(curvatures), _FLAT)
    return gradient, np.einsum("tik,tk,tjk->ijt", directions, inverses, directions)


def best_parameters(likelihood: Likelihood) -> Floats:
    """Return each trial's REML estimate of the parameters.

    In a small trial the deviance can have several local minima. So Newton's method starts from
    each that the grid shows, and the lowest result is kept.
    """
    model, trials = likelihood.sums.model, likelihood.sums.trials
    axes = [*[_STARTS_OF_U] * model.random, *[_STARTS_OF_W] * model.correlated]
    grid = np.array(list(product(*axes)))
    on_grid = np.array([likelihood.deviance(np.tile(x[:, None], trials)) for x in grid])
    starts = np.where(_are_local_minima(on_grid, list(map(len, axes))), on_grid, np.inf)
    best, least = np.zeros((len(axes), trials)), np.full(trials, np.inf)
    for rank, places in enumerate(np.argsort(starts, axis=0)[:_MOST_STARTS]):
        which = np.flatnonzero(np.isfinite(starts[places, np.arange(trials)]) | (rank == 0))
        if len(which):
            points, deviances = _descend(likelihood.of_trials(which), grid[places[which]].T)
            gains = (deviances < least[which]) | (rank == 0)
            best[:, which[gains]], least[which[gains]] = points[:, gains], deviances[gains]
    return best


def _are_local_minima(on_grid: Floats, lengths: list[int]) -> Bools:
    """Mark the points, as [point, trial], that no neighbour along an axis of the grid beats."""
    values = on_grid.reshape(*lengths, -1)
    are_minima = np.ones(values.shape, dtype=np.bool_)
    for axis in range(len(lengths)):
        rises = np.diff(values, axis=axis, prepend=np.inf, append=np.inf)
        are_minima &= (np.delete(rises, -1, axis) < 0) & (np.delete(rises, 0, axis) >= 0)
    return are_minima.reshape(on_grid.shape)


def _descend(likelihood: Likelihood, starts: Floats) -> tuple[Floats, Floats]:
    """Return the parameters that Newton's method reaches from the starts, and their deviances."""
    best, deviances, limits = starts.copy(), likelihood.deviance(starts), likelihood.limits
    open_trials = np.arange(len(deviances))
    reach = np.ones(len(deviances))  # the longest step that is trusted
    for _ in range(_MOST_STEPS):
        report_stage("estimating the variances")
        point, deviance = best[:, open_trials], deviances[open_trials]
        gradient, inverse = _newton(likelihood, point, deviance)
        step = -np.einsum("ijt,jt->it", inverse, gradient)
        length = np.minimum(np.abs(step).max(axis=0), reach)
        step *= length / np.maximum(np.abs(step).max(axis=0), 1e-300)
        moved = np.clip(point + step, -limits, limits)
        gains = (reached := likelihood.deviance(moved)) <= deviance
        best[:, open_trials] = np.where(gains, moved, point)
        deviances[open_trials] = np.where(gains, reached, deviance)
        goes_on = np.flatnonzero(length > _SETTLED)
        if not len(goes_on):
            break
        reach = np.where(gains, np.minimum(2 * reach, 1), length / 4)[goes_on]
        likelihood, open_trials = likelihood.of_trials(goes_on), open_trials[goes_on]
    return best, deviances


def satterthwaite_dfs(likelihood: Likelihood, best: Floats, contrasts: Floats) -> Floats:
    """Return each contrast's degrees of freedom, as [contrast, trial].

    They are 2 over the variance of the log of the contrast's estimated variance. That variance has
    a part from the variance within subjects, and one from the parameters.
    """

    def log_variances(parameters: Floats) -> Floats:
        solution = likelihood.solution(parameters, contrasts)[0]
        return np.log(np.maximum(solution.variances * solution.residual, 1e-300))

    steps = _SPACING * np.eye(len(best))[:, :, None]
    slopes = np.array([log_variances(best + x) - log_variances(best - x) for x in steps])
    slopes /= 2 * _SPACING
    inverse = _newton(likelihood, best, likelihood.deviance(best))[1]
    spread = np.einsum("ict,ijt,jct->ct", slopes, inverse, slopes)
    dfs: Floats = np.maximum(1, 1 / (1 / np.maximum(likelihood.dfs, 1) + spread))
    return dfs
