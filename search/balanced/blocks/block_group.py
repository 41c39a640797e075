"""Develop the blocks under a group, and their order under only a subgroup.

A block is a set, so a group can fix it without fixing its tests. That admits groups of about the
order t where whole sequences allow only small ones, as at (15, 10, 350).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import Layer, Layout, full_layout, passes_counting
from tcdesign.model.symmetry.groups import cyclic_subgroups
from tcdesign.search.balanced.annealing.walker import BLOCKS, ORDER, cool
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Missed, Retired, Tactic, Turn, later

_DELAY = 0.3
_MOST_GROUPS = 6
_DRAWS = 30

_Settle = Callable[..., Missed | None]
"""`cool`, or another search with its arguments."""


def tactics(problem: Problem, method: str = "anneal", settle: _Settle = cool) -> Iterator[Tactic]:
    """Tactics with groups that are larger than any under which whole sequences develop."""
    if problem.parameters.periods > 3:
        yield later(_DELAY, partial(_tactics, problem, method, settle))


def _tactics(problem: Problem, method: str, settle: _Settle) -> Iterator[Tactic]:
    constants, t = problem.constants, problem.parameters.tests
    usual = max(setting.system.group.order for setting in problem.settings)
    systems = []
    for group in problem.groups():
        divides = all(kind.last or n % group.order == 0 for kind, n in constants.kinds.items())
        if divides and usual < group.order <= 3 * t and usual < t - 1:
            system = Equations(constants, group)
            divisible = not (system.targets[system.last] % group.order).any()
            if divisible and (subgroup := _best_subgroup(system)):
                systems.append((system, subgroup))
    systems.sort(key=lambda pair: pair[1].hardness * (1 + abs(pair[0].group.order - t)))
    for rank, (system, subgroup) in enumerate(systems[:_MOST_GROUPS]):
        name = f"{system.group.name} for the blocks, {subgroup.name} for the order"
        run = partial(_run, settle, system, subgroup)
        yield Tactic(method, run, 0.05, name, 1 + rank, parallel=True)


def _best_subgroup(system: Equations) -> Setting | None:
    """The most promising cyclic subgroup under which whole sequences can develop."""
    settings = []
    for subgroup in cyclic_subgroups(system.group):
        if layout := full_layout(system.constants, subgroup):
            own = Equations(system.constants, subgroup)
            if passes_counting(own, layout):
                settings.append(Setting(own, layout))
    return min(settings, key=lambda setting: setting.hardness, default=None)


def _base_sequences(rows: Ints, elements: Ints) -> Ints | None:
    """One row from each orbit of blocks, or None unless the orbits are all full."""

    def block(row: Ints) -> tuple[int, ...]:
        return (*sorted(row[:-1].tolist()), int(row[-1]))

    left, bases = Counter(map(block, rows)), []
    for row in rows:
        if left[block(row)] > 0:
            bases.append(row)
            left.subtract(map(block, elements[:, row]))
    return None if any(left.values()) else np.array(bases)


def _short_orbit(system: Equations, pattern: Bools, room: int, rng: np.random.Generator) -> Ints:
    """The orbit of a random block that is a union of cycles of one element; empty on failure."""
    elements = system.group.elements
    element, size = elements[rng.integers(1, len(elements))], int((~pattern).sum())
    block: set[int] = set()
    for test in 1 + rng.permutation(system.tests):
        cycle = {int(test)}
        while (test := element[test]) not in cycle:
            cycle.add(int(test))
        if len(block | cycle) <= size:
            block |= cycle
    orbit = np.unique(np.sort(elements[:, sorted(block)], axis=1), axis=0)
    rows = np.zeros((len(orbit) * (len(block) == size and len(orbit) <= room), len(pattern)), int)
    if len(rows):
        rows[:, ~pattern] = orbit
    return rows


def _short_blocks(system: Equations, patterns: Bools, rng: np.random.Generator) -> Ints | None:
    """Short orbits for the subjects that full ones leave over, if what remains passes counting."""
    order, kinds = system.group.order, system.kind_of(1 - patterns.astype(np.int64))
    rows = np.zeros((0, system.periods), dtype=np.int64)
    for kind in range(len(system.kinds)):
        room = int((kinds == kind).sum()) % order
        for _ in range(_DRAWS):
            if room:
                orbit = _short_orbit(system, patterns[kinds == kind][0], room, rng)
                rows, room = np.vstack([rows, orbit]), room - len(orbit)
        if room:
            return None
    left = system.targets - system.matrix(rows).sum(axis=0)
    counted = left[np.union1d(system.head, system.single)]
    return None if (counted % order).any() or counted.min() < 0 else rows


def _run(settle: _Settle, system: Equations, subgroup: Setting, turn: Turn) -> Finding:
    group, (layer,) = system.group, subgroup.layout.layers
    patterns = np.repeat(layer.patterns, len(layer.images), axis=0)
    draws = (_short_blocks(system, patterns, turn.rng) for _ in range(_DRAWS))
    if (short := next((rows for rows in draws if rows is not None), None)) is None:
        return Retired()
    kinds = system.kind_of(1 - patterns.astype(np.int64))
    own = [patterns[kinds == kind] for kind in range(len(system.kinds))]
    full = np.vstack([each[: len(each) // group.order] for each in own])
    layout = Layout((Layer(full, np.arange(1, system.tests + 1), group.elements),))
    rows = layout.random_rows(turn.rng)
    targets = system.targets - system.matrix(short).sum(axis=0)
    if len(rows) and (missed := settle(system, layout, rows, BLOCKS, turn, targets)):
        return missed
    bases = _base_sequences(np.vstack([layout.develop(rows).T, short]), layer.images)
    if bases is None:
        return Missed(system.tests)
    missed = settle(subgroup.system, subgroup.layout, bases, ORDER, turn)
    return missed or Found(subgroup.layout.develop(bases))
