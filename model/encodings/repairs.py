"""The repair model: for each of a few base sequences, choose one of some changes, or none.

The model minimises how far the equations are missed, so it has a solution even where no choice
meets them all.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tcdesign.model.arrays import Ints

from .orbits import add_equations

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import IntVar


class RepairModel:
    """The repair model for CP-SAT.

    Choice c replaces row `owners[c]` by `options[c]`, which adds `changes[c]` to the counts of the
    equations. `lacking` is each equation's target less its present count, and `prices` is the cost
    of missing that equation by one. No solution costs more than changing nothing.
    """

    def __init__(
        self, rows: Ints, options: Ints, owners: Ints, changes: Ints, lacking: Ints, prices: Ints
    ) -> None:
        from ortools.sat.python import cp_model

        self._rows, self._options, self._owners = rows, options, owners
        self.model = model = cp_model.CpModel()
        self.variables: list[IntVar] = [model.new_bool_var("") for _ in options]
        for owner in np.unique(owners):
            model.add_at_most_one(self.variables[c] for c in np.flatnonzero(owners == owner))
        widest = int(np.abs(lacking).max()) + 1
        misses = [model.new_int_var(0, widest, "") for _ in range(2 * len(lacking))]
        unit = np.eye(len(lacking), dtype=np.int64)
        add_equations(model, self.variables + misses, np.vstack([changes, unit, -unit]), lacking)
        cost = cp_model.LinearExpr.weighted_sum(misses, 2 * prices.tolist())
        model.add(cost <= int(prices @ np.abs(lacking)))
        model.minimize(cost)

    def design(self, values: Ints) -> Ints:
        """The changed rows, as periods × base sequences."""
        rows = self._rows.copy()
        rows[self._owners[values > 0]] = self._options[values > 0]
        return rows.T
