"""The ordering model: given each base sequence's tests and its last cell, order its head."""

from __future__ import annotations

from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Ints
from .equations import Equations
from .layouts import Layout
from .orbits import add_equations

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import IntVar


class OrderingModel:
    """The CP-SAT model of conditions (iii) and (iv), for rows that meet the other three."""

    def __init__(self, system: Equations, layout: Layout, rows: Ints) -> None:
        from ortools.sat.python import cp_model

        p = system.periods
        orders = np.array([(*head, p - 1) for head in permutations(range(p - 1))])
        self._layout, self.model = layout, cp_model.CpModel()
        self.variables: list[IntVar] = []
        choices = []
        for row in rows:
            own = np.unique(row[orders], axis=0)
            choices.append(own[(own[:, 1:] + own[:, :-1]).all(axis=1)])
            chosen = [self.model.new_bool_var("") for _ in choices[-1]]
            self.model.add_exactly_one(chosen)
            self.variables += chosen
        self._rows = np.vstack(choices)
        weights = np.repeat(layout.weights, list(map(len, choices)))
        counted = np.union1d(system.follows, system.period)
        matrix = system.matrix(self._rows)[:, counted] * weights[:, None]
        add_equations(self.model, self.variables, matrix, system.targets[counted])

    def design(self, values: Ints) -> Ints:
        """The periods × subjects array for values of `variables`."""
        return self._layout.develop(self._rows[values > 0])
