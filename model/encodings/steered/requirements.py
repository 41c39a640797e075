"""Any subset of the five conditions, as data from which the steered encodings are built.

Everything is said in terms of `Occurs`, a fact about one sequence. A *count* adds up products of
such facts over the subjects, and a `Family` wants its counts to be equal. `../equations.py` has the
shorter system that the plain search uses, which holds only if all five conditions are kept.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations
from typing import NamedTuple

from tcdesign.model.balance.condition_names import (
    CARRYOVER_BLOCKS,
    DIRECT_BLOCKS,
    NEIGHBOURS,
    PERIODS,
)
from tcdesign.model.balance.family_totals import (
    FAMILIES,
    count_ranges,
    passing_spreads,
    possible_lasts,
)
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.permutations import Generators


class Occurs(NamedTuple):
    """The fact that a treatment is in `least` to `most` of the periods from `start` to `stop` − 1.

    Periods count from 0.
    """

    treatment: int
    start: int
    stop: int
    least: int = 1
    most: int = 1


Product = frozenset[Occurs]
"""It is 1 for a sequence of which all these facts are true, and otherwise 0."""
Count = frozenset[Product]
Key = tuple[int, ...]
"""Which count of a family is meant: its tests, after its period if it has one."""


def _count(*products: Sequence[Occurs]) -> Count:
    return frozenset(map(frozenset, products))


@dataclass(frozen=True)
class Family:
    """Counts that must all have one value, which lies in `values`."""

    name: str
    counts: dict[Key, Count]
    values: range
    early_low: int | None = None
    """If given, the family applies only to designs whose heads have this many controls or one more.
    """

    @property
    def is_balance(self) -> bool:
        """Whether it is part of a condition. The others fix n, r0 and the controls of the heads."""
        return self.name in FAMILIES

    def orbits(self, generators: Generators) -> list[list[Key]]:
        """The keys, in the sets whose counts are equal in any design with these automorphisms."""
        keys = {count: key for key, count in self.counts.items()}
        orbits = []
        while keys:
            counts = [next(iter(keys))]
            orbit = [keys.pop(counts[0])]
            for count in counts:
                for generator in generators:
                    image = frozenset(
                        frozenset(Occurs(generator[fact.treatment], *fact[1:]) for fact in product)
                        for product in count
                    )
                    if image in keys:
                        counts.append(image)
                        orbit.append(keys.pop(image))
            orbits.append(orbit)
        return orbits


def balance_counts(parameters: Parameters, early_low: int) -> dict[str, dict[Key, Count]]:
    """The counts of every family, for designs whose heads have `early_low` controls or one more."""
    p, tests = parameters.periods, range(1, parameters.tests + 1)
    low = parameters.controls // parameters.subjects
    once, early = ({i: Occurs(i, 0, stop) for i in tests} for stop in (p, p - 1))
    is_low, is_early_low = Occurs(0, 0, p, low, low), Occurs(0, 0, p - 1, early_low, early_low)

    def at(period: int, treatment: int) -> Occurs:
        return Occurs(treatment, period, period + 1)

    def steps(before: int, after: int) -> Count:
        return _count(*([at(k, before), at(k + 1, after)] for k in range(p - 1)))

    return {
        "replication": {(i,): _count([once[i]]) for i in tests},
        "together": {(i, j): _count([once[i], once[j]]) for i, j in combinations(tests, 2)},
        "low": {(i,): _count([once[i], is_low]) for i in tests},
        "early-replication": {(i,): _count([early[i]]) for i in tests},
        "early": {(i, j): _count([early[i], early[j]]) for i, j in combinations(tests, 2)},
        "early-low": {(i,): _count([early[i], is_early_low]) for i in tests},
        "follows": {(j, i): steps(j, i) for j, i in permutations(tests, 2)},
        "after-control": {(i,): steps(0, i) for i in tests},
        "before-control": {(i,): steps(i, 0) for i in tests},
        "period": {(k, i): _count([at(k, i)]) for k in range(p) for i in tests},
        "control": {(k,): _count([at(k, 0)]) for k in range(p)},
        "cross": {(j, i): _count([early[j], once[i]]) for j, i in permutations(tests, 2)},
        "cross-early": {(i,): _count([once[i], is_early_low]) for i in tests},
        "cross-whole": {(i,): _count([early[i], is_low]) for i in tests},
    }


class BalanceRequirements:
    """What the kept conditions ask of a design with these parameters.

    The parameters must pass counting for those conditions, unless the counts are only to be
    `nearly` equal.
    """

    def __init__(self, parameters: Parameters, kept: tuple[str, ...], nearly: bool = False) -> None:
        self.parameters, self.kept, self.nearly = parameters, kept, nearly
        n, r0 = parameters.subjects, parameters.controls
        spreads = passing_spreads(parameters, kept)
        lasts = possible_lasts(parameters) if nearly else [last for last, _ in spreads]
        self.early_lows = sorted({(r0 - last) // n for last in lasts})
        """The one or two values that ⌊r̃0/n⌋, the controls in most heads, can have."""

    @property
    def has_equal_periods(self) -> bool:
        """Whether every design has the control equally often in each period."""
        return PERIODS in self.kept and not self.nearly

    @property
    def has_fixed_kinds(self) -> bool:
        """Whether every design has the same number of subjects of each kind."""
        return self.has_equal_periods and {DIRECT_BLOCKS, CARRYOVER_BLOCKS} <= set(self.kept)

    @property
    def rules(self) -> list[Occurs]:
        """The facts that must be true of every sequence."""
        t, p = self.parameters.tests, self.parameters.periods
        low, with_more = divmod(self.parameters.controls, self.parameters.subjects)
        rules = []
        for condition, stop, least, most in (
            (DIRECT_BLOCKS, p, low, low + (with_more > 0)),
            (CARRYOVER_BLOCKS, p - 1, self.early_lows[0], self.early_lows[-1] + 1),
        ):
            if condition in self.kept:
                rules.append(Occurs(0, 0, stop, least, most))
                rules += [Occurs(test, 0, stop, 0, 1) for test in range(1, t + 1)]
        if NEIGHBOURS in self.kept:
            repeatable = range(1 if DIRECT_BLOCKS in self.kept else t + 1)
            rules += [Occurs(i, k, k + 2, 0, 1) for i in repeatable for k in range(p - 1)]
        return rules

    def families(self) -> Iterator[Family]:
        """Yield everything that is asked of the counts."""
        p, n, r0 = self.parameters.periods, self.parameters.subjects, self.parameters.controls
        controls = [[Occurs(0, k, k + 1)] for k in range(p)]
        yield Family("subjects", {(): _count([])}, range(n, n + 1))
        if not self.has_equal_periods:
            yield Family("controls", {(): _count(*controls)}, range(r0, r0 + 1))
        by_level = {x: balance_counts(self.parameters, x) for x in self.early_lows}
        for name, values in self._values().items():
            versions = [by_level[level][name] for level in self.early_lows]
            if versions[0] == versions[-1]:
                yield Family(name, versions[0], values)
            else:
                yield from (Family(name, own[name], values, x) for x, own in by_level.items())
        for level in () if self.has_equal_periods else self.early_lows:
            in_heads = range(level * n, (level + 1) * n)
            yield Family("early controls", {(): _count(*controls[:-1])}, in_heads, level)
            if CARRYOVER_BLOCKS in self.kept:
                is_even = _count([Occurs(0, 0, p - 1, level, level + 1)])
                yield Family("even heads", {(): is_even}, range(n, n + 1), level)

    def _values(self) -> dict[str, range]:
        """The values that the counts of each kept family can share."""
        if not self.nearly:
            return count_ranges(self.parameters, self.kept)
        n, p = self.parameters.subjects, self.parameters.periods
        return {
            name: range(n * (p if condition == NEIGHBOURS else 1) + 1)
            for name, condition in FAMILIES.items()
            if condition in self.kept
        }
