"""Conditions (i)–(v) as linear equations, one for each orbit of a group.

Each function below adds the equations of one condition, as tables that take treatments to the
number of an equation. A design developed under the group meets all members of an orbit equally
often, so an equation sums its orbit and its target is the constant times the orbit's length.
Number 0 is a sink, for combinations that no equation counts.

What is not linear in the sequences is left to their choice (see `allowed_patterns`): no test twice
in a subject, no control after a control, and only the kinds of subject that balance has.
The paper's four counts of "subjects with few controls and test i", in (i), (ii) and (v), hold
together exactly when the tests are even within each kind, in the head and in the last period.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.balance.counting import Constants, Kind
from tcdesign.model.symmetry.groups import Group


class Equations:
    """The equations of total balance under a group."""

    together: Ints
    """[i, j]: tests i and j in one subject."""
    head: Ints
    """[i, j]: tests i and j in one head."""
    last: Ints
    """[i, j]: test i in the last period, after test j in the head."""
    follows: Ints
    """[j, i]: treatment j and then i."""
    period: Ints
    """[k, i]: treatment i in period k."""

    def __init__(self, constants: Constants, group: Group) -> None:
        self.constants, self.group = constants, group
        self.kinds = list(constants.kinds)
        self.tests, self.periods = constants.parameters.tests, constants.parameters.periods
        self._targets = [np.zeros(1, dtype=np.int64)]
        self._count = 1
        elements, v = group.elements, self.tests + 1
        self.symbol_orbits = elements.min(axis=0)
        self.pair_orbits = (elements[:, :, None] * v + elements[:, None, :]).min(axis=0)
        self.is_test = np.arange(v) > 0
        self.different = ~np.eye(v, dtype=np.bool_)
        self.two_tests = self.different & self.is_test & self.is_test[:, None]
        self.single = np.zeros((len(self.kinds), 2, v), dtype=np.int64)
        """[kind, 0 for the head or 1 for the last period, i]: test i there."""
        for condition in (direct_blocks, carryover_blocks, neighbours, periods, cross):
            condition(self)
        counts = np.array(list(constants.kinds.values()))
        self.kind_count = self.add(np.arange(len(counts)), counts > 0, counts)
        """[kind]: a subject of that kind."""
        self.targets = np.concatenate(self._targets)

    def add(self, orbits: Ints, counted: Bools, constant: Ints | int) -> Ints:
        """Add an equation for each orbit among the counted entries, and return their table."""
        _, which = np.unique(orbits[counted], return_inverse=True)
        table = np.zeros(orbits.shape, dtype=np.int64)
        table[counted] = self._count + which
        sums = np.bincount(which, weights=np.broadcast_to(constant, orbits.shape)[counted])
        self._targets.append(sums.astype(np.int64))
        self._count += len(sums)
        return table

    def add_unordered(self, constant: int) -> Ints:
        """Add the equations of unordered pairs of tests."""
        orbits = np.minimum(self.pair_orbits, self.pair_orbits.T)
        table = self.add(orbits, np.triu(self.two_tests), constant)
        return table + table.T

    def kind_of(self, rows: Ints) -> Ints:
        """The index in `kinds` of each sequence."""
        index = np.zeros((self.periods, 2), dtype=np.int64)
        for number, kind in enumerate(self.kinds):
            index[kind] = number
        kinds: Ints = index[(rows[:, :-1] == 0).sum(axis=1), (rows[:, -1] == 0).astype(np.int64)]
        return kinds

    def hits(self, rows: Ints) -> Ints:
        """For each sequence, the equations that count it, with repeats and the sink among them."""
        p, kind = self.periods, self.kind_of(rows)[:, None]
        earlier, later = np.triu_indices(p, 1)
        early = later < p - 1
        return np.hstack(
            [
                self.together[rows[:, earlier], rows[:, later]],
                self.head[rows[:, earlier[early]], rows[:, later[early]]],
                self.last[rows[:, -1:], rows[:, :-1]],
                self.follows[rows[:, :-1], rows[:, 1:]],
                self.period[np.arange(p), rows],
                self.single[kind, np.arange(p) // (p - 1), rows],
                self.kind_count[kind],
            ]
        )

    def matrix(self, rows: Ints) -> Ints:
        """The coefficients, as sequences × equations. The sink's column is zero."""
        width = len(self.targets)
        flat = (self.hits(rows) + width * np.arange(len(rows))[:, None]).ravel()
        matrix = np.bincount(flat, minlength=width * len(rows)).reshape(len(rows), width)
        matrix[:, 0] = 0
        return matrix


def direct_blocks(system: Equations) -> None:
    """(i): any two tests meet in equally many subjects."""
    system.together = system.add_unordered(system.constants.direct_pairs)


def carryover_blocks(system: Equations) -> None:
    """(ii): the same within heads, and the tests are even over the heads of each kind."""
    system.head = system.add_unordered(system.constants.carryover_pairs)
    for number, (kind, count) in enumerate(system.constants.kinds.items()):
        each = count * (system.periods - 1 - kind.head) // system.tests
        system.single[number, 0] = system.add(system.symbol_orbits, system.is_test, each)


def neighbours(system: Equations) -> None:
    """(iii): equal counts from test to test, from test to control and from control to test."""
    constants = system.constants
    each = np.where(system.two_tests, constants.test_neighbours, constants.control_neighbours)
    system.follows = system.add(system.pair_orbits, system.different, each)


def periods(system: Equations) -> None:
    """(iv): each period holds the control r0/p times, and the tests equally often."""
    constants = system.constants
    each = np.where(system.is_test, constants.tests_per_period, constants.controls_per_period)
    orbits = system.symbol_orbits + len(each) * np.arange(system.periods)[:, None]
    system.period = system.add(orbits, np.ones(orbits.shape, dtype=np.bool_), each)


def cross(system: Equations) -> None:
    """(v): given (ii), what remains is that a last test meets each earlier one equally often."""
    system.last = system.add(system.pair_orbits, system.two_tests, system.constants.last_pairs)
    for number, (kind, count) in enumerate(system.constants.kinds.items()):
        if not kind.last:
            each = count // system.tests
            system.single[number, 1] = system.add(system.symbol_orbits, system.is_test, each)


def allowed_patterns(kind: Kind, periods: int) -> Iterator[Bools]:
    """Every placing of the controls, no two adjacent, for a subject of this kind."""
    for places in combinations(range(periods - 1), kind.head):
        controls = [*places, periods - 1] if kind.last else list(places)
        if all(b - a > 1 for a, b in pairwise(controls)):
            pattern = np.zeros(periods, dtype=np.bool_)
            pattern[controls] = True
            yield pattern
