"""Solving many trials' normal equations at once, by Cholesky's elimination.

The model has more columns than the data can tell apart, and dropout may leave each trial with
others. A column that the earlier ones explain is skipped, which sets its effect to 0. A contrast is
estimable if no such choice can change it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.model.arrays import Bools, Floats

from .sums import Products

_NOTHING_LEFT = 1e-10
"""A column is skipped if less than this much of its square is left, for each response."""
_NO_PART = 1e-6
"""A contrast with less than this weight on a skipped column does not depend on it."""


@dataclass(frozen=True)
class Solution:
    """The least-squares solution. Variances are in units of the variance within a subject."""

    fitted: Bools
    """[column, trial]: whether the column was fitted, and not skipped."""
    residual: Floats
    """The residual sum of squares."""
    log_determinant: Floats
    """The logarithm of the determinant of the information on the fitted columns."""
    estimates: Floats
    """[contrast, trial]."""
    estimable: Bools
    """[contrast, trial]."""
    roots: Floats
    """[column, contrast, trial]: a matrix R whose R′R is the covariance of the estimates."""

    @property
    def variances(self) -> Floats:
        """The variance of each estimate, as [contrast, trial]."""
        variances: Floats = (self.roots**2).sum(axis=0)
        return variances


def solve(
    equations: Products, contrasts: Floats, responses: Floats, fitted: Bools | None = None
) -> Solution:
    """Solve the equations for the `contrasts`, which are [column, contrast].

    `responses` is their number in each trial. `fitted` says which columns to fit, if that is known.
    """
    information, right = equations.information.copy(), equations.right_side.copy()
    width, _, trials = information.shape
    roots = np.repeat(contrasts[:, :, None], trials, axis=2)
    chosen = np.empty((width, trials), dtype=np.bool_)
    estimable, log_determinant = np.ones(roots.shape[1:], dtype=np.bool_), np.zeros(trials)
    for k in range(width):
        pivot = information[k, k]
        chosen[k] = pivot > _NOTHING_LEFT * responses if fitted is None else fitted[k]
        estimable &= chosen[k] | (np.abs(roots[k]) < _NO_PART)
        pivot = np.where(chosen[k], np.maximum(pivot, 1e-300), 1)
        log_determinant += np.log(pivot)
        scale = chosen[k] / np.sqrt(pivot)
        column = information[k + 1 :, k] * scale
        right[k] *= scale
        roots[k] *= scale
        information[k + 1 :, k + 1 :] -= column[:, None] * column
        right[k + 1 :] -= column * right[k]
        roots[k + 1 :] -= column[:, None] * roots[k]
    estimates = roots[:, :, 0].T @ right if trials == 1 else np.einsum("kct,kt->ct", roots, right)
    residual = equations.total - np.einsum("kt,kt->t", right, right)
    return Solution(chosen, residual, log_determinant, estimates, estimable, roots)
