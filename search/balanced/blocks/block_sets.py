"""Search for the blocks alone, as sets, under a group with orbits of any length.

A group can fix a set without fixing its members, so blocks allow far larger groups than sequences
do, and the equations shrink to a handful. A block with a short orbit is a union of orbits of its
stabiliser.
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

_STEPS_PER_SECOND = 7e6
_DRAW_STEPS = 3_000
"""What drawing the stabilisers costs, in steps of the walk."""
_PROBE_STEPS = 1_500
"""For each base block, on a first look at a draw."""
_MOST_SHORT = 8
"""Short orbits in each kind of subject."""
HEAD, LAST = 1, 2
"""The roles of a test in a block. A block is a row with a role, or 0, for each treatment."""


class _Stabiliser:
    """A subgroup, with the atoms from which the blocks that it fixes are made."""

    def __init__(self, subgroup: Group, system: Equations) -> None:
        elements, v = subgroup.elements, subgroup.symbols
        self.order, self.weight = subgroup.order, system.group.order // subgroup.order
        orbit = elements.min(axis=0)
        self.atoms = [np.flatnonzero(orbit == x) for x in np.unique(orbit[1:])]
        self.ring, self.sizes = np.arange(v), np.ones(v, dtype=np.int64)
        for atom in self.atoms:
            self.ring[atom], self.sizes[atom] = np.roll(atom, 1), len(atom)
        ordered = (elements[:, :, None] * v + elements[:, None, :]).min(axis=0)
        self.grain = np.full(len(system.targets), system.group.order)
        """Each equation counts such a block's orbit a multiple of this many times."""
        for table, orbits in (
            (system.head, np.minimum(ordered, ordered.T)),
            (system.last, ordered),
            *((table, orbit) for table in system.single.reshape(-1, v)),
        ):
            upper = np.triu(table) if table is system.head else table
            lengths = np.bincount(orbits[upper > 0], minlength=v * v)[orbits]
            np.gcd.at(self.grain, upper, self.weight * lengths)

    def fits(self, head: int, last: int) -> bool:
        """Whether atoms make up a head of that size, beside so many last tests (0 or 1)."""
        sizes = sorted(map(len, self.atoms))
        return (not last or sizes[0] == 1) and bool(_subset_sums(sizes[last:])[-1] >> head & 1)

    def random_roles(self, head: int, last: int, rng: np.random.Generator) -> Ints:
        """A block that fits."""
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
    """For each number of the first sizes, a bit for each sum of some of them."""
    sums = [1]
    for size in sizes:
        sums.append(sums[-1] | sums[-1] << size)
    return sums


@dataclass
class _Draw:
    """Base blocks, each with its kind (a number) and its stabiliser."""

    kinds: list[int]
    stabilisers: list[_Stabiliser]
    roles: Ints
    error: float = inf


