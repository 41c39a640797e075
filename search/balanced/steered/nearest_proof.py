"""Branch and bound on the referee's counts: the second opinion on "no design is nearer"."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from tcdesign.evaluate.balance.imbalance_bound import total_ranges
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Steering
from tcdesign.search.balanced.proofs.backtrack import branches

from .orbit_table import OrbitTable, early_lows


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
        if table.orbits:
            yield from _Search(table, totals, most).designs(checkpoint)


class _Search:
    """A node is some chosen orbits, with their counts and the *live* orbits that may be added."""

    def __init__(self, table: OrbitTable, totals: dict[str, range], most: int) -> None:
        self._table, self._most, n = table, most, table.parameters.subjects
        self._families = []
        for family, columns in table.families.items():
            weights = table.weights[columns]
            rates = table.matrix[:, columns] @ weights // table.matrix[:, 0]  # for each subject
            total = totals.get(family, range(n * rates.min(), n * rates.max() + 1))
            # The counts differ from a common value by at least as much as their totals do.
            members = int(weights.sum())
            values = np.arange(
                max(0, total[0] - most) // members, (total[-1] + most) // members + 1
            )
            self._families.append((columns, weights, rates.min(), rates.max(), total, values))

    def _bounds(self, counts: Ints, is_closed: Bools) -> Ints:
        """A lower bound on the final imbalance, for each row of `counts`.

        No later orbit can add to a column that `is_closed`.
        """
        left = self._table.parameters.subjects - counts[:, :1]
        bounds = np.zeros(len(counts), dtype=np.int64)
        for columns, weights, least_rate, most_rate, total, values in self._families:
            so_far = counts[:, columns] @ weights[:, None]
            least_more = np.maximum(left * least_rate, total[0] - so_far)
            most_more = np.minimum(left * most_rate, total[-1] - so_far)
            over = counts[:, None, columns] - values[:, None]
            lacking = np.maximum(-over, 0) @ (weights * ~is_closed[columns])
            # What is still to come can make up what the open columns lack, and any more is excess.
            cost = abs(over) @ weights - lacking
            cost += np.maximum(lacking - most_more, 0) + np.maximum(least_more - lacking, 0)
            bounds += cost.min(axis=1) + (self._most + 1) * (least_more > most_more)[:, 0]
        return bounds

    def _choices(self, live: Ints, counts: Ints) -> tuple[Ints, Ints]:
        """The orbits that stay live, and some of them of which one must be added."""
        table = self._table
        live = live[(counts + table.matrix[live] <= table.most).all(axis=1)]
        rows = table.matrix[live]
        live = live[self._bounds(counts + rows, rows.sum(axis=0) == 0) <= self._most]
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
