"""Backtracking on the referee's counts: the second opinion on a steered exhaustive search.

It prunes by parities, and by linear programmes for as long as those pay.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.condition_names import PERIODS
from tcdesign.model.balance.family_totals import count_ranges
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Steering
from tcdesign.search.balanced.proofs.backtrack import branches
from tcdesign.search.balanced.proofs.refutations import modular_refutation

from .linear_refutation import is_infeasible
from .orbit_table import OrbitTable, early_lows

_PARITY_DEPTH = 2
"""Down to this depth the parities are always tested, since one failure there saves much."""
_NODES_PER_PROGRAMME = 200
"""A linear programme is counted as this many nodes. That many nodes earn a tenth of one."""
_FIRST_CREDIT, _REWARD = 30, 3
"""How many linear programmes may fail at the start, and how many more after each that succeeds."""


def every_design(
    parameters: Parameters, steering: Steering, checkpoint: Callable[[], None]
) -> Iterator[Ints | None]:
    """Yield each design that meets the steering, and None at each node so that a caller can pause.

    Without restrictions, it yields only those that hold one of `OrbitTable.first_choices`. The
    parameters must pass counting. Raises `TooManySequences` if the table is too large.
    """
    n, r0, has_equal_periods = parameters.subjects, parameters.controls, PERIODS in steering.kept
    levels = [(r0 - r0 // parameters.periods) // n] if has_equal_periods else early_lows(parameters)
    for level in levels:
        table = OrbitTable(parameters, steering, level, checkpoint)
        search = _Search(table, count_ranges(parameters, steering.kept))
        yield from search.designs(table.first_choices(has_equal_periods), checkpoint)


class _Search:
    """A node is some chosen orbits, with their counts and the *live* orbits that may be added."""

    def __init__(self, table: OrbitTable, ranges: dict[str, range]) -> None:
        self._table, self._matrix = table, table.matrix
        self._least, self._most = table.least.copy(), table.most.copy()
        self._open_families: list[tuple[slice, int]] = []
        """Each family whose common count is not known, and the most that a subject adds to it."""
        for family, columns in table.families.items():
            self._least[columns], self._most[columns] = ranges[family][0], ranges[family][-1]
            if len(ranges[family]) > 1:
                totals = table.matrix[:, columns] @ table.weights[columns] // table.matrix[:, 0]
                self._open_families.append((columns, int(totals.max(initial=0))))

    def _limits(self, counts: Ints) -> tuple[Ints, Ints]:
        """The least and the most that each column must still gain."""
        least, most = self._least.copy(), self._most.copy()
        subjects_left = self._table.parameters.subjects - counts[0]
        for columns, rate in self._open_families:
            weights = self._table.weights[columns]
            largest = (counts[columns] @ weights + subjects_left * rate) // weights.sum()
            least[columns] = max(least[columns.start], counts[columns].max())
            most[columns] = min(most[columns.start], largest)
        return least - counts, most - counts

    def _choices(self, live: Ints, need: Ints, room: Ints, depth: int) -> tuple[Ints, Ints] | None:
        """The orbits that stay live, and some of which one must be added; None at a dead end."""
        rows = self._matrix[live]
        fits = (rows <= room).all(axis=1)
        live, rows = live[fits], rows[fits]
        unmet = np.flatnonzero(need > 0)
        supply = np.count_nonzero(rows[:, unmet], axis=0)
        if supply.min() == 0:
            return None
        if depth <= _PARITY_DEPTH or len(live) <= len(unmet):
            exact = unmet[need[unmet] == room[unmet]]
            if len(exact) and modular_refutation(rows[:, exact], need[exact]):
                return None
        # Branch on the column that has about the fewest ways to be met.
        picks = np.maximum(1, need[unmet] * supply / rows[:, unmet].sum(axis=0))
        ways = picks * np.log1p(supply / picks) + supply * np.log1p(picks / supply)
        return live, live[rows[:, unmet[np.argmin(ways.round(6))]] > 0]

    def designs(self, first: Ints | None, checkpoint: Callable[[], None]) -> Iterator[Ints | None]:
        """Yield each design, with one of the orbits `first` if given, and None at each node."""
        counts, chosen = np.zeros(len(self._least), dtype=np.int64), list[int]()
        need, room = self._limits(counts)
        root = self._choices(np.arange(len(self._matrix)), need, room, 0)
        if root is None or is_infeasible(self._matrix[root[0]], need, room):
            return
        credit = float(_FIRST_CREDIT)
        stack = [branches(root[0], root[1] if first is None else np.intersect1d(first, root[0]))]
        while stack:
            checkpoint()
            yield None
            if len(chosen) == len(stack):
                counts -= self._matrix[chosen.pop()]
            if (branch := next(stack[-1], None)) is None:
                stack.pop()
                continue
            orbit, live = branch
            chosen.append(orbit)
            counts += self._matrix[orbit]
            need, room = self._limits(counts)
            if room.min() < 0 or (need > room).any():
                continue
            if need.max() <= 0:
                yield self._table.design(chosen)
                continue
            if (choices := self._choices(live, need, room, len(chosen))) is None:
                continue
            credit += 0.1 / _NODES_PER_PROGRAMME
            # Where few orbits are live, the search below this node costs less than a programme.
            if credit >= 1 and len(choices[0]) > np.count_nonzero(need > 0):
                yield from [None] * _NODES_PER_PROGRAMME
                if is_infeasible(self._matrix[choices[0]], need, room):
                    credit += _REWARD
                    continue
                credit -= 1
            stack.append(branches(*choices))
