"""Sets of sequences as automata, which read a sequence period by period.

One form serves the referee, which tests and lists sequences, the compiled search, which looks
them up, and CP-SAT, which chooses among those listed.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.errors import InputError

Automaton = Ints
"""[period, state, treatment]: the next state. State 1 is the start, and state 0 rejects."""
Step = Callable[[Any, int, int], Hashable | None]
"""From a state, a period (from 0) and a treatment to the next state, or to None for refusal."""

_MOST_STEPS = 5_000_000
_MOST_MERGED_ENTRIES = 200_000
"""Automata are merged, for fewer look-ups, only while the table has at most so many entries."""
_ALWAYS_LISTED, _MOST_REMEMBERED = 700, 5000
"""A set is listed whole up to the first of these sizes, and the list is cached up to the second.

A search asks for the same list several times, with different limits.
"""


def automaton(
    treatments: int,
    periods: int,
    start: Hashable,
    step: Step,
    accepts: Callable[[Any], bool] = lambda state: True,
) -> Automaton:
    """An automaton for the sequences that `step` never refuses and whose last state `accepts`."""
    states, layers, steps = [start], [], 0
    for period in range(periods):
        steps += len(states) * treatments
        if steps > _MOST_STEPS:
            raise InputError("a rule tells apart too many sequences for this t and p")
        numbers: dict[Hashable, int] = {None: 0}
        layer = [
            [numbers.setdefault(step(state, period, a), len(numbers)) for a in range(treatments)]
            for state in states
        ]
        layers.append(np.array([[0] * treatments, *layer]))
        states = list(numbers)[1:]
    return _reduced(layers, np.array([False, *map(accepts, states)]))


def _reduced(layers: list[Ints], accepted: Bools) -> Automaton:
    """The smallest equivalent automaton. Every state that cannot lead to acceptance becomes 0."""
    merged, tables = accepted.astype(np.int64), []
    for layer in reversed(layers):
        rows, merged = np.unique(merged[layer], axis=0, return_inverse=True)
        merged = merged.ravel()
        tables.append(rows)
    return _stacked(tables[::-1])


def _stacked(tables: Sequence[Ints]) -> Ints:
    """Tables on top of each other, with their states padded to one number."""
    states = max(2, *(table.shape[-2] for table in tables))
    stack = np.zeros((len(tables), *tables[0].shape[:-2], states, tables[0].shape[-1]), np.int64)
    for place, table in zip(stack, tables, strict=True):
        place[..., : table.shape[-2], :] = table
    return stack


def _both(one: Automaton, other: Automaton) -> Automaton | None:
    """An automaton for the sequences that both accept; None if it would have too many states."""
    periods, base, treatments = other.shape
    pairs, layers = np.array([0, base + 1]), []
    for k in range(periods):
        if len(pairs) * periods * treatments > _MOST_MERGED_ENTRIES:
            return None
        left, right = one[k, pairs // base], other[k, pairs % base]
        pairs, layer = np.unique((left * base + right) * (left * right > 0), return_inverse=True)
        layers.append(layer.reshape(left.shape))
    return _reduced(layers, pairs > 0)


class SequenceSet:
    """A set of sequences: those that every one of the given automata accepts."""

    def __init__(self, treatments: int, periods: int, automata: Iterable[Automaton]) -> None:
        everything = np.zeros((periods, 2, treatments), dtype=np.int64)
        everything[:, 1] = 1
        merged = [everything]
        # The largest first: it tends to rule out most, which keeps the products small.
        for each in sorted(automata, key=lambda table: -table.shape[1]):
            if (both := _both(merged[-1], each)) is None:
                merged.append(each)
            else:
                merged[-1] = both
        self.treatments, self.periods = treatments, periods
        self.automata = _stacked(merged)
        self._each = np.arange(len(merged))
        self._lists: dict[tuple[int, ...], tuple[int, NDArray[np.int8] | None]] = {}
        """By `alike`: the most partial sequences that the last listing met, and its result if
        short.
        """

    def allows(self, rows: Ints) -> Bools:
        """Which of these sequences are in the set."""
        states = np.ones((len(rows), len(self._each)), dtype=np.int64)
        for k in range(self.periods):
            states = self.automata[self._each, k, states, rows[:, k, None]]
        return np.asarray((states > 0).all(axis=1))

    def _open(self, period: int, states: Ints) -> Bools:
        """[beginning, treatment]: whether the treatment may follow, from the automata's states."""
        open_ = np.ones((len(states), self.treatments), dtype=np.bool_)
        for each in self._each:
            open_ &= (self.automata[each, period] > 0)[states[:, each]]
        return open_

    def listed(self, most: int, alike: Sequence[int] = ()) -> Ints | None:
        """Every sequence of the set, or None if there are more than `most`.

        The treatments in `alike` must be interchangeable in the set. Of sequences that differ only
        by renaming them, just one is listed: that in which they first appear in the order of
        `alike`.
        """
        widest, rows = self._lists.get(tuple(alike), (0, None))
        if widest <= most and rows is None:
            widest, rows = self._list(max(most, _ALWAYS_LISTED), alike)
            self._lists[tuple(alike)] = widest, rows if widest <= _MOST_REMEMBERED else None
        return None if rows is None or widest > most else rows.astype(np.int64)

    def _list(self, most: int, alike: Sequence[int]) -> tuple[int, NDArray[np.int8] | None]:
        """The most partial sequences at any period, and the list unless that passes `most`."""
        widest, turn = 0, np.zeros(self.treatments, dtype=np.int64)
        turn[list(alike)] = np.arange(1, len(alike) + 1)
        rows = np.zeros((1, 0), dtype=np.int8)
        states, reached = np.ones((1, len(self._each)), dtype=np.int64), np.zeros(1, dtype=np.int64)
        for k in range(self.periods):
            open_ = self._open(k, states) & (turn <= reached[:, None] + 1)
            if (widest := max(widest, int(np.count_nonzero(open_)))) > most:
                return widest, None
            parent, symbol = np.nonzero(open_)
            rows = np.column_stack([rows[parent], symbol.astype(np.int8)])
            states = self.automata[self._each, k, states[parent], symbol[:, None]]
            reached = np.maximum(reached[parent], turn[symbol])
        return widest, rows

    def sample(self, count: int, rng: np.random.Generator | np.random.RandomState) -> Ints:
        """Random sequences: fewer than `count` where some run into a dead end."""
        rows = np.zeros((count, self.periods), dtype=np.int64)
        states = np.ones((count, len(self._each)), dtype=np.int64)
        for k in range(self.periods):
            rows[:, k] = (self._open(k, states) + rng.random((count, self.treatments))).argmax(1)
            states = self.automata[self._each, k, states, rows[:, k, None]]
        kept: Ints = rows[(states > 0).all(axis=1)]
        return kept
