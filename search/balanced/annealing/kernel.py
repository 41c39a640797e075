"""The kernel that anneals base sequences: a Metropolis walk on the equations' squared error.

An equation's *residual* is its count less its target. Plain annealing freezes with a few residuals
above or below zero. So, as in an augmented Lagrangian, each equation gathers *pressure* while it
stays unmet, and the pressure slowly fades. Moves are judged on residual plus pressure, which tilts
the walk out of a local minimum.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, accepts, below, kernel


@kernel
def walk(
    rows: Ints,
    row_facts: Ints,
    pools: Ints,
    pair_tables: Ints,
    period: Ints,
    single: Ints,
    residual: Ints,
    pressure: Floats,
    tilted: Floats,
    changes: NDArray[np.uint64],
    blocks: bool,
    order: bool,
    replace_percent: int,
    span: int,
    temperature: float,
    gain: float,
    fade: float,
    interval: int,
    steps: int,
    state: RandomState,
) -> tuple[int, int]:
    """Walk until the error is zero or the steps are spent; return the error and the steps taken.

    A move replaces a test, or swaps two of the first `span` cells of a row. While the blocks count,
    no move changes a row's kind. Every `interval` steps, each pressure loses the share `fade` and
    gains `gain` times its residual.

    - `rows` is base sequences × periods. It changes in place, as do `residual` and `pressure`.
    - `row_facts[row]` is (orbit length, kind, layer, size of the layer's pool).
    - `pools[layer]` has the tests that the layer may use.
    - `pair_tables` stacks the tables `head`, `last` and `follows` of `Equations`; `period` and
      `single` are its tables of those names.
    - `blocks`, `order` and `replace_percent` are the fields of `walker.Stage`.
    - `tilted` is scratch for residual plus pressure, and `changes` for the equations that a move
      takes from and adds to.
    """
    count, p = rows.shape
    head, last, follows = pair_tables[0], pair_tables[1], pair_tables[2]
    lost, gained = changes[0], changes[1]
    error = 0
    for e in range(1, len(residual)):
        error += residual[e] * residual[e]
    next_update = 0
    for step in range(steps):
        if error == 0:
            return 0, step
        if step == next_update:
            next_update += interval
            for e in range(len(residual)):
                pressure[e] += gain * residual[e] - fade * pressure[e]
                tilted[e] = residual[e] + pressure[e]
        # Cell k of row u changes from a to b. In a swap, cell `other` changes from b to a.
        u = below(state, count)
        k = below(state, span)
        a = rows[u, k]
        other = -1
        if replace_percent and below(state, 100) < replace_percent:
            b = pools[row_facts[u, 2], below(state, row_facts[u, 3])]
            if a == 0:
                continue
            for j in range(p):
                if rows[u, j] == b:
                    other = j
        else:
            other = below(state, span) if order else p - 1
            b = rows[u, other]
        if a == b:
            continue
        in_blocks = blocks and (other < 0 or k == p - 1 or other == p - 1)
        if not (order or in_blocks) or (in_blocks and a * b == 0):
            continue
        # Make the move, and list the equations that lose and gain a count. A clash is two
        # adjacent controls.
        used, clash = 0, False
        for half in range(1 if other < 0 else 2):
            at, old, new = (k, a, b) if half == 0 else (other, b, a)
            if order:
                lost[used], gained[used] = period[at, old], period[at, new]
                used += 1
                if at > 0:
                    s = rows[u, at - 1]
                    lost[used], gained[used] = follows[s, old], follows[s, new]
                    used += 1
                    clash |= new + s == 0 and at - 1 != other
                if at < p - 1:
                    s = rows[u, at + 1]
                    lost[used], gained[used] = follows[old, s], follows[new, s]
                    used += 1
                    clash |= new + s == 0 and at + 1 != other
            if in_blocks:
                place = 1 if at == p - 1 else 0
                lost[used] = single[row_facts[u, 1], place, old]
                gained[used] = single[row_facts[u, 1], place, new]
                used += 1
                if place:
                    for j in range(p - 1):
                        s = rows[u, j]
                        lost[used], gained[used] = last[old, s], last[new, s]
                        used += 1
                else:
                    s = rows[u, p - 1]
                    lost[used], gained[used] = last[s, old], last[s, new]
                    used += 1
                    for j in range(p - 1):
                        if j != at:
                            s = rows[u, j]
                            lost[used], gained[used] = head[old, s], head[new, s]
                            used += 1
            rows[u, at] = new
        # The sink is lost as often as it is gained, so it adds nothing to the rise.
        weight, rise = row_facts[u, 0], 0.0
        for i in range(used):
            rise += weight - 2 * tilted[lost[i]]
            tilted[lost[i]] -= weight
            rise += weight + 2 * tilted[gained[i]]
            tilted[gained[i]] += weight
        if not clash and accepts(state, rise * weight, temperature):
            for i in range(used):
                error += weight * (weight - 2 * residual[lost[i]])
                residual[lost[i]] -= weight
                error += weight * (weight + 2 * residual[gained[i]])
                residual[gained[i]] += weight
            continue
        # The move is refused, so undo it.
        for i in range(used):
            tilted[lost[i]] += weight
            tilted[gained[i]] -= weight
        rows[u, k] = a
        if other >= 0:
            rows[u, other] = b
    return error, steps
