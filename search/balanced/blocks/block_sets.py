"""Search for the blocks alone, as sets, under a group whose orbits may have any length.

An element of a group can fix a set without fixing its members. Blocks therefore allow far larger
groups than sequences do, and the equations shrink to a handful.

The subgroup that fixes a block is its *stabiliser*, and the orbits of that subgroup on the tests
are its *atoms*. A block is a union of atoms. The search draws a stabiliser for each base block, and
then walks by exchanging whole atoms.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.symmetry.groups import Group
from tcdesign.model.symmetry.subgroups import subgroups
from tcdesign.search.balanced.tactics import Turn
from tcdesign.search.balanced.tuning import BLOCK_SEARCH

HEAD, LAST = 1, 2
"""The *role* of a test in a block: in the head, or in the last period.

A block is a row with an entry for each treatment: its role, or 0 if it is absent or the control.
"""


class _Stabiliser:
    """A subgroup, with the atoms that make up the blocks that it fixes.

    `orbit_length` is the length of such a block's orbit under the whole group. For each test,
    `ring` has the next test of its atom, in a cycle, and `sizes` has the size of its atom.
    """

    def __init__(self, subgroup: Group, system: Equations) -> None:
        elements, v = subgroup.elements, subgroup.symbols
        self.order, self.orbit_length = subgroup.order, system.group.order // subgroup.order
        orbit = elements.min(axis=0)
        self.atoms = [np.flatnonzero(orbit == x) for x in np.unique(orbit[1:])]
        self.ring, self.sizes = np.arange(v), np.ones(v, dtype=np.int64)
        for atom in self.atoms:
            self.ring[atom], self.sizes[atom] = np.roll(atom, 1), len(atom)
        ordered = (elements[:, :, None] * v + elements[:, None, :]).min(axis=0)
        self.grain = np.full(len(system.targets), system.group.order)
        """For each equation, a number that divides whatever such a block's orbit adds to it."""
        for table, orbits in (
            (system.head, np.minimum(ordered, ordered.T)),
            (system.last, ordered),
            *((table, orbit) for table in system.single.reshape(-1, v)),
        ):
            upper = np.triu(table) if table is system.head else table
            lengths = np.bincount(orbits[upper > 0], minlength=v * v)[orbits]
            np.gcd.at(self.grain, upper, self.orbit_length * lengths)

    def fits(self, head: int, last: int) -> bool:
        """Whether the atoms can make up a block with `head` tests in the head and `last` at the
        end.

        `last` is 0 or 1. A last test must be an atom by itself.
        """
        sizes = sorted(map(len, self.atoms))
        return (not last or sizes[0] == 1) and bool(_subset_sums(sizes[last:])[-1] >> head & 1)

    def random_roles(self, head: int, last: int, rng: np.random.Generator) -> Ints:
        """Draw a block of this shape as a row of roles. The shape must pass `fits`."""
        roles = np.zeros(len(self.ring), dtype=np.int64)
        atoms = [self.atoms[i] for i in rng.permutation(len(self.atoms))]
        if last:
            roles[atoms.pop([len(atom) for atom in atoms].index(1))] = LAST
        sums, spare = _subset_sums(list(map(len, atoms))), len(roles) - 1 - last
        for atom, possible in zip(atoms[::-1], sums[-2::-1], strict=True):
            may = len(atom) <= head and possible >> (head - len(atom)) & 1
            if may and (not possible >> head & 1 or rng.random() * spare < head):
                roles[atom] = HEAD
                head -= len(atom)
            spare -= len(atom)
        return roles


def _subset_sums(sizes: list[int]) -> list[int]:
    """Return bit sets: bit s of entry k is set if some of the first k sizes add up to s."""
    sums = [1]
    for size in sizes:
        sums.append(sums[-1] | sums[-1] << size)
    return sums


@dataclass
class _Draw:
    """One choice of stabilisers, with the present state of its base blocks.

    Each base block has its index in `Equations.kinds`, its stabiliser and its row of `roles`.
    `error` is the least squared error so far, in units of the squared order of the group.
    """

    kinds: list[int]
    stabilisers: list[_Stabiliser]
    roles: Ints
    error: float = inf


