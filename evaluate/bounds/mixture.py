"""The best mixture of some information matrices: minimise tr K′(Σ wₛMₛ)⁻K over shares w.

A primal-dual interior-point method. The shares stay positive, so a singular optimum is only
approached. No claim rests on its convergence: a bound holds for whatever U it returns.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.model.arrays import Floats

from .time_budget import Deadline

_STIFFNESS = 1e7
"""The weight of the penalty that holds the tallies (see `Rule.tallies`) at zero.

The penalty's slope gives their Lagrange multipliers, and no feasible start is needed.
"""
_GAP = 1e-9
"""The iteration ends when the bound is this close to the criterion, relatively."""
_MOST_STEPS = 100
_FALL = 50
"""The barrier is divided by this whenever the central path is reached."""
_PATIENCE = 4
"""Near the optimum, stop after so many steps without a higher bound: rounding has taken over."""


@dataclass(frozen=True)
class Mixture:
    """The share of each matrix, and at those shares U = M⁻K and the tallies' multipliers."""

    shares: Floats
    solution: Floats
    multipliers: Floats
    least_value: float
    """The lowest criterion of any step. `shares` are from the step with the highest bound."""


def split_space(information: Floats) -> tuple[Floats, Floats]:
    """Two sets of columns: a basis that makes the information the identity, and its null space."""
    scales, axes = np.linalg.eigh(information)
    seen = scales > 1e-11 * scales.max()
    return axes[:, seen] / np.sqrt(scales[seen]), axes[:, ~seen]


def best_mixture(
    informations: Floats, contrasts: Floats, tallies: Floats, deadline: Deadline
) -> Mixture:
    """The shares of the `informations` that minimise the trace, with the tallies held at zero.

    `contrasts` is K, which must be estimable from all the matrices together. `tallies` has a row
    for each matrix.
    """
    basis = split_space(informations.mean(axis=0))[0]
    matrices, targets = basis.T @ informations @ basis, basis.T @ contrasts
    unit = np.linalg.norm(targets)
    targets, count = targets / unit, len(matrices)
    penalty, flat = _STIFFNESS * tallies @ tallies.T, matrices.reshape(count, -1)

    def objective(shares: Floats) -> tuple[float, Floats]:
        """The trace plus the penalty, and the inverse of M's Cholesky factor."""
        root = np.linalg.inv(np.linalg.cholesky((shares @ flat).reshape(matrices.shape[1:])))
        excess, half = shares @ tallies, root @ targets
        return float(np.vdot(half, half) + _STIFFNESS / 2 * (excess @ excess)), root

    shares, slack, sides = np.full(count, 1 / count), np.ones(count), np.ones((count, 2))
    value, root = objective(shares)
    best, best_bound, barrier, stalled = None, 0.0, value / count, 0
    least_value = value
    for _ in range(_MOST_STEPS):
        solution = root.T @ root @ targets
        products = matrices @ solution
        multipliers = -_STIFFNESS * (shares @ tallies)
        gains = products.reshape(count, -1) @ solution.ravel() + tallies @ multipliers
        largest, mean = float(gains.max()), float(shares @ gains)
        bound = float(np.vdot(targets, solution)) ** 2 / max(largest, 1e-300)
        if best is None or bound > best_bound:
            best_bound, stalled = bound, 0
            best = shares, unit * basis @ solution, unit**2 * multipliers
        stalled += value - best_bound < 10 * _GAP * value
        if value - best_bound < _GAP * value or stalled > _PATIENCE or deadline.has_passed():
            break
        # On the central path the gap is at most this. Near a singular optimum U hangs on the
        # ratios of tiny shares, so the barrier falls only when the path has been reached.
        if largest - mean < 1.5 * barrier * count:
            barrier = max(barrier / _FALL, _GAP * value / (4 * count))
        whitened = (root @ products).reshape(count, -1)
        hessian = 2 * whitened @ whitened.T + penalty + np.diag(slack / shares)
        push = barrier / shares
        sides[:, 0] = gains + push - (mean + barrier * count)
        try:
            free, level = np.linalg.solve(hessian, sides).T
            if not level.sum():  # the digits have run out
                break
            step = free - level * free.sum() / level.sum()
            length = 1 / max(1, -1.01 * (step / shares).min())
            while True:
                moved = shares + length * step
                new_value, new_root = objective(moved)
                rise = new_value - value - barrier * np.log(moved / shares).sum()
                if rise < 1e-13 * value or length < 1e-6:
                    break
                length /= 2
        except np.linalg.LinAlgError:
            break
        slack_step = push - slack - slack / shares * step
        slack = slack + slack_step / max(1, -1.01 * (slack_step / slack).min())
        shares, value, root = moved, new_value, new_root
        least_value = min(least_value, value)
    assert best is not None
    return Mixture(*best, least_value=float(unit**2 * least_value))
