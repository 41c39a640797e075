"""The compiled walk over base sequences, for designs developed under a group.

The information matrix is constant on the orbits of pairs of effects, so one sum is kept for each.
A move changes a whole orbit of subjects and has no low rank; each step factors the matrix afresh.
"""

from __future__ import annotations

import numpy as np

from ....model.arrays import Floats, Ints
from ...compiled import RandomState, accepts, below, kernel
from ..ridge import RIDGE


@kernel
def _count(
    rows: Ints, u: int, sign: int | np.int64, orbit: Ints, sums: Ints, by_period: Ints
) -> None:
    """Add or remove a base sequence: p times its within-subject information, and its periods."""
    p, v = rows.shape[1], len(orbit) // 2
    for k in range(p):
        direct = rows[u, k]
        by_period[k, orbit[direct, direct]] += sign
        sums[orbit[direct, direct]] += sign * p
        if k < p - 1:
            carried = v + direct
            by_period[k + 1, orbit[carried, carried]] += sign
            sums[orbit[carried, carried]] += sign * p
            sums[orbit[rows[u, k + 1], carried]] += sign * p
        for j in range(p):
            sums[orbit[direct, rows[u, j]]] -= sign
            if j < p - 1:
                sums[orbit[direct, v + rows[u, j]]] -= sign
                if k < p - 1:
                    sums[orbit[v + direct, v + rows[u, j]]] -= sign


@kernel
def _trace(
    orbit: Ints,
    about: Ints,
    sums: Ints,
    by_period: Ints,
    count: int,
    values: Floats,
    factor: Floats,
) -> float:
    """Tr(M⁻¹) times the group's order. `about[o]` is (length, the two ends' diagonal orbits)."""
    p, v = len(by_period), len(orbit) // 2
    t = v - 1
    for o in range(len(about)):
        left, right = about[o, 1], about[o, 2]
        product = left_total = right_total = 0
        for k in range(p):
            product += by_period[k, left] * by_period[k, right]
            left_total += by_period[k, left]
            right_total += by_period[k, right]
        periods = (p * product - left_total * right_total) / (about[left, 0] * about[right, 0])
        values[o] = (sums[o] / about[o, 0] - periods / count) / p
    # Cholesky, with carryover first: the last t rows are then the factor of M.
    for i in range(2 * t):
        for j in range(i + 1):
            entry = values[
                orbit[i - t + 1 if i >= t else v + 1 + i, j - t + 1 if j >= t else v + 1 + j]
            ]
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = entry * factor[j, j]
            else:
                factor[i, i] = 1 / np.sqrt(max(entry, 0.0) + RIDGE)
    trace = 0.0
    for j in range(t, 2 * t):
        for i in range(j, 2 * t):
            entry = 1.0 * (i == j)
            for k in range(j, i):
                entry -= factor[i, k] * factor[0, k]
            factor[0, i] = entry * factor[i, i]  # the first row's upper part is free
            trace += factor[0, i] ** 2
    return trace


@kernel
def walk(
    rows: Ints,
    best_rows: Ints,
    best: Floats,
    elements: Ints,
    orbit: Ints,
    about: Ints,
    no_repeats: bool,
    even_periods: bool,
    control_for_all: bool,
    temperature: float,
    target: float,
    steps: int,
    state: RandomState,
) -> None:
    """Walk at one temperature, in place. `best[0]` is the trace of `best_rows`, developed."""
    count, p = rows.shape
    order, v = elements.shape
    sums, by_period = np.empty(len(about), np.int64), np.empty((p, len(about)), np.int64)
    for o in range(len(about)):
        sums[o] = 0
        for k in range(p):
            by_period[k, o] = 0
    for u in range(count):
        _count(rows, u, np.int64(1), orbit, sums, by_period)
    values, factor = np.empty(len(about)), np.empty((2 * v, 2 * v))
    trial = np.empty((2, p), np.int64)
    trace = _trace(orbit, about, sums, by_period, count, values, factor) / order
    for _ in range(steps):
        if trace < best[0] * (1 - 1e-11):
            best[0] = trace
            for u in range(count):
                for j in range(p):
                    best_rows[u, j] = rows[u, j]
            if trace <= target:
                return
        move, first, second = below(state, 100), below(state, count), below(state, count)
        k, image = below(state, p), below(state, order)
        for j in range(p):
            trial[0, j], trial[1, j] = rows[first, j], elements[image, rows[second, j]]
        subjects = 1 if move < 75 or first == second else 2
        if subjects == 2:  # swap a cell, or a tail
            for j in range(k, k + 1 if move < 85 else p):
                trial[0, j], trial[1, j] = trial[1, j], trial[0, j]
        else:  # change a cell, or exchange two treatments throughout
            a, b = trial[0, k], below(state, v)
            for j in range(p):
                if (j == k or move >= 20) and (trial[0, j] == a or trial[0, j] == b):
                    trial[0, j] = a + b - trial[0, j]
        valid = trial[0, k] != rows[first, k] or subjects == 2
        for s in range(subjects):
            has_control = False
            for j in range(p):
                has_control |= trial[s, j] == 0
                valid &= not (no_repeats and j > 0 and trial[s, j] == trial[s, j - 1])
                if even_periods and subjects == 1:
                    valid &= (trial[0, j] == 0) == (rows[first, j] == 0)
            valid &= has_control or not control_for_all
        if not valid:
            continue
        for sign in (1, -1):
            for s in range(subjects):
                _count(rows, second if s else first, -sign, orbit, sums, by_period)
                _count(trial, s, sign, orbit, sums, by_period)
            if sign < 0:
                break
            changed = _trace(orbit, about, sums, by_period, count, values, factor) / order
            if accepts(state, changed - trace, temperature):
                trace = changed
                for s in range(subjects):
                    for j in range(p):
                        rows[second if s else first, j] = trial[s, j]
                break
