"""How many base sequences a design under a group needs, and where their controls go."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.balance.control_patterns import even_patterns
from tcdesign.model.balance.counting import Constants, Kind, subject_kinds
from tcdesign.model.symmetry.groups import Group

from .equations import Equations

_SHORT_CHOICES = 3


@dataclass(frozen=True)
class Layer:
    """Base sequences whose orbits have one length."""

    patterns: Bools
    """Base sequences × periods: a placing of the controls that meets the counts."""
    pool: Ints
    """The tests that they may hold: for a short orbit, those that its stabiliser fixes."""
    images: Ints
    """The elements of the group that take a base sequence to the rest of its orbit."""


@dataclass(frozen=True)
class Layout:
    """The base sequences of a design, still without their tests."""

    layers: tuple[Layer, ...]

    @property
    def layer_of(self) -> Ints:
        """The layer of each base sequence."""
        return np.repeat(np.arange(len(self.layers)), [len(x.patterns) for x in self.layers])

    @property
    def weights(self) -> Ints:
        """The length of each base sequence's orbit."""
        return np.array([len(layer.images) for layer in self.layers])[self.layer_of]

    def random_rows(self, rng: np.random.Generator, copies: int = 1) -> Ints:
        """Base sequences with random tests; with `copies`, that many in a row for each."""
        blocks = []
        for layer in self.layers:
            patterns = np.repeat(layer.patterns, copies, axis=0)
            order = rng.random((len(patterns), len(layer.pool))).argsort(axis=1)
            place = np.maximum(np.cumsum(~patterns, axis=1) - 1, 0)
            blocks.append(layer.pool[np.take_along_axis(order, place, axis=1)] * ~patterns)
        return np.vstack(blocks)

    def develop(self, rows: Ints) -> Ints:
        """The whole design, as periods × subjects."""
        orbits = [
            layer.images[:, rows[self.layer_of == number]].reshape(-1, rows.shape[1])
            for number, layer in enumerate(self.layers)
        ]
        return np.vstack(orbits).T


def full_layout(constants: Constants, group: Group) -> Layout | None:
    """The layout with every orbit as long as the group's order, if that divides the counts."""
    parameters, order = constants.parameters, group.order
    if parameters.subjects % order or constants.controls_per_period % order:
        return None
    patterns = even_patterns(
        parameters.periods, parameters.subjects // order, constants.controls_per_period // order
    )
    return Layout((Layer(patterns, np.arange(1, parameters.tests + 1), group.elements),))


def short_layouts(constants: Constants, group: Group) -> Iterator[Layout]:
    """Layouts that add a few short orbits, which lie on the tests that a subgroup fixes."""
    t, p = constants.parameters.tests, constants.parameters.periods
    elements = group.elements
    fixed = elements == np.arange(t + 1)
    fewest_tests = p - max(map(sum, constants.kinds))
    pools = {tuple(np.flatnonzero(row)[1:].tolist()) for row in [*fixed[1:], fixed.all(axis=0)]}
    for pool in sorted(pool for pool in pools if fewest_tests <= len(pool) < t):
        if elements[:, pool].min() < pool[0]:
            continue  # an image of this pool gives the same designs
        images = elements[np.unique(elements[:, pool], axis=0, return_index=True)[1]]
        splits = _splits(constants, group.order, len(images), len(pool))
        for full, short in islice(splits, _SHORT_CHOICES):
            yield Layout(
                (Layer(full, np.arange(1, t + 1), elements), Layer(short, np.array(pool), images))
            )


def _splits(
    constants: Constants, order: int, length: int, pool: int
) -> Iterator[tuple[Bools, Bools]]:
    """Patterns for full and short orbits that together have the design's kinds of subject."""
    p, n = constants.parameters.periods, constants.parameters.subjects
    per_period = constants.controls_per_period
    for short in range(1, min((n - 1) // length, 2 * p * order // length) + 1):
        full, rest = divmod(n - length * short, order)
        for controls in range(short // 2 + 1) if rest == 0 else ():
            full_controls, rest = divmod(per_period - length * controls, order)
            if rest or not 0 <= full_controls <= full // 2:
                continue
            short_kinds = subject_kinds(p, short, controls)
            kinds: Counter[Kind] = Counter({k: length * m for k, m in short_kinds.items()})
            kinds.update({k: order * m for k, m in subject_kinds(p, full, full_controls).items()})
            if kinds == constants.kinds and p - min(map(sum, short_kinds)) <= pool:
                yield even_patterns(p, full, full_controls), even_patterns(p, short, controls)


def passes_counting(system: Equations, layout: Layout) -> bool:
    """Whether each target is a multiple of the orbit lengths that can contribute to it."""
    step = np.full(len(system.targets), system.group.order)
    for layer in layout.layers[1:]:
        inside = np.append(0, layer.pool)
        pairs = (system.together, system.head, system.last, system.follows)
        for table in (
            *(table[np.ix_(inside, inside)] for table in pairs),
            system.period[:, inside],
            system.single[:, :, inside],
            system.kind_count,
        ):
            step[table] = len(layer.images)
    return not (system.targets % step).any()
