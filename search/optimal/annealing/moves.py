"""The moves of the general kernel.

A move is one or two *changes*, and a change gives some subjects another sequence.
"""

from __future__ import annotations

from tcdesign.search.jit.decorators import RandomState, below, step

from .state import Constraints, Groups, Scratch

# A draw from 0 to 99 picks the first kind of move whose number is above it. Within one group, a
# move changes one cell, swaps two cells, swaps two treatments throughout, or jumps to a sequence of
# the pool. Between two groups, it swaps their cells in one period, swaps their tails from some
# period on, or (for all other draws) swaps two treatments throughout both.
_ONE_CELL, _TWO_CELLS, _RENAME, _JUMP = 12, 20, 27, 31
_SWAP_CELL, _SWAP_TAIL = 60, 72
_TRANSFERS = 15
"""The percentage of moves that transfer subjects between groups, where the rules allow that."""


@step
def image_count(groups: Groups, scratch: Scratch, change: int) -> int:
    """How many sequences a change affects: a whole orbit under a symmetry, or else one."""
    return len(groups.elements) if scratch.move[change, 0] < groups.developed else 1


@step
def _transfer(groups: Groups, scratch: Scratch, state: RandomState) -> int:
    """Draw a transfer of subjects, usually one, between two groups. Returns what `propose` does."""
    source, goal = below(state, len(groups.rows)), below(state, len(groups.rows))
    there = groups.counts[source]
    if source == goal or not there or (source < groups.developed) != (goal < groups.developed):
        return 0
    for k in range(groups.rows.shape[1]):
        scratch.before[0, k], scratch.after[0, k] = groups.rows[source, k], groups.rows[goal, k]
    scratch.move[0, 0], scratch.move[1, 0] = source, goal
    scratch.move[0, 1] = 1 if below(state, 4) else 1 + below(state, there)
    return -1


@step
def _allowed(rules: Constraints, scratch: Scratch, change: int) -> bool:
    """Whether the new sequence of a change passes the automata of all the rules."""
    for each in range(len(rules.automata)):
        at = 1
        for k in range(scratch.after.shape[1]):
            at = rules.automata[each, k, at, scratch.after[change, k]]
        if not at:
            return False
    return True


@step
def _only_trades(groups: Groups, scratch: Scratch) -> bool:
    """Whether two like groups just take each other's sequence, which leaves the same design."""
    move = scratch.move
    same = move[0, 1] == move[1, 1]
    same &= (move[0, 0] < groups.developed) == (move[1, 0] < groups.developed)
    for k in range(scratch.after.shape[1]):
        same &= scratch.after[0, k] == scratch.before[1, k]
    return bool(same)


@step
def propose(rules: Constraints, groups: Groups, scratch: Scratch, state: RandomState) -> int:
    """Draw a move into `scratch`. Returns its number of changes; −1 for a transfer, 0 for none."""
    free, p = len(groups.rows) - groups.locked, groups.rows.shape[1]
    if rules.transfers and (not free or below(state, 100) < _TRANSFERS):
        return _transfer(groups, scratch, state)
    if not free:
        return 0
    kind, k, before, after = below(state, 100), below(state, p), scratch.before, scratch.after
    changes = 1 if kind < _JUMP else 2
    for change in range(changes):
        group = groups.locked + below(state, free)
        image = below(state, len(groups.elements)) if change and group < groups.developed else 0
        scratch.move[change, 0], scratch.move[change, 1] = group, groups.counts[group]
        for j in range(p):
            before[change, j] = after[change, j] = groups.elements[image, groups.rows[group, j]]
    a, b, other = before[0, k], before[1, k], below(state, p)
    if changes == 1:
        exchange = _ONE_CELL <= kind < _TWO_CELLS
        b = before[0, other] if exchange else below(state, groups.elements.shape[1])
    if a == b or (changes == 2 and scratch.move[0, 0] == scratch.move[1, 0]):
        return 0
    if kind < _ONE_CELL:
        after[0, k] = b
    elif kind < _TWO_CELLS:
        after[0, k], after[0, other] = b, a
    elif _RENAME <= kind < _JUMP:
        chosen = below(state, len(rules.pool))
        for j in range(p):
            after[0, j] = rules.pool[chosen, j]
    elif _JUMP <= kind < _SWAP_TAIL:
        for j in range(k, k + 1 if kind < _SWAP_CELL else p):
            after[0, j], after[1, j] = before[1, j], before[0, j]
    else:
        for change in range(changes):
            for j in range(p):
                if before[change, j] == a or before[change, j] == b:
                    after[change, j] = a + b - before[change, j]
    if changes == 2 and _only_trades(groups, scratch):
        return 0
    for change in range(changes):
        if not _allowed(rules, scratch, change):
            return 0
    return changes


@step
def repeats_a_group(groups: Groups, scratch: Scratch, changes: int) -> bool:
    """Whether the move would leave two groups with the same sequence."""
    after, p = scratch.after, groups.rows.shape[1]
    for change in range(changes):
        for group in range(len(groups.rows) + change):
            row = groups.rows[group] if group < len(groups.rows) else after[0]
            k = 0
            while k < p and row[k] == after[change, k]:
                k += 1
            if k == p:
                return True
    return False


@step
def make(groups: Groups, scratch: Scratch, changes: int) -> None:
    """Carry out the move in `scratch`. `changes` is what `propose` returned for it."""
    if changes < 0:
        groups.counts[scratch.move[0, 0]] -= scratch.move[0, 1]
        groups.counts[scratch.move[1, 0]] += scratch.move[0, 1]
    for change in range(changes):
        for k in range(groups.rows.shape[1]):
            groups.rows[scratch.move[change, 0], k] = scratch.after[change, k]
    for i in range(len(groups.tallies)):
        groups.tallies[i] = scratch.new_tallies[i]
