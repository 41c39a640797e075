"""The ordering model: given each base sequence's tests and its last cell, order its head.

A head has a Boolean for each period and treatment, and one for each step from a treatment to
another, in whichever period. So it grows as p³, where a list of its orders would grow as (p − 1)!.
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
    """The equations of conditions (iii) and (iv), and the sink."""
    return np.union1d(system.follows, system.period)


def ordering_model_size(layout: Layout) -> int:
    """About how many clauses the model has; it sizes a model before building."""
    head: int = layout.layers[0].patterns.shape[1] - 1
    return 3 * len(layout.layer_of) * head * (head - 1) ** 2


def _cells(model: CpModel, head: Counter[int]) -> _Cells:
    """[period][treatment]: each period has one treatment, and each treatment its periods."""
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
    """[j, i]: treatment j and then i, somewhere in the head."""
    steps = {pair: model.new_bool_var("") for pair in permutations(head, 2)}
    for (j, i), step in steps.items():
        for before, after in pairwise(cells):
            model.add_bool_or(~before[j], ~after[i], step)
            # The rest is implied, but lets a step place its other end at once.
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
    """The CP-SAT model of conditions (iii) and (iv), for rows that meet the other three."""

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
        # The sink is among these. Its target of 0 keeps a last control from following another.
        for equation in order_equations(system).tolist():
            target = int(system.targets[equation])
            total = cp_model.LinearExpr.sum(terms[equation])
            self.model.add_linear_constraint(total, target, target)

    def design(self, values: Ints) -> Ints:
        """The periods × subjects array for values of `variables`."""
        heads = np.array(self._symbols)[values > 0].reshape(len(self._rows), -1)
        return self._layout.develop(np.column_stack([heads, self._rows[:, -1]]))
