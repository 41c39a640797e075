"""Develop the blocks under a large group, and their order under only a subgroup.

An element of a group fixes a sequence only if it fixes each of its tests, but it can fix a block by
permuting them. Blocks can therefore have a group of order about t where whole sequences allow only
small groups, as at (t, p, n) = (15, 10, 350).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import Layer, Layout, full_layout, passes_counting
from tcdesign.model.symmetry.groups import cyclic_subgroups
from tcdesign.search.balanced.annealing.walker import BLOCKS, anneal
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Missed, Retired, Tactic, Turn, later
from tcdesign.search.balanced.tuning import BLOCK_SEARCH

from .steps import LocalSearch, base_blocks, order_by_search


def tactics(
    problem: Problem, method: str = "anneal", search: LocalSearch = anneal
) -> Iterator[Tactic]:
    """Yield tactics for the groups that are larger than that of any setting of the problem.

    `search` runs both stages, and `method` is the name under which a design is reported.
    """
    if problem.parameters.periods > 3:
        yield later(BLOCK_SEARCH.delay, partial(_tactics, problem, method, search))


def _tactics(problem: Problem, method: str, search: LocalSearch) -> Iterator[Tactic]:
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
    for rank, (system, subgroup) in enumerate(systems[: BLOCK_SEARCH.larger_groups]):
        name = f"{system.group.name} for the blocks, {subgroup.name} for the order"
        run = partial(_run, search, system, subgroup)
        yield Tactic(method, run, 0.05, name, 1 + rank, parallel=True)


def _best_subgroup(system: Equations) -> Setting | None:
    """Return the easiest setting of a cyclic subgroup, or None if counting rules them all out."""
    settings = []
    for subgroup in cyclic_subgroups(system.group):
        if layout := full_layout(system.constants, subgroup):
            own = Equations(system.constants, subgroup)
            if passes_counting(own, layout):
                settings.append(Setting(own, layout))
    return min(settings, key=lambda setting: setting.hardness, default=None)


def _block(row: list[int]) -> list[int]:
    """Return the block of a sequence: its head in sorted order, and then its last treatment."""
    return [*sorted(row[:-1]), row[-1]]


def _short_orbit(system: Equations, pattern: Bools, room: int, rng: np.random.Generator) -> Ints:
    """Draw a block that a random element of the group fixes, and return its orbit.

    The block's tests are whole cycles of that element, and its controls are where `pattern` has
    them. The result has no rows if the cycles do not fill the block, or if the orbit is longer than
    `room`.
    """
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
    if len(block) != size or len(orbit) > room:
        return np.zeros((0, len(pattern)), dtype=np.int64)
    rows = np.zeros((len(orbit), len(pattern)), dtype=np.int64)
    rows[:, ~pattern] = orbit
    return rows


def _short_blocks(system: Equations, patterns: Bools, rng: np.random.Generator) -> Ints | None:
    """Draw short orbits for the subjects that are left over after the full orbits.

    Returns None if none were found, or if full orbits could not make up the rest of the targets.
    """
    order, kinds = system.group.order, system.kind_of(1 - patterns.astype(np.int64))
    rows = np.zeros((0, system.periods), dtype=np.int64)
    for kind in range(len(system.kinds)):
        room = int((kinds == kind).sum()) % order
        for _ in range(BLOCK_SEARCH.short_orbit_draws):
            if room:
                orbit = _short_orbit(system, patterns[kinds == kind][0], room, rng)
                rows, room = np.vstack([rows, orbit]), room - len(orbit)
        if room:
            return None
    left = system.targets - system.matrix(rows).sum(axis=0)
    counted = left[np.union1d(system.head, system.single)]
    return None if (counted % order).any() or counted.min() < 0 else rows


def _run(search: LocalSearch, system: Equations, subgroup: Setting, turn: Turn) -> Finding:
    """Draw the short orbits, search for the full ones, and order all blocks under the subgroup."""
    group, (layer,) = system.group, subgroup.layout.layers
    patterns = np.repeat(layer.patterns, len(layer.images), axis=0)
    draws = (
        _short_blocks(system, patterns, turn.rng) for _ in range(BLOCK_SEARCH.short_orbit_draws)
    )
    if (short := next((rows for rows in draws if rows is not None), None)) is None:
        return Retired()
    kinds = system.kind_of(1 - patterns.astype(np.int64))
    own = [patterns[kinds == kind] for kind in range(len(system.kinds))]
    full = np.vstack([each[: len(each) // group.order] for each in own])
    layout = Layout((Layer(full, np.arange(1, system.tests + 1), group.elements),))
    rows = layout.random_rows(turn.rng)
    targets = system.targets - system.matrix(short).sum(axis=0)
    if len(rows) and (missed := search(system, layout, rows, BLOCKS, turn, targets)):
        return missed
    blocks = np.vstack([layout.develop(rows).T, short])
    bases = base_blocks(blocks, lambda row: layer.images[:, row], _block)
    if bases is None:  # the subgroup fixes one of the blocks, so that another draw is needed
        return Missed(system.tests)
    return order_by_search(search, subgroup, bases, turn)