class BlockSearch:
    """The search for blocks that meet conditions (i), (ii) and (v) under one group.

    With `bib`, which needs r0 = n, it looks only for the blocks of the subjects who get the control
    last. These form a balanced incomplete block (BIB) design.
    """

    def __init__(self, system: Equations, bib: bool) -> None:
        self.system, constants = system, system.constants
        self._counts = {
            number: count
            for number, (kind, count) in enumerate(constants.kinds.items())
            if kind.last or not bib
        }
        counted = [system.head, *system.single[list(self._counts)]]
        if not bib:
            counted.append(system.last)
        self._targets = np.zeros_like(system.targets)
        for table in counted:
            self._targets[table] = system.targets[table]
        if bib:  # two tests share as many of its blocks as one follows the other in the design
            heads = system.targets[system.head]
            self._targets[system.head] = (
                heads * constants.test_neighbours // constants.carryover_pairs
            )
        # Only the counted equations are kept, numbered anew.
        self._numbers: Ints = np.where(self._targets > 0, np.cumsum(self._targets > 0), 0)
        self._pair = np.zeros((3, 3, *system.head.shape), dtype=np.int64)
        self._pair[HEAD, HEAD] = self._numbers[system.head]
        self._pair[LAST, HEAD] = self._numbers[system.last]
        self._pair[HEAD, LAST] = self._numbers[system.last].T
        self._singles = np.pad(self._numbers[system.single], ((0, 0), (1, 0), (0, 0)))

    @property
    def equations(self) -> int:
        """The number of equations that the blocks must meet."""
        return int(self._numbers.max())

    @property
    def least_work(self) -> float:
        """The work of a turn that has time for one draw of stabilisers."""
        bases = sum(self._counts.values()) / self.system.group.order
        return 2 * BLOCK_SEARCH.probe_steps * bases / BLOCK_SEARCH.set_steps_per_second

    def _shape(self, number: int) -> tuple[int, int]:
        """Return how many tests the kind with this index has in its head, and how many last."""
        kind = self.system.kinds[number]
        return self.system.periods - 1 - kind.head, 1 - kind.last

    @cached_property
    def _choices(self) -> dict[int, tuple[list[_Stabiliser], Ints]]:
        """For each kind, the stabilisers that its blocks can have, and a table `fewest`.

        `fewest[m]` is the least number of short orbits with which, beside full orbits, there can be
        exactly m blocks. It is above the limit on short orbits where m cannot be reached.
        """
        every = [_Stabiliser(subgroup, self.system) for subgroup in subgroups(self.system.group)]
        choices = {}
        for number, count in self._counts.items():
            fit = [x for x in every if x.orbit_length <= count and x.fits(*self._shape(number))]
            most = BLOCK_SEARCH.most_short_orbits
            fewest = np.where(np.arange(count + 1) % self.system.group.order, most + 1, 0)
            for _ in range(most):
                for length in {x.orbit_length for x in fit}:
                    fewest[length:] = np.minimum(fewest[length:], fewest[:-length] + 1)
            choices[number] = fit, fewest
        return choices

    def _passes_counting(self, stabilisers: list[_Stabiliser]) -> bool:
        """Whether each target is a multiple of what blocks with these stabilisers add to it."""
        return not (self._targets % np.gcd.reduce([x.grain for x in stabilisers])).any()

    @cached_property
    def possible(self) -> bool:
        """False if counting rules the group out."""
        choices = self._choices.values()
        if any(fewest[-1] > BLOCK_SEARCH.most_short_orbits for _, fewest in choices):
            return False
        return self._passes_counting([x for fit, _ in choices for x in fit])

    def _draw_orbits(self, number: int, rng: np.random.Generator) -> list[_Stabiliser]:
        """Draw a stabiliser for each base block of one kind, so that the orbits hold its subjects.

        Draws with few short orbits are the most likely.
        """
        (fit, fewest), left = self._choices[number], self._counts[number]
        room = min(BLOCK_SEARCH.most_short_orbits, int(fewest[left]) + int(rng.geometric(0.4)) - 1)
        drawn = []
        while short := [
            x
            for x in fit
            if x.order > 1 and x.orbit_length <= left and fewest[left - x.orbit_length] < room
        ]:
            lengths = sorted({x.orbit_length for x in short})
            length = lengths[rng.integers(len(lengths))]
            short = [x for x in short if x.orbit_length == length]
            drawn.append(short[rng.integers(len(short))])
            left, room = left - length, room - 1
        # The first stabiliser that fits is the trivial one, which gives full orbits.
        return drawn + fit[:1] * (left // self.system.group.order)

    def _draw(self, rng: np.random.Generator) -> _Draw | None:
        """Draw stabilisers and random blocks, or return None if counting rules the draw out."""
        pairs = [(number, x) for number in self._counts for x in self._draw_orbits(number, rng)]
        kinds, stabilisers = [k for k, _ in pairs], [x for _, x in pairs]
        if not self._passes_counting(stabilisers):
            return None
        roles = np.array([x.random_roles(*self._shape(k), rng) for k, x in pairs])
        return _Draw(kinds, stabilisers, roles)

    def _walk(self, draw: _Draw, steps: int, turn: Turn) -> None:
        """Run the kernel on a draw for up to `steps` steps, and update its roles and error."""
        from tcdesign.search.jit.decorators import random_state

        from .set_kernel import walk_sets

        roles, symbols = draw.roles, np.arange(draw.roles.shape[1])
        weights = np.array([x.orbit_length for x in draw.stabilisers])
        singles = self._singles[draw.kinds]
        earlier, later = np.triu_indices(len(symbols), 1)
        hits = np.hstack(
            [
                self._pair[roles[:, earlier], roles[:, later], earlier, later],
                singles[np.arange(len(roles))[:, None], roles, symbols],
            ]
        )
        sums = np.bincount(hits.ravel(), np.repeat(weights, hits.shape[1]), self.equations + 1)
        residual = sums.astype(np.int64) - np.append(0, self._targets[self._targets > 0])
        rings = np.array([x.ring for x in draw.stabilisers])
        sizes = np.array([x.sizes for x in draw.stabilisers])
        unit, state = self.system.group.order**2, random_state(turn.rng)
        for chunk in np.diff([*range(0, steps, 10**6), steps]).tolist():
            turn.run_control.checkpoint()
            error = walk_sets(
                roles, rings, sizes, weights, self._pair, singles, residual,
                np.empty_like(residual), float(unit), BLOCK_SEARCH.uphill_share,
                BLOCK_SEARCH.steering, chunk, state,
            )  # fmt: skip
            draw.error = min(draw.error, error / unit)

    def run(self, turn: Turn) -> Ints | float:
        """Return all blocks as rows of roles or, if the search fails, the least error that it met.

        Half of the work takes a first look at many draws of stabilisers. The other half goes on
        with the best of them.
        """
        steps = int(turn.work * BLOCK_SEARCH.set_steps_per_second / 2)
        left, draws = steps, list[_Draw]()
        while left > 0 and all(draw.error for draw in draws[-1:]):
            turn.run_control.checkpoint()
            left -= BLOCK_SEARCH.draw_steps // 4
            if draw := self._draw(turn.rng):
                probe = BLOCK_SEARCH.probe_steps * len(draw.kinds)
                self._walk(draw, probe, turn)
                left -= BLOCK_SEARCH.draw_steps + probe
                draws.append(draw)
        best = sorted(draws, key=lambda draw: draw.error)[: 1 + len(draws) // 16]
        for draw in best:
            if draw.error:
                self._walk(draw, steps // len(best), turn)
            if not draw.error:
                return self._develop(draw)
        return min((draw.error for draw in best), default=inf)

    def _develop(self, draw: _Draw) -> Ints:
        """Return all blocks of the design, by applying the group to the base blocks."""
        blocks: list[tuple[int, ...]] = []
        for roles, stabiliser in zip(draw.roles, draw.stabilisers, strict=True):
            images = Counter(map(tuple, roles[self.system.group.elements].tolist()))
            blocks += [x for x, times in images.items() for _ in range(times // stabiliser.order)]
        return np.array(blocks)
