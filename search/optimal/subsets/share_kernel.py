"""The tabu search on subsets. Each step weighs every exchange of one pick for another.

The estimate is w′Gw − 2b′w, where w holds the shares of the picks. For a subset A its least value
is a regression, with the shares G_AA⁻¹ b_A. So this is the choice of the best subset of regressors,
and the tableau of stepwise regression gives the value after any exchange in a few operations.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, below, kernel, step

from .elite import Elite, offer

_NEVER = 2**60
"""A step that no search reaches."""
_BARRED_PULL, _MOST_RISE = -1e100, 1e10
"""With this pull a pick would raise the estimate by far more than the most that is accepted."""


class Subset(NamedTuple):
    """The picks in use, each in a *slot*, and the regression on them."""

    picks: Ints
    """[slot]: its pick. Those that the caller leaves at −1 are filled greedily."""
    shares: Floats
    tableau: Floats
    """[slot]: that row of G_AA⁻¹ G, followed by that row of G_AA⁻¹. The last row is workspace."""
    pulls: Floats
    """[pick]: b − Gw. A pick with a positive pull would take a positive share."""
    lengths: Floats
    """[pick]: the part of its diagonal entry of G that the subset does not explain."""
    free_pulls: Floats
    """`pulls`, but hugely negative for a pick that may not enter."""
    barred_to: Ints
    """[pick]: the step from which it may enter."""
    held_to: Ints
    """[slot]: the step from which it may be emptied."""

    @classmethod
    def starting_with(cls, picks: Ints, slots: int, gram: Floats, linear: Floats) -> Subset:
        size = len(gram)
        return cls(
            picks=np.append(picks, np.full(slots - len(picks), -1)),
            shares=np.zeros(slots),
            tableau=np.zeros((slots + 1, size + slots)),
            pulls=linear.copy(),
            lengths=gram.diagonal().copy(),
            free_pulls=np.zeros(size),
            barred_to=np.zeros(size, dtype=np.int64),
            held_to=np.zeros(slots, dtype=np.int64),
        )


@step
def _subtract(tableau: Floats, row: int, factor: float, other: int) -> None:
    for column in range(tableau.shape[1]):
        tableau[row, column] -= factor * tableau[other, column]


@step
def _enter(gram: Floats, subset: Subset, slot: int, pick: int) -> float:
    """Put a pick in a slot whose row of the tableau is zero. Returns the estimate's fall."""
    tableau, size, spare = subset.tableau, len(gram), len(subset.picks)
    for column in range(size):
        tableau[spare, column] = gram[pick, column]
    for other in range(spare):
        tableau[spare, size + other] = 1.0 if other == slot else 0.0
    for other in range(spare):
        _subtract(tableau, spare, gram[pick, subset.picks[other]], other)
    pivot = 1 / tableau[spare, pick]
    share = subset.pulls[pick] * pivot
    tableau[slot, pick] = -1.0  # so that the loop gives the slot its own row and share too
    for other in range(spare):
        overlap = tableau[other, pick]
        subset.shares[other] -= overlap * share
        _subtract(tableau, other, overlap * pivot, spare)
    tableau[slot, pick] = 1.0
    for column in range(size):
        subset.pulls[column] -= tableau[spare, column] * share
        subset.lengths[column] -= tableau[spare, column] * tableau[spare, column] * pivot
    subset.picks[slot], subset.barred_to[pick] = pick, _NEVER
    return float(share * share / pivot)


@step
def _leave(subset: Subset, slot: int) -> float:
    """Empty a slot. Returns the estimate's rise."""
    tableau, size, share = subset.tableau, len(subset.pulls), subset.shares[slot]
    stiffness = 1 / tableau[slot, size + slot]
    for column in range(size):
        subset.pulls[column] += tableau[slot, column] * share * stiffness
        subset.lengths[column] += tableau[slot, column] * tableau[slot, column] * stiffness
    for other in range(len(subset.picks)):
        if other != slot:
            factor = tableau[other, size + slot] * stiffness
            subset.shares[other] -= factor * share
            _subtract(tableau, other, factor, slot)
    _subtract(tableau, slot, 1.0, slot)
    subset.shares[slot] = 0.0
    return float(share * share * stiffness)


@step
def _best_entry(subset: Subset, slot: int, stiffness: float, to_beat: float) -> tuple[int, float]:
    """The pick that would lower the estimate most in this slot, and by how much.

    The pick is −1 if none lowers it by more than `to_beat`. `stiffness` is as in `_leave`, or 0 for
    a slot that is empty already.
    """
    tableau, size, freed = subset.tableau, len(subset.pulls), subset.shares[slot] * stiffness
    # Most slots offer nothing better. Counting shows that soonest, as it compiles to vector code.
    better, best = 0, -1
    for pick in range(size):
        overlap = tableau[slot, pick]
        pull = subset.free_pulls[pick] + overlap * freed
        better += pull * abs(pull) > to_beat * (
            subset.lengths[pick] + overlap * overlap * stiffness
        )
    for pick in range(size if better else 0):
        overlap = tableau[slot, pick]
        pull = subset.free_pulls[pick] + overlap * freed
        length = subset.lengths[pick] + overlap * overlap * stiffness
        if pull * abs(pull) > to_beat * length and length > 0:
            best, to_beat = pick, pull * abs(pull) / length
    return best, to_beat


@step
def _best_exchange(subset: Subset, now: int, filled: int) -> tuple[int, int]:
    """The best slot and the pick for it, or −1 for both. The first empty slot comes before all."""
    size, slots = len(subset.pulls), len(subset.picks)
    for pick in range(size):
        subset.free_pulls[pick] = (
            subset.pulls[pick] if subset.barred_to[pick] <= now else _BARRED_PULL
        )
    best_slot, best_pick, least_rise = -1, -1, _MOST_RISE
    for slot in range(filled, filled + 1) if filled < slots else range(slots):
        if subset.held_to[slot] <= now:
            stiffness = 1 / subset.tableau[slot, size + slot] if slot < filled else 0.0
            # A negative share is of no use, so its slot is the first to go.
            rise = subset.shares[slot] * abs(subset.shares[slot]) * stiffness
            pick, fall = _best_entry(subset, slot, stiffness, rise - least_rise)
            if pick >= 0:
                best_slot, best_pick, least_rise = slot, pick, rise - fall
    return best_slot, best_pick


@kernel
def exchange_picks(
    gram: Floats,
    subset: Subset,
    elite: Elite,
    state: RandomState,
    barred: int,
    held: int,
    steps: int,
) -> None:
    """Fill the slots, and then make so many exchanges. Each subset is offered to the elite.

    A pick that leaves stays out for up to `barred` steps, and one that enters stays for fewer than
    `held`. The menu must have at least as many picks as there are slots.
    """
    slots, estimate = len(subset.picks), 0.0
    for now in range(slots + steps):
        filled = min(now, slots)
        if now < slots and subset.picks[now] >= 0:
            slot, pick = now, subset.picks[now]
        else:
            slot, pick = _best_exchange(subset, now, filled)
        if pick < 0:
            continue
        if filled == slots:
            subset.barred_to[subset.picks[slot]] = now + 2 + below(state, barred)
            subset.held_to[slot] = now + 1 + below(state, held)
            estimate += _leave(subset, slot)
        estimate -= _enter(gram, subset, slot, pick)
        if now >= slots - 1:
            negative = 0.0
            for each in range(slots):
                negative -= min(subset.shares[each], 0.0)
            offer(elite, estimate + negative, subset.picks, subset.shares)
