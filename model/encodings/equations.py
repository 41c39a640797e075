"""Conditions (i)–(v) of total balance as linear equations, with one equation for each orbit.

An equation says how often something must occur in the design, such as test 1 directly before test
2. That number is its *target*. A design developed under a group has all members of an orbit equally
often, so one equation counts the whole orbit, and its target is the balance constant times the
orbit's length.

Each condition has a function below, which builds tables from treatments to the number of the
equation that counts them. Equation 0 is the *sink*: a dummy for combinations that no equation
counts.

Three requirements are not equations, and whoever chooses the sequences must keep them (see
`allowed_patterns`): no test twice in a subject, no control directly after a control, and only the
kinds of subject in `Constants.kinds`.

Conditions (i), (ii) and (v) of the paper also ask for four counts of "subjects with few controls
and test i" to be equal over the tests. These hold together exactly when, within each kind of
subject, the tests are equally frequent in the head and equally frequent in the last period. The
table `single` says that.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.balance.counting import Constants, Kind
from tcdesign.model.symmetry.groups import Group


class Equations:
    """The equations of total balance under one group. The searches call this a *system*.

    Each table holds numbers of equations, and `targets[number]` is the count that the design must
    reach.
    """

    together: Ints
    """[i, j]: the equation that counts subjects with both tests i and j."""
    head: Ints
    """[i, j]: the equation that counts heads with both tests i and j."""
    last: Ints
    """[i, j]: the equation that counts subjects with test i last and test j in the head."""
    follows: Ints
    """[j, i]: the equation that counts treatment j directly followed by treatment i."""
    period: Ints
    """[k, i]: the equation that counts treatment i in period k."""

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
        """[kind, place, i]: the equation that counts test i in subjects of that kind. The place is
        0 for the head and 1 for the last period.
        """
        for condition in (direct_blocks, carryover_blocks, neighbours, periods, cross):
            condition(self)
        counts = np.array(list(constants.kinds.values()))
        self.kind_count = self.add(np.arange(len(counts)), counts > 0, counts)
        """[kind]: the equation that counts the subjects of that kind."""
        self.targets = np.concatenate(self._targets)

    def add(self, orbits: Ints, counted: Bools, constant: Ints | int) -> Ints:
        """Add one equation for each orbit, and return the table of their numbers.

        `orbits` labels each entry of the table with its orbit. Entries outside the mask `counted`
        go to the sink. `constant` is how often each single entry must occur.
        """
        _, which = np.unique(orbits[counted], return_inverse=True)
        table = np.zeros(orbits.shape, dtype=np.int64)
        table[counted] = self._count + which
        sums = np.bincount(which, weights=np.broadcast_to(constant, orbits.shape)[counted])
        self._targets.append(sums.astype(np.int64))
        self._count += len(sums)
        return table

    def add_unordered(self, constant: int) -> Ints:
        """Add an equation for each orbit of unordered pairs of tests, and return their table."""
        orbits = np.minimum(self.pair_orbits, self.pair_orbits.T)
        table = self.add(orbits, np.triu(self.two_tests), constant)
        return table + table.T

    def kind_of(self, rows: Ints) -> Ints:
        """Return the index in `kinds` of each sequence. `rows` is sequences × periods."""
        index = np.zeros((self.periods, 2), dtype=np.int64)
        for number, kind in enumerate(self.kinds):
            index[kind] = number
        kinds: Ints = index[(rows[:, :-1] == 0).sum(axis=1), (rows[:, -1] == 0).astype(np.int64)]
        return kinds

    def hits(self, rows: Ints) -> Ints:
        """Return a row for each sequence, with the numbers of the equations that count it.

        An equation is listed once for each time that it counts the sequence. The sink is listed
        too.
        """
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
        """Return how often each equation counts each sequence, as sequences × equations.

        The sink's column is zero.
        """
        width = len(self.targets)
        flat = (self.hits(rows) + width * np.arange(len(rows))[:, None]).ravel()
        matrix = np.bincount(flat, minlength=width * len(rows)).reshape(len(rows), width)
        matrix[:, 0] = 0
        return matrix


def direct_blocks(system: Equations) -> None:
    """Condition (i): any two tests meet in equally many subjects."""
    system.together = system.add_unordered(system.constants.direct_pairs)


def carryover_blocks(system: Equations) -> None:
    """Condition (ii): any two tests meet in equally many heads.

    Also, within each kind of subject, every test is in equally many heads.
    """
    system.head = system.add_unordered(system.constants.carryover_pairs)
    for number, (kind, count) in enumerate(system.constants.kinds.items()):
        each = count * (system.periods - 1 - kind.head) // system.tests
        system.single[number, 0] = system.add(system.symbol_orbits, system.is_test, each)


def neighbours(system: Equations) -> None:
    """Condition (iii): equal counts from test to test, test to control and control to test."""
    constants = system.constants
    each = np.where(system.two_tests, constants.test_neighbours, constants.control_neighbours)
    system.follows = system.add(system.pair_orbits, system.different, each)


def periods(system: Equations) -> None:
    """Condition (iv): each period holds the control r0/p times, and the tests equally often."""
    constants = system.constants
    each = np.where(system.is_test, constants.tests_per_period, constants.controls_per_period)
    orbits = system.symbol_orbits + len(each) * np.arange(system.periods)[:, None]
    system.period = system.add(orbits, np.ones(orbits.shape, dtype=np.bool_), each)


def cross(system: Equations) -> None:
    """Condition (v), given (ii): each last test follows each other test in equally many subjects.

    Also, within each kind of subject that ends on a test, every test is last equally often.
    """
    system.last = system.add(system.pair_orbits, system.two_tests, system.constants.last_pairs)
    for number, (kind, count) in enumerate(system.constants.kinds.items()):
        if not kind.last:
            each = count // system.tests
            system.single[number, 1] = system.add(system.symbol_orbits, system.is_test, each)


def allowed_patterns(kind: Kind, periods: int) -> Iterator[Bools]:
    """Yield each mask of the periods in which a subject of this kind may get the control.

    No two controls are adjacent.
    """
    for places in combinations(range(periods - 1), kind.head):
        controls = [*places, periods - 1] if kind.last else list(places)
        if all(b - a > 1 for a, b in pairwise(controls)):
            pattern = np.zeros(periods, dtype=np.bool_)
            pattern[controls] = True
            yield pattern
