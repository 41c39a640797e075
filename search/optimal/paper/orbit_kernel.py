"""The compiled walk over base sequences, for designs developed under a group.

The information matrix is constant on the orbits of pairs of effects, so one sum is kept for each.
A move changes a whole orbit of subjects and has no low rank; each step factors the matrix afresh.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, accepts, below, kernel, step
from tcdesign.search.optimal.ridge import RIDGE

from .exchange_kernel import TIE, Limits

# Each kind of move takes the draws, out of 100, that are below its number and not an earlier one's.
# Within a sequence: one cell, or two treatments throughout. Between two: a cell, or else a tail.
_ONE_CELL, _RENAME, _SWAP_CELL = 20, 75, 85


class Bases(NamedTuple):
    """Base sequences, the best ones seen, their group, and room for a move."""

    rows: Ints
    best_rows: Ints
    best: Floats
    """The trace of `best_rows`, developed."""
    elements: Ints
    orbit: Ints
    """[effect, effect]: of the pair, with the direct effects first."""
    about: Ints
    """[orbit]: its length, and the orbits of its two ends, each paired with itself."""
    sums: Ints
    """[period, orbit]: the occurrences. The last row is p times the within-subject information."""
    kept_sums: Ints
    """Those of `rows`, while `sums` are those of a move."""
    trial: Ints
    """The one or two sequences that a move makes."""
    values: Floats
    """[orbit]: the entry of the information matrix."""
    factor: Floats


@step
def _count(bases: Bases, rows: Ints, u: int, sign: int) -> None:
    """Add a sequence to the sums, or with the sign −1 take it out."""
    orbit, sums, p, v = bases.orbit, bases.sums, rows.shape[1], len(bases.orbit) // 2
    for k in range(p):
        direct, carried = rows[u, k], v + rows[u, k]
        sums[k, orbit[direct, direct]] += sign
        sums[p, orbit[direct, direct]] += sign * p
        if k < p - 1:
            sums[k + 1, orbit[carried, carried]] += sign
            sums[p, orbit[carried, carried]] += sign * p
            sums[p, orbit[rows[u, k + 1], carried]] += sign * p
        for j in range(p):
            sums[p, orbit[direct, rows[u, j]]] -= sign
            if j < p - 1:
                sums[p, orbit[direct, v + rows[u, j]]] -= sign
                sums[p, orbit[carried, v + rows[u, j]]] -= sign * (k < p - 1)


@step
def _eliminate_periods(bases: Bases) -> None:
    """Set the values from the sums."""
    about, sums, (count, p) = bases.about, bases.sums, bases.rows.shape
    for o in range(len(about)):
        left, right = about[o, 1], about[o, 2]
        product = left_total = right_total = 0
        for k in range(p):
            product += sums[k, left] * sums[k, right]
            left_total += sums[k, left]
            right_total += sums[k, right]
        periods = (p * product - left_total * right_total) / (about[left, 0] * about[right, 0])
        bases.values[o] = (sums[p, o] / about[o, 0] - periods / count) / p


@step
def _factorise(bases: Bases) -> None:
    """Cholesky, with carryover first, so that the last t rows are M's. The diagonal is inverted."""
    factor, t = bases.factor, len(bases.factor) // 2
    for i in range(2 * t):
        effect = i - t + 1 if i >= t else t + 2 + i
        for j in range(i + 1):
            entry = bases.values[bases.orbit[effect, j - t + 1 if j >= t else t + 2 + j]]
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = entry * factor[j, j]
            else:
                factor[i, i] = 1 / math.sqrt(entry * (entry > 0) + RIDGE)


@step
def _trace(factor: Floats) -> float:
    """Tr(M⁻¹), as the sum of the squares of its factor's inverse."""
    trace = 0.0
    for j in range(len(factor) // 2, len(factor)):
        for i in range(j, len(factor)):
            entry = 1.0 * (i == j)
            for k in range(j, i):
                entry -= factor[i, k] * factor[0, k]
            factor[0, i] = entry * factor[i, i]  # the first row's upper part is free
            trace += factor[0, i] * factor[0, i]
    return trace


@step
def _propose(bases: Bases, first: int, second: int, state: RandomState) -> int:
    """Set the trial sequences, and give how many of them differ from those two rows."""
    rows, trial, (order, v) = bases.rows, bases.trial, bases.elements.shape
    p = rows.shape[1]
    kind, k, image = below(state, 100), below(state, p), below(state, order)
    for j in range(p):
        trial[0, j], trial[1, j] = rows[first, j], bases.elements[image, rows[second, j]]
    if kind >= _RENAME and first != second:
        for j in range(k, k + 1 if kind < _SWAP_CELL else p):
            trial[0, j], trial[1, j] = trial[1, j], trial[0, j]
        return 2
    a, b = trial[0, k], below(state, v)
    for j in range(p):
        if (j == k or kind >= _ONE_CELL) and (trial[0, j] == a or trial[0, j] == b):
            trial[0, j] = a + b - trial[0, j]
    return 0 if a == b else 1


@step
def _is_in_class(bases: Bases, limits: Limits, first: int, changes: int) -> bool:
    trial, broken = bases.trial, False
    for s in range(changes):
        has_control = False
        for j in range(trial.shape[1]):
            has_control |= trial[s, j] == 0
            broken |= limits.no_repeats and j > 0 and trial[s, j] == trial[s, j - 1]
            if limits.even_periods and changes == 1:
                broken |= (trial[0, j] == 0) != (bases.rows[first, j] == 0)
        broken |= limits.control_for_all and not has_control
    return not broken


@step
def _copy(source: Ints, goal: Ints) -> None:
    for i in range(len(source)):
        for j in range(source.shape[1]):
            goal[i, j] = source[i, j]


@kernel
def walk(
    bases: Bases, limits: Limits, state: RandomState, temperature: float, target: float, steps: int
) -> None:
    """Walk at one temperature, in place, until the steps are spent or the trace is `target`."""
    rows, trial, (count, p) = bases.rows, bases.trial, bases.rows.shape
    trace, first, second, changes = math.inf, 0, 0, 0
    for turn in range(steps + 1):
        if turn:  # the first turn only scores the start
            first, second = below(state, count), below(state, count)
            changes = _propose(bases, first, second, state)
            if not (changes and _is_in_class(bases, limits, first, changes)):
                continue
        _copy(bases.kept_sums, bases.sums)
        for s in range(2 * changes):  # each old sequence goes out, and its trial comes in
            u = s // 2 if s % 2 else second if s else first
            _count(bases, trial if s % 2 else rows, u, 2 * (s % 2) - 1)
        _eliminate_periods(bases)
        _factorise(bases)
        changed = _trace(bases.factor) / len(bases.elements)
        if not accepts(state, changed - trace, temperature):
            continue
        trace = changed
        _copy(bases.sums, bases.kept_sums)
        for s in range(changes):
            for j in range(p):
                rows[second if s else first, j] = trial[s, j]
        if trace < bases.best[0] * (1 - TIE):
            bases.best[0] = trace
            _copy(rows, bases.best_rows)
            if trace <= target:
                return
