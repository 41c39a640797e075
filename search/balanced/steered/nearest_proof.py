"""Branch and bound on the referee's counts: the second opinion on "no design is nearer"."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from tcdesign.evaluate.balance.imbalance_bound import total_ranges
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Steering
from tcdesign.search.balanced.proofs.backtrack import branches
from tcdesign.search.balanced.proofs.second_opinion import TooManySequences

from .orbit_table import OrbitTable, early_lows

_MOST_ORBITS = 5_000
"""With more, one node takes long, and the search could never end."""


def designs_within(
    parameters: Parameters, steering: Steering, most: int, checkpoint: Callable[[], None]
) -> Iterator[Ints | None]:
    """Yield designs with an imbalance up to `most`, at least one if any exists.

    None is yielded at each node, so that a caller can pause. Raises `TooManySequences` if the table
    is too large.
    """
    totals = total_ranges(parameters, steering.kept, most)
    for level in early_lows(parameters):
        table = OrbitTable(parameters, steering, level, checkpoint)
        if len(table.orbits) > _MOST_ORBITS:
            raise TooManySequences
        if table.orbits:
            yield from _Search(table, totals, most).designs(checkpoint)


class _Bound:
    """A lower bound on the imbalance of any design that holds some given orbits.

    A *case* is a family with a value that its counts might share. The bound adds up, over the
    families, the least cost of any case. All cases are laid side by side, to be computed at once.
    """

    def __init__(self, table: OrbitTable, totals: dict[str, range], most: int) -> None:
        self._subjects, self._most = table.parameters.subjects, most
        columns: list[int] = []
        values: list[int] = []
        cases: list[tuple[int, ...]] = []
        families = []
        for family, own in table.families.items():
            rates = table.matrix[:, own] @ table.weights[own] // table.matrix[:, 0]  # of a subject
            reach = self._subjects * rates.min(), self._subjects * rates.max() + 1
            total, members = totals.get(family, range(*reach)), int(table.weights[own].sum())
            families.append(len(cases))
            # The counts differ from a common value by at least as much as their totals do.
            for value in range(
                max(0, total[0] - most) // members, (total[-1] + most) // members + 1
            ):
                cases.append((len(columns), rates.min(), rates.max(), total[0], total[-1]))
                columns += range(own.start, own.stop)
                values += [value] * (own.stop - own.start)
        self._columns, self._values, self._families = np.array(columns), np.array(values), families
        self._weights = table.weights[self._columns]
        self._starts, self._least_rate, self._most_rate, self._least_total, self._most_total = (
            np.array(cases).T
        )

    def _case_sums(self, terms: Ints) -> Ints:
        sums: Ints = np.add.reduceat(terms * self._weights, self._starts, axis=1)
        return sums

    def of(self, counts: Ints, is_open: Bools) -> Ints:
        """The bound for each row of `counts`. Later orbits add only to columns that are open."""
        left, own = self._subjects - counts[:, :1], counts[:, self._columns]
        so_far, over = self._case_sums(own), own - self._values
        least_more = np.maximum(left * self._least_rate, self._least_total - so_far)
        most_more = np.minimum(left * self._most_rate, self._most_total - so_far)
        lacking = self._case_sums(np.maximum(-over, 0) * is_open[self._columns])
        # What is still to come can make up what the open columns lack, and any more is excess.
        cost = self._case_sums(abs(over)) - lacking
        cost += np.maximum(lacking - most_more, 0) + np.maximum(least_more - lacking, 0)
        cost[least_more > most_more] = self._most + 1
        bounds: Ints = np.minimum.reduceat(cost, self._families, axis=1).sum(axis=1)
        return bounds


class _Search:
    """A node is some chosen orbits, with their counts and the *live* orbits that may be added."""

    def __init__(self, table: OrbitTable, totals: dict[str, range], most: int) -> None:
        self._table, self._most, self._bound = table, most, _Bound(table, totals, most)

    def _choices(self, live: Ints, counts: Ints) -> tuple[Ints, Ints]:
        """The orbits that stay live, and some of them of which one must be added."""
        table = self._table
        live = live[(counts + table.matrix[live] <= table.most).all(axis=1)]
        rows = table.matrix[live]
        live = live[self._bound.of(counts + rows, rows.sum(axis=0) > 0) <= self._most]
        unmet = np.flatnonzero(counts < table.least)
        supply = np.count_nonzero(table.matrix[live][:, unmet], axis=0)
        return live, live[table.matrix[live, unmet[np.argmin(supply)]] > 0]

    def designs(self, checkpoint: Callable[[], None]) -> Iterator[Ints | None]:
        """Yield the designs within the limit, and None at each node."""
        table, chosen = self._table, list[int]()
        counts = np.zeros(len(table.least), dtype=np.int64)
        live, wanted = self._choices(np.arange(len(table.orbits)), counts)
        first = table.first_choices(starts_with_control=False)
        stack = [branches(live, wanted if first is None else np.intersect1d(first, live))]
        while stack:
            checkpoint()
            yield None
            if len(chosen) == len(stack):
                counts -= table.matrix[chosen.pop()]
            if (branch := next(stack[-1], None)) is None:
                stack.pop()
                continue
            orbit, live = branch
            chosen.append(orbit)
            counts += table.matrix[orbit]
            if counts[0] < table.parameters.subjects:
                stack.append(branches(*self._choices(live, counts)))
            elif (counts >= table.least).all():
                yield table.design(chosen)