class BlockSearch:
    """Blocks that meet conditions (i), (ii) and (v) under one group.

    With `bib`, at r0 = n, it is only the subjects with the control last, as a BIB design.
    """

    def __init__(self, system: Equations, bib: bool) -> None:
        self.system, constants = system, system.constants
        self._counts = {
            number: count
            for number, (kind, count) in enumerate(constants.kinds.items())
            if kind.last or not bib
        }
        counted = [system.head, *system.single[list(self._counts)], *[system.last] * (not bib)]
        self._targets = np.zeros_like(system.targets)
        for table in counted:
            self._targets[table] = system.targets[table]
        if bib:  # its index is the number of times that one test follows another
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
        """How many there are to meet."""
        return int(self._numbers.max())

    @property
    def least_work(self) -> float:
        """The work of a run with one draw."""
        bases = sum(self._counts.values()) / self.system.group.order
        return 2 * _PROBE_STEPS * bases / _STEPS_PER_SECOND

    def _shape(self, number: int) -> tuple[int, int]:
        kind = self.system.kinds[number]
        return self.system.periods - 1 - kind.head, 1 - kind.last

    @cached_property
    def _choices(self) -> dict[int, tuple[list[_Stabiliser], Ints]]:
        """For each kind, the stabilisers that fit, and the fewest short orbits for each count."""
        every = [_Stabiliser(subgroup, self.system) for subgroup in subgroups(self.system.group)]
        choices = {}
        for number, count in self._counts.items():
            fit = [x for x in every if x.weight <= count and x.fits(*self._shape(number))]
            fewest = np.where(np.arange(count + 1) % self.system.group.order, _MOST_SHORT + 1, 0)
            for _ in range(_MOST_SHORT):
                for weight in {x.weight for x in fit}:
                    fewest[weight:] = np.minimum(fewest[weight:], fewest[:-weight] + 1)
            choices[number] = fit, fewest
        return choices

    def _passes_counting(self, stabilisers: list[_Stabiliser]) -> bool:
        return not (self._targets % np.gcd.reduce([x.grain for x in stabilisers])).any()

    @cached_property
    def possible(self) -> bool:
        """False if counting rules the group out."""
        choices = self._choices.values()
        return all(fewest[-1] <= _MOST_SHORT for _, fewest in choices) and self._passes_counting(
            [x for fit, _ in choices for x in fit]
        )

    def _draw_orbits(self, number: int, rng: np.random.Generator) -> list[_Stabiliser]:
        """Stabilisers whose orbits hold all subjects of a kind: mostly with few short ones."""
        (fit, fewest), left = self._choices[number], self._counts[number]
        room = min(_MOST_SHORT, int(fewest[left]) + int(rng.geometric(0.4)) - 1)
        drawn = []
        while short := [
            x for x in fit if x.order > 1 and x.weight <= left and fewest[left - x.weight] < room
        ]:
            weights = sorted({x.weight for x in short})
            weight = weights[rng.integers(len(weights))]
            short = [x for x in short if x.weight == weight]
            drawn.append(short[rng.integers(len(short))])
            left, room = left - weight, room - 1
        return drawn + fit[:1] * (left // self.system.group.order)

    def _draw(self, rng: np.random.Generator) -> _Draw | None:
        pairs = [(number, x) for number in self._counts for x in self._draw_orbits(number, rng)]
        kinds, stabilisers = [k for k, _ in pairs], [x for _, x in pairs]
        if not self._passes_counting(stabilisers):
            return None
        roles = np.array([x.random_roles(*self._shape(k), rng) for k, x in pairs])
        return _Draw(kinds, stabilisers, roles)

    def _walk(self, draw: _Draw, steps: int, turn: Turn) -> None:
        from tcdesign.search.jit.decorators import random_state

        from .set_kernel import walk_sets

        roles, symbols = draw.roles, np.arange(draw.roles.shape[1])
        weights = np.array([x.weight for x in draw.stabilisers])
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
                np.empty_like(residual), float(unit), chunk, state,
            )  # fmt: skip
            draw.error = min(draw.error, error / unit)

    def run(self, turn: Turn) -> Ints | float:
        """Every block, as a row of roles; or else the least error that was met.

        Half of the work probes draws of the stabilisers, and half goes on with the best of them.
        """
        steps = int(turn.work * _STEPS_PER_SECOND / 2)
        left, draws = steps, list[_Draw]()
        while left > 0 and all(draw.error for draw in draws[-1:]):
            turn.run_control.checkpoint()
            left -= _DRAW_STEPS // 4
            if draw := self._draw(turn.rng):
                self._walk(draw, _PROBE_STEPS * len(draw.kinds), turn)
                left -= _DRAW_STEPS + _PROBE_STEPS * len(draw.kinds)
                draws.append(draw)
        best = sorted(draws, key=lambda draw: draw.error)[: 1 + len(draws) // 16]
        for draw in best:
            if draw.error:
                self._walk(draw, steps // len(best), turn)
            if not draw.error:
                return self._develop(draw)
        return min((draw.error for draw in best), default=inf)

    def _develop(self, draw: _Draw) -> Ints:
        blocks: list[tuple[int, ...]] = []
        for roles, stabiliser in zip(draw.roles, draw.stabilisers, strict=True):
            images = Counter(map(tuple, roles[self.system.group.elements].tolist()))
            blocks += [x for x, times in images.items() for _ in range(times // stabiliser.order)]
        return np.array(blocks)
