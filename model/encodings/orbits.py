"""The orbit model (Kramer–Mesner): an integer variable counts the uses of each orbit of sequences.

Under the trivial group the model is *complete*: its solutions are exactly the totally balanced
designs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import permutations
from math import comb, perm
from typing import TYPE_CHECKING

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Constants

from .equations import Equations, allowed_patterns

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar


def sequence_count(constants: Constants) -> int:
    """Count the different sequences that a totally balanced design could use."""
    t, p = constants.parameters.tests, constants.parameters.periods
    return sum(
        comb(p - kind.last - kind.head, kind.head) * perm(t, p - sum(kind))
        for kind in constants.kinds
    )


def _orbit_leaders(system: Equations, length: int) -> tuple[Ints, Ints]:
    """Return the least member of each orbit of arrangements of `length` tests, and its length."""
    elements, v = system.group.elements, system.tests + 1
    rows = np.array(list(permutations(range(1, v), length)))
    places = v ** np.arange(length)[::-1]
    codes, stabiliser = rows @ places, np.zeros(len(rows), dtype=np.int64)
    for element in elements:
        images = element[rows] @ places
        least = codes <= images
        rows, codes, stabiliser = rows[least], codes[least], (stabiliser + (codes == images))[least]
    return rows, len(elements) // stabiliser


def _orbits(system: Equations) -> Iterator[tuple[Ints, Ints]]:
    """For each placing of the controls, yield a sequence of each orbit and the orbits' lengths."""
    for kind in system.kinds:
        tests, lengths = _orbit_leaders(system, system.periods - sum(kind))
        for pattern in allowed_patterns(kind, system.periods):
            rows = np.zeros((len(tests), system.periods), dtype=np.int64)
            rows[:, ~pattern] = tests
            yield rows, lengths


def most_copies(matrix: Ints, targets: Ints) -> Ints:
    """Return how often each row of coefficients can be used before it exceeds a target."""
    most: Ints = np.where(matrix > 0, targets // np.maximum(matrix, 1), 2**31).min(axis=1)
    return most


def add_equations(
    model: CpModel,
    variables: list[IntVar],
    matrix: Ints,
    targets: Ints,
    checkpoint: Callable[[], None] = lambda: None,
) -> None:
    """Require that variables · matrix = targets, where `matrix` is variables × equations."""
    from ortools.sat.python.cp_model import LinearExpr

    for column, target in zip(matrix.T, targets.tolist(), strict=True):
        checkpoint()
        used = np.flatnonzero(column)
        total = LinearExpr.weighted_sum(
            [variables[i] for i in used.tolist()], column[used].tolist()
        )
        model.add_linear_constraint(total, target, target)


class OrbitModel:
    """The orbit model for CP-SAT. Building calls `checkpoint` often, which may raise to stop it."""

    def __init__(self, system: Equations, checkpoint: Callable[[], None] = lambda: None) -> None:
        from ortools.sat.python import cp_model

        self._elements = system.group.elements
        kept_rows, kept_columns, most = [], [], []
        for rows, lengths in _orbits(system):
            checkpoint()
            columns = system.matrix(rows) * lengths[:, None]
            room = most_copies(columns, system.targets)
            kept_rows.append(rows[room > 0])
            kept_columns.append(columns[room > 0].astype(np.int32))
            most += room[room > 0].tolist()
        self._rows = np.vstack(kept_rows)
        self.model = cp_model.CpModel()
        self.variables: list[IntVar] = [self.model.new_int_var(0, bound, "") for bound in most]
        add_equations(
            self.model, self.variables, np.vstack(kept_columns), system.targets, checkpoint
        )

    def break_relabelling(self) -> None:
        """Require a subject that starts with the control and gets the tests 1, 2, … in that order.

        Renaming the tests gives every design such a subject, so no design is lost up to
        isomorphism. This holds only under the trivial group.
        """
        ordered = np.cumsum(self._rows > 0, axis=1) * (self._rows > 0)
        chosen = np.flatnonzero((self._rows == ordered).all(axis=1) & (self._rows[:, 0] == 0))
        self.model.add(sum(self.variables[orbit] for orbit in chosen.tolist()) >= 1)

    def design(self, values: Ints) -> Ints:
        """The periods × subjects array for values of `variables`."""
        bases = np.repeat(self._rows, values, axis=0)
        return np.vstack([np.unique(self._elements[:, row], axis=0) for row in bases]).T
