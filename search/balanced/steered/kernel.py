"""The kernel that anneals the base sequences of a steered design.

It is the walk of `annealing/kernel.py`, with its residuals and pressure, made general: cells may be
given, any families of counts may apply, and a move may change a sequence's kind. That makes a step
several times as slow, so the plain search keeps its own kernel. No move gives a test twice.
"""

from __future__ import annotations

from typing import NamedTuple

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, accepts, below, kernel, step


class EquationTables(NamedTuple):
    """The numbers of the equations that count each part of a sequence. 0 stands for none.

    A kind is numbered as twice the controls of the head, plus one if the control is last.
    """

    pairs: Ints
    """[layer, place, a, b]: a is in the head, and b is too (place 0) or is last (place 1)."""
    singles: Ints
    """[kind, place, i, layer]: test i is in the head (place 0) or last (place 1), in that kind."""
    kinds: Ints
    """[kind]: the sequence is of this kind."""
    follows: Ints
    """[a, b]: b comes directly after a."""
    period: Ints
    """[k, i]: treatment i is in period k."""


class Walk(NamedTuple):
    """The state of a walk, which the kernel changes in place, and what it may change."""

    rows: Ints
    """[row, period]: the base sequences."""
    row_kinds: Ints
    free: Ints
    """[row, k]: the periods that a move may change, of which there are `free_counts[row]`."""
    free_counts: Ints
    is_free: Ints
    """[row, period]: 1 if that period is among them."""
    misses: Ints
    """[equation]: its count in the developed design, less its target."""
    offsets: Floats
    """[equation]: its target less its fair share, in base sequences. Only a near design has any."""
    pressure: Floats
    tilted: Floats
    changes: Ints
    """Room for the equations that a move adds to, and with a minus sign, those it takes from."""


@step
def _note(walk: Walk, used: int, lost: int, gained: int) -> int:
    """List that one equation loses a count and another gains it. Returns the list's new length."""
    if lost != gained:
        walk.changes[used] = -lost
        used += lost > 0
        walk.changes[used] = gained
        used += gained > 0
    return used


@step
def _change_cell(
    tables: EquationTables, walk: Walk, u: int, at: int, new: int, in_blocks: bool, used: int
) -> int:
    """Change one cell, and list what that does to the equations of periods, steps and pairs."""
    rows, p = walk.rows, walk.rows.shape[1]
    old = rows[u, at]
    used = _note(walk, used, tables.period[at, old], tables.period[at, new])
    if at > 0:
        before = rows[u, at - 1]
        used = _note(walk, used, tables.follows[before, old], tables.follows[before, new])
    if at < p - 1:
        after = rows[u, at + 1]
        used = _note(walk, used, tables.follows[old, after], tables.follows[new, after])
    for layer in range(len(tables.pairs) if in_blocks else 0):
        for j in range(p):
            s, place = rows[u, j], 1 if max(j, at) == p - 1 else 0
            if j < at:
                lost, gained = (
                    tables.pairs[layer, place, s, old],
                    tables.pairs[layer, place, s, new],
                )
                used = _note(walk, used, lost, gained)
            elif j > at:
                lost, gained = (
                    tables.pairs[layer, place, old, s],
                    tables.pairs[layer, place, new, s],
                )
                used = _note(walk, used, lost, gained)
    rows[u, at] = new
    return used


@kernel
def anneal(
    tables: EquationTables,
    walk: Walk,
    order: int,
    hard: int,
    goal: int,
    replace_percent: int,
    only_last: bool,
    temperature: float,
    gain: float,
    fade: float,
    interval: int,
    steps: int,
    state: RandomState,
) -> tuple[int, int]:
    """Walk until the first `hard` equations hold, and the others miss by at most `goal` in all.

    Returns that total, or −1 if the steps run out first, and the steps taken. `order` is that of
    the group. With `only_last`, each swap is with the last period.
    """
    rows, misses, tilted, changes = walk.rows, walk.misses, walk.tilted, walk.changes
    count, p = rows.shape
    broken = error = next_update = 0
    for e in range(1, len(misses)):
        if e <= hard:
            broken += abs(misses[e])
        else:
            error += abs(misses[e])
    for number in range(steps):
        if broken == 0 and error <= goal:
            return error, number
        if number == next_update:
            next_update += interval
            for e in range(1, len(misses)):
                residual = misses[e] / order + walk.offsets[e]
                walk.pressure[e] += gain * residual - fade * walk.pressure[e]
                tilted[e] = residual + walk.pressure[e]
        # Cell k of row u changes from a to b. In a swap, cell `other` changes from b to a.
        u = below(state, count)
        if walk.free_counts[u] == 0:
            continue
        k = walk.free[u, below(state, walk.free_counts[u])]
        a, other = rows[u, k], -1
        if replace_percent and below(state, 100) < replace_percent:
            b = below(state, tables.period.shape[1])
            for j in range(p if b else 0):
                if rows[u, j] == b:
                    other = j
        else:
            other = p - 1 if only_last else walk.free[u, below(state, walk.free_counts[u])]
            b = rows[u, other]
        if a == b or (other >= 0 and not walk.is_free[u, other]):
            continue
        in_blocks = other < 0 or max(k, other) == p - 1
        used = _change_cell(tables, walk, u, k, b, in_blocks, 0)
        if other >= 0:
            used = _change_cell(tables, walk, u, other, a, in_blocks, used)
        old_kind = new_kind = walk.row_kinds[u]
        if in_blocks:
            new_kind = 0
            for j in range(p):
                new_kind += (rows[u, j] == 0) * (1 if j == p - 1 else 2)
            used = _note(walk, used, tables.kinds[old_kind], tables.kinds[new_kind])
            for j in range(p):
                new, place = rows[u, j], 1 if j == p - 1 else 0
                old = a if j == k else b if j == other else new
                for layer in range(tables.singles.shape[3]):
                    if old != new or old_kind != new_kind:
                        lost = tables.singles[old_kind, place, old, layer]
                        used = _note(walk, used, lost, tables.singles[new_kind, place, new, layer])
        rise = 0.0
        for i in range(used):
            e, sign = abs(changes[i]), 1 if changes[i] > 0 else -1
            rise += 1 + 2 * sign * tilted[e]
            tilted[e] += sign
        if accepts(state, rise, temperature):
            walk.row_kinds[u] = new_kind
            for i in range(used):
                e, before = abs(changes[i]), abs(misses[abs(changes[i])])
                misses[e] += order if changes[i] > 0 else -order
                if e <= hard:
                    broken += abs(misses[e]) - before
                else:
                    error += abs(misses[e]) - before
            continue
        # The move is refused, so undo it.
        for i in range(used):
            tilted[abs(changes[i])] -= 1 if changes[i] > 0 else -1
        rows[u, k] = a
        if other >= 0:
            rows[u, other] = b
    return (error if broken == 0 and error <= goal else -1), steps
