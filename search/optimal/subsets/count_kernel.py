"""The tabu search on whole subjects, for the same estimate as in `share_kernel.py`.

A design is a row of slots, each with a pick and its subjects. A move gives a slot another pick, or
takes one subject to another slot, which may be an empty one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, below, kernel, step

from .elite import Elite, offer

_HUGE = 1e100


class Allocation(NamedTuple):
    """The number of subjects on each pick in use. No two slots that have subjects share a pick."""

    picks: Ints
    counts: Floats
    """[slot]: its subjects, which are a whole number."""
    slopes: Floats
    """[pick]: the rate at which subjects on it raise the estimate, which is 2(Gw − b)."""
    squares: Floats
    """[pick]: its diagonal entry of G."""
    free_slopes: Floats
    """`slopes`, but huge for a pick that may gain no subject."""
    barred_to: Ints
    """[pick]: the step from which it may gain subjects."""
    held_to: Ints
    """[slot]: the step from which it may lose subjects."""

    @classmethod
    def of(cls, counts: Ints, slots: int, gram: Floats, linear: Floats) -> Allocation:
        """The allocation with `counts` subjects on the picks, of which at most `slots` have any."""
        used = np.flatnonzero(counts)
        empty = np.zeros(slots - len(used), dtype=np.int64)
        return cls(
            picks=np.append(used, empty),
            counts=np.append(counts[used], empty).astype(np.float64),
            slopes=2 * (counts[used] @ gram[used] - linear),
            squares=gram.diagonal().copy(),
            free_slopes=np.zeros(len(gram)),
            barred_to=np.zeros(len(gram), dtype=np.int64),
            held_to=np.zeros(slots, dtype=np.int64),
        )


@step
def _rise(gram: Floats, now: Allocation, source: int, goal: int, subjects: float) -> float:
    """How much the estimate rises if some subjects go from one pick to another."""
    distance = now.squares[source] + now.squares[goal] - 2 * gram[source, goal]
    return float(subjects * (now.free_slopes[goal] - now.slopes[source] + subjects * distance))


@step
def _best_goal(
    gram: Floats, now: Allocation, source: int, subjects: float, to_beat: float
) -> tuple[int, float]:
    """The best pick for these subjects and its rise; or −1 if none rises less than `to_beat`."""
    # Most slots offer nothing better. Counting shows that soonest, as it compiles to vector code.
    better, best = 0, -1
    for goal in range(len(gram)):
        better += _rise(gram, now, source, goal, subjects) < to_beat
    for goal in range(len(gram) if better else 0):
        rise = _rise(gram, now, source, goal, subjects)
        if rise < to_beat:
            best, to_beat = goal, rise
    return best, to_beat


@step
def _best_move(gram: Floats, now: Allocation, clock: int) -> tuple[int, int, float, float]:
    """The slot to take from or −1, the pick to go to, the subjects who go, and the rise."""
    slots, has_room = len(now.picks), False
    for pick in range(len(gram)):
        now.free_slopes[pick] = now.slopes[pick] if now.barred_to[pick] <= clock else _HUGE
    for slot in range(slots):
        has_room |= now.counts[slot] == 0
    best = -1, -1, 0.0, _HUGE / 2
    for slot in range(slots):
        source, count = now.picks[slot], now.counts[slot]
        if not count or now.held_to[slot] > clock:
            continue
        own, now.free_slopes[source] = now.free_slopes[source], _HUGE
        # With no empty slot, a new pick has to take all the subjects of an old one.
        subjects = 1.0 if has_room else count
        goal, rise = _best_goal(gram, now, source, subjects, best[3])
        if goal >= 0:
            best = slot, goal, subjects, rise
        for other in range(slots if subjects > 1 else 0):
            rise = _rise(gram, now, source, now.picks[other], 1.0)
            if rise < best[3]:
                best = slot, now.picks[other], 1.0, rise
        now.free_slopes[source] = own
    return best


@step
def _move(gram: Floats, now: Allocation, slot: int, goal: int, subjects: float) -> int:
    """Move some subjects of a slot to a pick. Returns the slot that they are then in."""
    source = now.picks[slot]
    for pick in range(len(gram)):
        now.slopes[pick] += 2 * subjects * (gram[goal, pick] - gram[source, pick])
    now.counts[slot] -= subjects
    for other in range(len(now.picks)):
        if now.counts[other] == 0:
            slot = other
    for other in range(len(now.picks)):
        if now.picks[other] == goal and now.counts[other] > 0:
            slot = other
    now.picks[slot] = goal
    now.counts[slot] += subjects
    return slot


@kernel
def move_subjects(
    gram: Floats,
    now: Allocation,
    elite: Elite,
    state: RandomState,
    barred: int,
    held: int,
    steps: int,
) -> None:
    """Make so many moves. The start and each design after it are offered to the elite.

    A pick that loses subjects gains none for up to `barred` steps, and a slot that gains subjects
    loses none for fewer than `held`.
    """
    estimate = 0.0
    for clock in range(steps + 1):
        offer(elite, estimate, now.picks, now.counts)
        slot, goal, subjects, rise = _best_move(gram, now, clock)
        if slot >= 0:
            now.barred_to[now.picks[slot]] = clock + 2 + below(state, barred)
            now.held_to[_move(gram, now, slot, goal, subjects)] = clock + 1 + below(state, held)
            estimate += rise
