"""The linear algebra of one step of the interior point method in `kernel.py`.

A free variable is a row of a table. Its *slope* is what the Lagrangian loses as it rises, and its
*ray* is the gradient of that slope in the duals.
"""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Floats
from tcdesign.search.jit.decorators import step

_TO_BOUNDARY = 0.99
"""A step goes at most this share of the way to the nearest limit."""
# The columns of the table. A price is the multiplier of a limit, and the ease is how far the
# variable moves for each unit of slope.
VALUE, LOW, HIGH, LOW_PRICE, HIGH_PRICE, SLOPE, EASE = range(7)
_MOVE, _LOW_MOVE, _HIGH_MOVE, _LOW_AIM, _HIGH_AIM = range(7, 12)
COLUMNS = 12


@step
def dot(one: Floats, other: Floats, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += one[i] * other[i]
    return total


@step
def add(target: Floats, factor: float, source: Floats, size: int) -> None:
    for i in range(size):
        target[i] += factor * source[i]


@step
def clear(target: Floats) -> None:
    for i in range(len(target)):
        target[i] = 0.0


@step
def cholesky(matrix: Floats, size: int) -> None:
    """Factor the lower triangle in place, inverting its diagonal. No pivot falls below a floor."""
    for i in range(size):
        row = matrix[i]
        for j in range(i):
            row[j] = (row[j] - dot(row, matrix[j], j)) * matrix[j, j]
        row[i] = 1 / np.sqrt(max(row[i] - dot(row, row, i), 1e-14 * row[i], 1e-12))


@step
def forward(factor: Floats, side: Floats, size: int) -> None:
    """Replace `side` by L⁻¹ times it, where L is the `factor` that `cholesky` left."""
    for i in range(size):
        side[i] = (side[i] - dot(factor[i], side, i)) * factor[i, i]


@step
def solve(factor: Floats, side: Floats, size: int) -> None:
    """Replace `side` by (LL′)⁻¹ times it."""
    forward(factor, side, size)
    for i in range(size - 1, -1, -1):
        side[i] *= factor[i, i]
        add(side, -side[i], factor[i], i)


@step
def apply(information: Floats, duals: Floats, width: int, entries: int, out: Floats) -> float:
    """Put 2MU, the gradient of tr U′MU, in `out`, and return tr U′MU."""
    for first in range(0, entries, width):
        column = duals[first:]
        for i in range(width):
            out[first + i] = 2 * dot(information[i * width :], column, width)
    return dot(out, duals, entries) / 2


@step
def _direction(
    table: Floats, free: int, rays: Floats, factor: Floats, rest: Floats, move: Floats, size: int
) -> float:
    """Newton's step towards gap × price = aim at each limit. Returns its longest safe length."""
    clear(move)
    add(move, -1.0, rest, size)
    for i in range(free):
        x = table[i]
        pull = x[_LOW_AIM] / (x[VALUE] - x[LOW]) - x[_HIGH_AIM] / (x[HIGH] - x[VALUE])
        x[_MOVE] = x[EASE] * (x[SLOPE] + pull)
        add(move, -x[_MOVE], rays[i], size)
    solve(factor, move, size)
    shrink = _TO_BOUNDARY
    for i in range(free):
        x = table[i]
        x[_MOVE] += x[EASE] * dot(rays[i], move, size)
        below, above = x[VALUE] - x[LOW], x[HIGH] - x[VALUE]
        x[_LOW_MOVE] = (x[_LOW_AIM] - x[LOW_PRICE] * x[_MOVE]) / below - x[LOW_PRICE]
        x[_HIGH_MOVE] = (x[_HIGH_AIM] + x[HIGH_PRICE] * x[_MOVE]) / above - x[HIGH_PRICE]
        shrink = max(shrink, -x[_MOVE] / below, x[_MOVE] / above)
        shrink = max(shrink, -x[_LOW_MOVE] / x[LOW_PRICE], -x[_HIGH_MOVE] / x[HIGH_PRICE])
    return _TO_BOUNDARY / shrink


@step
def _gap(table: Floats, free: int, length: float) -> float:
    """Σ gap × price after a step of this length."""
    total = 0.0
    for i in range(free):
        x = table[i]
        value = x[VALUE] + length * x[_MOVE]
        total += (value - x[LOW]) * (x[LOW_PRICE] + length * x[_LOW_MOVE])
        total += (x[HIGH] - value) * (x[HIGH_PRICE] + length * x[_HIGH_MOVE])
    return total


@step
def advance(
    table: Floats, free: int, rays: Floats, factor: Floats, rest: Floats, move: Floats, size: int
) -> float:
    """Predict, correct, and move the free variables. The duals are to move by length × `move`."""
    for i in range(free):
        table[i, _LOW_AIM] = table[i, _HIGH_AIM] = 0.0
    length = 0.0
    for correcting in range(2):
        length = _direction(table, free, rays, factor, rest, move, size)
        gap = _gap(table, free, 0.0)
        aim = max(0.01, (_gap(table, free, length) / gap) ** 2) * gap / (2 * free)
        for i in range(free):
            x = table[i]
            if correcting:
                x[VALUE] += length * x[_MOVE]
                x[LOW_PRICE] += length * x[_LOW_MOVE]
                x[HIGH_PRICE] += length * x[_HIGH_MOVE]
            else:
                x[_LOW_AIM] = aim - length * x[_MOVE] * x[_LOW_MOVE]
                x[_HIGH_AIM] = aim + length * x[_MOVE] * x[_HIGH_MOVE]
    return length


@step
def assemble(
    table: Floats, free: int, rays: Floats, information: Floats, width: int, entries: int,
    size: int, factor: Floats,
) -> None:  # fmt: skip
    """Factor Newton's system for the duals, from which the free variables are eliminated."""
    for j in range(size):
        clear(factor[j])
    for j in range(entries):
        add(factor[j, j - j % width :], 2.0, information[j % width * width :], width)
    for i in range(free):
        x, ray = table[i], rays[i]
        x[EASE] = 1 / (x[LOW_PRICE] / (x[VALUE] - x[LOW]) + x[HIGH_PRICE] / (x[HIGH] - x[VALUE]))
        for j in range(size):
            if ray[j] != 0:
                add(factor[j], x[EASE] * ray[j], ray, min(size, (j + 8) & -8))
    cholesky(factor, size)
