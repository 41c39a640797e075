"""The equations that the steered annealer reads, for one group and one spread of the controls.

The annealer keeps to designs in which no subject gets a test twice, and the controls are even over
both sequences and heads. So every total is known, whichever conditions are dropped.
"""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.condition_names import (
    CARRYOVER_BLOCKS,
    CROSS,
    DIRECT_BLOCKS,
    NEIGHBOURS,
)
from tcdesign.model.balance.counting import even_kinds
from tcdesign.model.balance.family_totals import FAMILIES, Spread, family_totals
from tcdesign.model.encodings.steered.requirements import Family, balance_counts
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.groups import Group

from .kernel import EquationTables


class WalkEquations:
    """A numbered equation, with its target, for each orbit of the kept counts under a group.

    If the counts are only to be `nearly` equal, each target is rounded.
    """

    def __init__(
        self,
        parameters: Parameters,
        kept: tuple[str, ...],
        group: Group,
        spread: Spread,
        nearly: bool,
    ) -> None:
        p, n, r0 = parameters.periods, parameters.subjects, parameters.controls
        self._parameters, self._group = parameters, group
        self._low, self._early_low = r0 // n, (r0 - spread.last) // n
        self._kinds = np.arange(1, 2 * p + 1)
        self._repeat = 2 * p + 1 if NEIGHBOURS in kept else 0
        self.hard = 2 * p + 1
        """The first equations count each kind, and the control after itself. They must be met."""
        targets = [0] * (self.hard + 1)
        for kind, count in even_kinds(n, r0, spread.last).items():
            targets[1 + 2 * kind.head + kind.last] = count
        shares = [float(target) for target in targets]
        totals = family_totals(parameters, spread)
        means = {
            x: total / members for x, (total, members) in totals.items() if FAMILIES[x] in kept
        }
        # Given "early", the other pairs need only be counted where one of the tests is last.
        self._is_lean = not nearly and {DIRECT_BLOCKS, CARRYOVER_BLOCKS, CROSS} <= set(kept)
        if self._is_lean:
            means["cross"] -= means["early"]
            for implied in "together", "cross-early", "cross-whole":
                means.pop(implied)
        self._numbers: dict[str, Ints] = {}
        for name, counts in balance_counts(parameters, self._early_low).items():
            shape = np.max(list(counts), axis=0) + 1
            table = self._numbers[name] = np.zeros(shape, dtype=np.int64)
            for orbit in (
                Family(name, counts, range(0)).orbits(group.permutations) if name in means else ()
            ):
                table[tuple(np.transpose(orbit))] = len(targets)
                targets.append(round(means[name]) * len(orbit))
                shares.append(means[name] * len(orbit))
        self.targets = np.array(targets)
        self.offsets = (self.targets - np.array(shares)) / group.order

    @property
    def can_be_met(self) -> bool:
        """Whether whole orbits of the group could meet each target exactly."""
        return not (self.offsets.any() or (self.targets % self._group.order).any())

    @property
    def has_whole_kinds(self) -> bool:
        """Whether whole orbits can make up the subjects of each kind."""
        return not (self.targets[: self.hard] % self._group.order).any()

    def _pairs(self) -> Ints:
        together, early = (self._unordered(name) for name in ("together", "early"))
        cross = self._numbers["cross"]
        none = np.zeros_like(cross)
        layers = [(together, together), (early, none), (cross, cross), (cross.T, none)]
        used = [(early, cross)] if self._is_lean else [x for x in layers if x[0].any()]
        return np.array(used, dtype=np.int64).reshape(-1, 2, *cross.shape)

    def _unordered(self, name: str) -> Ints:
        upper = np.pad(self._numbers[name], [(0, 1), (0, 0)])  # no pair starts with the last test
        return upper + upper.T

    def _singles(self) -> Ints:
        head, last = np.divmod(np.arange(2 * self._parameters.periods)[:, None], 2)
        is_low, is_early_low = head + last == self._low, head == self._early_low
        anywhere, in_head = np.ones((len(head), 2), np.bool_), np.array([[True, False]] * len(head))
        applies = {
            "replication": anywhere,
            "low": anywhere & is_low,
            "early-replication": in_head,
            "early-low": in_head & is_early_low,
            "cross-early": anywhere & is_early_low,
            "cross-whole": in_head & is_low,
        }
        layers = np.stack([x[:, :, None] * self._numbers[name] for name, x in applies.items()], -1)
        return np.ascontiguousarray(layers[..., layers.any(axis=(0, 1, 2))])

    def tables(self, blocks: bool, order: bool) -> EquationTables:
        """The kernel's tables, with or without the equations of the blocks, and of their order."""
        numbers = self._numbers
        follows, period = numbers["follows"].copy(), numbers["period"].copy()
        follows[0], follows[:, 0] = numbers["after-control"], numbers["before-control"]
        follows[0, 0], period[:, 0] = self._repeat, numbers["control"]
        if not order:
            follows[:], period[:-1] = 0, 0
        return EquationTables(
            self._pairs() * blocks, self._singles() * blocks, self._kinds, follows, period
        )

    def misses(self, tables: EquationTables, rows: Ints) -> Ints:
        """Each equation's count in the developed design less its target; 0 if it is in no table."""
        p, kinds = rows.shape[1], row_kinds(rows)
        earlier, later = np.triu_indices(p, 1)
        hits = (
            tables.pairs[:, later // (p - 1), rows[:, earlier], rows[:, later]],
            tables.singles[kinds[:, None], np.arange(p) // (p - 1), rows],
            tables.kinds[kinds],
            tables.follows[rows[:, :-1], rows[:, 1:]],
            tables.period[np.arange(p), rows],
        )
        counts = np.bincount(np.concatenate(hits, axis=None), minlength=len(self.targets))
        is_used = np.isin(np.arange(len(counts)), np.concatenate(tables, axis=None))
        is_used[0] = False
        misses: Ints = (counts * self._group.order - self.targets) * is_used
        return misses


def row_kinds(rows: Ints) -> Ints:
    """The kernel's number for the kind of each row."""
    kinds: Ints = 2 * (rows[:, :-1] == 0).sum(axis=1) + (rows[:, -1] == 0)
    return kinds
