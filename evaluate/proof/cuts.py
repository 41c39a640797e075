"""What can be cut from boxes of designs, by counting and by bounds with their rounding error.

For any matrix U and any multipliers λ on the sums y = Ac, a design with the counts c has

    tr U′MU = Σ cₛ(gₛ − (A′λ)ₛ) + Σ λⱼyⱼ,    where gₛ = tr U′Xₛ′WXₛU.

That is linear in the variables, so its maximum G over a box is at a corner, and by Cauchy–Schwarz
no design in the box has a trace below (tr K′U)² / G. U and λ need not be good, or even sane.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.question import Question

from .allocations import Allocations

_UNIT = 2.0**-53
"""The relative error of one operation."""
_UP, _DOWN = 1 + 16 * _UNIT, 1 - 16 * _UNIT
"""Outward rounding for a handful of operations."""
_LARGEST, _SMALLEST = 1e30, 1e-30
"""Entries outside this range count as 0, so that nothing overflows or underflows."""


class Cutter:
    """Narrows arrays of boxes × (lower, upper) × variables. An empty box has lower > upper."""

    def __init__(self, space: Allocations) -> None:
        self._question, self._count = space.question, len(space.rows)
        model, self._sums = space.model, space.sums.astype(np.float64)
        self._contrasts = model.contrasts
        self._informations = model.informations(space.rows).reshape(self._count, -1)
        # The addition covers a W that is rounded to 96 bits for the exact trace.
        cells, weights = np.abs(model.coding.matrices(space.rows)), np.abs(model.weights) + 1e-6
        self._magnitudes = (cells.transpose(0, 2, 1) @ weights @ cells).max(axis=0).ravel()
        self._reach = np.abs(self._sums).max(axis=1)
        # In any order, a sum of products that takes k operations errs by under 2k units of the sum
        # of their magnitudes. No figure here takes more operations than these.
        chain = model.width**2 + 2 * space.box.shape[1] + 2 * model.contrasts.size
        self._error = 4 * _UNIT * (chain + 2 * model.coding.periods + 32)

    def by_bounds(
        self, boxes: Ints, solutions: Floats, multipliers: Floats, best: float
    ) -> tuple[Ints, Floats]:
        """Cut from each box the parts in which no trace is below `best`.

        `solutions` and `multipliers` hold a U and λ for each box. Returns the narrowed boxes, and a
        lower bound for each.
        """
        solutions, multipliers = _tamed(solutions), _tamed(multipliers)
        low, high = boxes[:, 0], boxes[:, 1]
        gains = _squares(solutions) @ self._informations.T
        slopes = np.hstack([gains - multipliers @ self._sums, multipliers])
        magnitude = _squares(np.abs(solutions)) @ self._magnitudes
        magnitude += np.abs(multipliers) @ self._reach
        corner = slopes * np.where(slopes > 0, high, low)
        error = self._question.size.subjects * magnitude + np.abs(corner).sum(axis=1)
        most = corner.sum(axis=1) + self._error * error + _SMALLEST**3
        terms = solutions * self._contrasts
        reach = np.abs(terms.sum(axis=(1, 2))) - self._error * np.abs(terms).sum(axis=(1, 2))
        square = np.maximum(reach, 0) ** 2 * _DOWN
        # A design beats `best` only if it falls short of the corner by less than this.
        spare = (most - square / best * _DOWN) * _UP
        with np.errstate(all="ignore"):
            bounds = np.where(most > 0, square / most * _DOWN, np.inf)
            steps = np.floor(np.maximum(spare, 0)[:, None] / np.abs(slopes) * _UP)
        steps = np.fmin(steps, high - low).astype(np.int64)
        raised = np.where(slopes > 0, high - steps, low)
        lowered = np.where(slopes < 0, low + steps, high)
        lowered[spare <= 0] = low[spare <= 0] - 1
        return np.stack([raised, lowered], axis=1), bounds

    def may_beat(self, boxes: Ints, best: float) -> NDArray[np.bool_]:
        """For boxes that hold one design each: whether its trace may be below `best`.

        False is certain, and True calls for exact scoring.
        """
        multipliers = np.zeros((len(boxes), len(self._sums)))
        return np.less(self.by_bounds(boxes, self.solutions(boxes), multipliers, best)[1], best)

    def solutions(self, boxes: Ints) -> Floats:
        """For boxes that hold one design each: nearly its U, even if it is not estimable."""
        width = len(self._contrasts)
        informations = (boxes[:, 0, : self._count] @ self._informations).reshape(-1, width, width)
        ridges = 1e-7 * (1 + informations.max(axis=(1, 2), keepdims=True)) * np.eye(width)
        solutions: Floats = np.linalg.solve(informations + ridges, self._contrasts[None])
        return solutions

    def by_counting(self, boxes: Ints) -> Ints:
        """Cut from each box the counts that n, or a rule on groups, forbids."""
        return by_counting(boxes, self._question, self._count)


def by_counting(boxes: Ints, question: Question, count: int, by_groups: bool = True) -> Ints:
    """Cut from each box the counts that n forbids, or `by_groups` a rule on groups.

    The first `count` variables are counts.
    """
    boxes, n = boxes.astype(np.int64), question.size.subjects
    low, high = boxes[:, 0, :count], boxes[:, 1, :count]
    used, most = low > 0, question.most_sequences
    groups = used.sum(axis=1, keepdims=True)
    if by_groups:
        high[(groups > most) | ((groups == most) & ~used)] = 0
    if by_groups and question.equal_groups:
        sizes = np.array([n // k for k in range(1, most + 1) if n % k == 0])
        fits = (sizes >= low.max(axis=1, keepdims=True, initial=0)) & (sizes * groups <= n)
        fits &= sizes <= np.where(used, high, n).min(axis=1, keepdims=True, initial=n)
        least = np.where(fits, sizes, n + 1).min(axis=1, keepdims=True)
        np.minimum(high, np.where(fits, sizes, 0).max(axis=1, keepdims=True), out=high)
        high[high < least] = 0
        np.maximum(low, used * least, out=low)
    np.minimum(high, low + n - low.sum(axis=1, keepdims=True), out=high)
    np.maximum(low, high + n - high.sum(axis=1, keepdims=True), out=low)
    return boxes


def _tamed(values: Floats) -> Floats:
    """The values, with 0 in place of those that are too large, too small or not a number."""
    values = np.asarray(values, dtype=np.float64)
    return np.where((np.abs(values) > _SMALLEST) & (np.abs(values) < _LARGEST), values, 0.0)


def _squares(solutions: Floats) -> Floats:
    """UU′ for each U, flattened."""
    squares: Floats = solutions @ solutions.transpose(0, 2, 1)
    return squares.reshape(len(solutions), -1)
