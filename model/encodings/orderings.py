"""The ordering model: given the block of each base sequence, put its head in order.

A head has a Boolean for each period and treatment, and a Boolean for each *step*: one treatment
directly followed by another, in any period. The model therefore grows as p³, where a list of all
orders would grow as (p − 1)!.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import pairwise, permutations
from typing import TYPE_CHECKING

import numpy as np

from tcdesign.model.arrays import Ints

from .equations import Equations
from .layouts import Layout

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

    _Cells = list[dict[int, IntVar]]


def order_equations(system: Equations) -> Ints:
    """Return the numbers of the equations of conditions (iii) and (iv), with the sink."""
    return np.union1d(system.follows, system.period)


def ordering_model_size(layout: Layout) -> int:
    """Estimate the number of clauses in the model, without building it."""
    head: int = layout.layers[0].patterns.shape[1] - 1
    return 3 * len(layout.layer_of) * head * (head - 1) ** 2


def _cells(model: CpModel, head: Counter[int]) -> _Cells:
    """Add the Booleans [period][treatment] of one head, which has `head[i]` copies of treatment i.

    Each period gets one treatment, and no two controls are adjacent.
    """
    cells = [{symbol: model.new_bool_var("") for symbol in head} for _ in range(head.total())]
    for cell in cells:
        model.add_exactly_one(cell.values())
    for symbol, count in head.items():
        _add_exactly(model, count, [cell[symbol] for cell in cells])
    if head[0] > 1:
        for before, after in pairwise(cells):
            model.add_bool_or(~before[0], ~after[0])
    return cells


def _steps(model: CpModel, head: Counter[int], cells: _Cells) -> dict[tuple[int, int], IntVar]:
    """Add the Booleans [j, i], which say that j is directly followed by i somewhere in the head."""
    steps = {pair: model.new_bool_var("") for pair in permutations(head, 2)}
    for (j, i), step in steps.items():
        for before, after in pairwise(cells):
            model.add_bool_or(~before[j], ~after[i], step)
            # These clauses are redundant. With them, a step and one of its ends fix the other end.
            if head[j] == 1:
                model.add_bool_or(~step, ~before[j], after[i])
            if head[i] == 1:
                model.add_bool_or(~step, ~after[i], before[j])
    for i, count in head.items():
        _add_exactly(model, count, [cells[-1][i], *(steps[i, j] for j in head if j != i)])
        _add_exactly(model, count, [cells[0][i], *(steps[j, i] for j in head if j != i)])
    return steps


def _add_exactly(model: CpModel, count: int, variables: list[IntVar]) -> None:
    if count == 1:
        model.add_exactly_one(variables)
    else:
        model.add(sum(variables) == count)


class OrderingModel:
    """The CP-SAT model of conditions (iii) and (iv), for rows that meet (i), (ii) and (v)."""

    def __init__(
        self,
        system: Equations,
        layout: Layout,
        rows: Ints,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        from ortools.sat.python import cp_model

        self._layout, self._rows, self.model = layout, rows, cp_model.CpModel()
        self.variables: list[IntVar] = []
        self._symbols: list[int] = []
        terms: dict[int, list[cp_model.LinearExprT]] = defaultdict(list)
        for (*symbols, last), weight in zip(rows.tolist(), layout.weights.tolist(), strict=True):
            checkpoint()
            head = Counter(symbols)
            cells = _cells(self.model, head)
            for pair, step in _steps(self.model, head, cells).items():
                terms[system.follows[pair]].append(weight * step)
            for symbol, variable in cells[-1].items():
                terms[system.follows[symbol, last]].append(weight * variable)
            for k, cell in enumerate(cells):
                for symbol, variable in cell.items():
                    terms[system.period[k, symbol]].append(weight * variable)
                self._symbols += cell.keys()
                self.variables += cell.values()
            terms[system.period[-1, last]].append(weight)
        # The sink counts a control after a control, so its target of 0 forbids that at the end.
        for equation in order_equations(system).tolist():
            target = int(system.targets[equation])
            total = cp_model.LinearExpr.sum(terms[equation])
            self.model.add_linear_constraint(total, target, target)

    def design(self, values: Ints) -> Ints:
        """The periods × subjects array for values of `variables`."""
        heads = np.array(self._symbols)[values > 0].reshape(len(self._rows), -1)
        return self._layout.develop(np.column_stack([heads, self._rows[:, -1]]))
