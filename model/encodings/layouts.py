"""How many base sequences a design under a group needs, and where their controls go.

The *orbit* of a base sequence is the set of its images under the group. An orbit is *full* if it
has as many sequences as the group has elements. It is *short* if some elements besides the identity
fix the sequence; these elements are its *stabiliser*.
"""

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
"""How many ways to divide the subjects between full and short orbits are tried for each pool."""


@dataclass(frozen=True)
class Layer:
    """The base sequences of a layout that have the same orbit length and may use the same tests."""

    patterns: Bools
    """A base sequences × periods mask of the controls, which gives each period its share."""
    pool: Ints
    """The tests that the base sequences may hold. A short orbit has those that its stabiliser
    fixes.
    """
    images: Ints
    """One element of the group for each sequence of an orbit, as rows of `Group.elements`."""


@dataclass(frozen=True)
class Layout:
    """The base sequences of a design with their controls placed, and their tests still to choose.

    The first layer has the full orbits. A second layer, if there is one, has short orbits.
    """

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
        """Fill the base sequences with random tests, and return them as sequences × periods.

        With `copies`, each base sequence is filled that many times, in consecutive rows.
        """
        blocks = []
        for layer in self.layers:
            patterns = np.repeat(layer.patterns, copies, axis=0)
            order = rng.random((len(patterns), len(layer.pool))).argsort(axis=1)
            place = np.maximum(np.cumsum(~patterns, axis=1) - 1, 0)
            blocks.append(layer.pool[np.take_along_axis(order, place, axis=1)] * ~patterns)
        return np.vstack(blocks)

    def develop(self, rows: Ints) -> Ints:
        """Return the design that these base sequences generate, as periods × subjects."""
        orbits = [
            layer.images[:, rows[self.layer_of == number]].reshape(-1, rows.shape[1])
            for number, layer in enumerate(self.layers)
        ]
        return np.vstack(orbits).T


def full_layout(constants: Constants, group: Group) -> Layout | None:
    """Return the layout in which every orbit is full.

    It is None unless the group's order divides both n and the number of controls in a period.
    """
    parameters, order = constants.parameters, group.order
    if parameters.subjects % order or constants.controls_per_period % order:
        return None
    patterns = even_patterns(
        parameters.periods, parameters.subjects // order, constants.controls_per_period // order
    )
    return Layout((Layer(patterns, np.arange(1, parameters.tests + 1), group.elements),))


def short_layouts(constants: Constants, group: Group) -> Iterator[Layout]:
    """Yield layouts with a few short orbits, which use only the tests that a subgroup fixes."""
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
    """Yield the control patterns of the full and of the short orbits, for each split that works.

    A split works if the two parts together have exactly the design's kinds of subject. `order` is
    the length of a full orbit and `length` that of a short one, which may use `pool` different
    tests.
    """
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
    """Whether every target is a multiple of the shortest orbit that can add to its equation.

    If not, no design has this layout.
    """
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
