"""The cell model: a Boolean variable says whether a subject gets a treatment in a period.

Under the trivial group the model has a row for each subject and admits every totally balanced
design; this is the baseline `--method cells`. Under another group its rows are base sequences.
Unlike the orbit model, it needs no list of all sequences.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations, permutations
from typing import TYPE_CHECKING

import numpy as np

from tcdesign.model.arrays import Ints

from .equations import Equations
from .layouts import Layout

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import IntVar


def cell_model_size(system: Equations, layout: Layout) -> int:
    """Estimate the number of Booleans in the model, without building it."""
    return len(layout.layer_of) * (system.periods + 1) * (system.tests + 1) ** 2


class _Row:
    """The variables of one subject or base sequence, and its terms of the equations."""

    def __init__(self, owner: CellModel, kind: int, pool: list[int], weight: int) -> None:
        self.system, self.model, self._terms = owner.system, owner.model, owner.terms
        self.kind, self.pool, self._weight = kind, pool, weight
        model, symbols = self.model, [0, *pool]
        self.cell = [
            {s: model.new_bool_var("") for s in symbols} for _ in range(self.system.periods)
        ]
        self.in_head = {i: model.new_bool_var("") for i in pool}
        self.in_row = {i: model.new_bool_var("") for i in pool}
        for cell in self.cell:
            model.add_exactly_one(cell.values())

    def count(self, equation: int, variable: IntVar) -> None:
        """Add `variable` to an equation, once for each sequence in this row's orbit."""
        self._terms[equation].append((variable, self._weight))

    def count_both(self, equation: int, left: IntVar, right: IntVar) -> None:
        """Add the term "`left` and `right` are both true" to an equation."""
        both = self.model.new_bool_var("")
        self.model.add_bool_and([left, right]).only_enforce_if(both)
        self.model.add_bool_or([~left, ~right, both])
        self.count(equation, both)


def _direct_blocks(row: _Row) -> None:
    """Condition (i): a row has its kind's controls and no test twice; tests meet equally often."""
    kind = row.system.kinds[row.kind]
    row.model.add(sum(cell[0] for cell in row.cell) == kind.head + kind.last)
    for i in row.pool:
        row.model.add(sum(cell[i] for cell in row.cell) == row.in_row[i])
    for i, j in combinations(row.pool, 2):
        row.count_both(row.system.together[i, j], row.in_row[i], row.in_row[j])


def _carryover_blocks(row: _Row) -> None:
    """Condition (ii): the heads have their kinds' controls, and tests meet equally in them."""
    row.model.add(sum(cell[0] for cell in row.cell[:-1]) == row.system.kinds[row.kind].head)
    for i in row.pool:
        row.model.add(sum(cell[i] for cell in row.cell[:-1]) == row.in_head[i])
        row.count(row.system.single[row.kind, 0, i], row.in_head[i])
    for i, j in combinations(row.pool, 2):
        row.count_both(row.system.head[i, j], row.in_head[i], row.in_head[j])


def _neighbours(row: _Row) -> None:
    """Condition (iii): the control never follows itself, and the other steps are balanced."""
    for before, after in zip(row.cell, row.cell[1:], strict=False):
        row.model.add_bool_or([~before[0], ~after[0]])
        for j, i in permutations(before, 2):
            row.count_both(row.system.follows[j, i], before[j], after[i])


def _periods(row: _Row) -> None:
    """Condition (iv): each treatment is given equally often in every period."""
    for k, cell in enumerate(row.cell):
        for symbol, variable in cell.items():
            row.count(row.system.period[k, symbol], variable)


def _cross(row: _Row) -> None:
    """Condition (v): each last test comes after each other test in equally many subjects."""
    if row.system.kinds[row.kind].last:
        return
    for i in row.pool:
        row.count(row.system.single[row.kind, 1, i], row.cell[-1][i])
    for i, j in permutations(row.pool, 2):
        row.count_both(row.system.last[i, j], row.cell[-1][i], row.in_head[j])


class CellModel:
    """The cell model for CP-SAT. The layout fixes each row's kind, but not its controls' places."""

    def __init__(
        self, system: Equations, layout: Layout, checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        from ortools.sat.python import cp_model

        self.system, self._layout, self.model = system, layout, cp_model.CpModel()
        self.terms: dict[int, list[tuple[IntVar, int]]] = defaultdict(list)
        self.variables: list[IntVar] = []
        self._symbols: list[int] = []
        for layer in layout.layers:
            for kind in system.kind_of(1 - layer.patterns.astype(np.int64)).tolist():
                checkpoint()
                row = _Row(self, kind, layer.pool.tolist(), len(layer.images))
                for condition in (_direct_blocks, _carryover_blocks, _neighbours, _periods, _cross):
                    condition(row)
                for cell in row.cell:
                    self._symbols += cell.keys()
                    self.variables += cell.values()
        for equation, terms in self.terms.items():
            checkpoint()
            variables, weights = zip(*terms, strict=True)
            total = cp_model.LinearExpr.weighted_sum(variables, weights)
            self.model.add(total == int(system.targets[equation]))

    def design(self, values: Ints) -> Ints:
        """The periods × subjects array for values of `variables`."""
        rows = np.array(self._symbols)[values > 0].reshape(-1, self.system.periods)
        return self._layout.develop(rows)
