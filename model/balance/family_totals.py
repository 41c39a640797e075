"""Counting for any subset of the five conditions: what each family of equal counts adds up to.

A *family* is a set of counts that a condition wants to be equal, such as how often each pair of
tests meets. `evaluate/balance/equal_counts.py` defines them. Their totals follow from r0 and the
*spread*: how many controls there are in the first period, and in the last. With all five
conditions this comes to the counting of `counting.py`.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import lru_cache
from math import comb
from typing import NamedTuple

from tcdesign.model.parameters import Parameters

from .condition_names import CARRYOVER_BLOCKS, CROSS, DIRECT_BLOCKS, NEIGHBOURS, PERIODS
from .counting import even_kinds

FAMILIES = {
    "replication": DIRECT_BLOCKS,
    "together": DIRECT_BLOCKS,
    "low": DIRECT_BLOCKS,
    "early-replication": CARRYOVER_BLOCKS,
    "early": CARRYOVER_BLOCKS,
    "early-low": CARRYOVER_BLOCKS,
    "follows": NEIGHBOURS,
    "after-control": NEIGHBOURS,
    "before-control": NEIGHBOURS,
    "period": PERIODS,
    "control": PERIODS,
    "cross": CROSS,
    "cross-early": CROSS,
    "cross-whole": CROSS,
}
"""The condition that each family belongs to."""


class Spread(NamedTuple):
    """The numbers of controls in the first period, and in the last."""

    first: int
    last: int


class Total(NamedTuple):
    """What the counts of a family add up to, and how many counts it has."""

    total: int
    members: int

    @property
    def least_imbalance(self) -> int:
        """The least total by which such counts can differ from one whole number."""
        return min(self.total % self.members, -self.total % self.members)


def _block_totals(t: int, n: int, periods: int, controls: int) -> tuple[Total, Total, Total]:
    """The replications, meetings and low replications of n blocks with evenly spread controls."""
    low, with_more = divmod(controls, n)
    tests = periods - low
    meetings = (n - with_more) * comb(tests, 2) + with_more * comb(max(tests - 1, 0), 2)
    return (
        Total(n * periods - controls, t),
        Total(meetings, comb(t, 2)),
        Total((n - with_more) * tests, t),
    )


def family_totals(parameters: Parameters, spread: Spread) -> dict[str, Total]:
    """The total of every family.

    That of a family of (i), (ii) or (iii) holds if each subject keeps that condition's rule on
    single sequences. Those of (v) need the rules of both (i) and (ii).
    """
    t, p, n, r0 = parameters.tests, parameters.periods, parameters.subjects, parameters.controls
    low, early_low = r0 // n, (r0 - spread.last) // n
    cross = cross_early = cross_whole = 0
    for kind, count in even_kinds(n, r0, spread.last).items():
        early_tests, tests = p - 1 - kind.head, p - sum(kind)
        cross += count * early_tests * (tests - 1)
        cross_early += count * tests * (kind.head == early_low)
        cross_whole += count * early_tests * (sum(kind) == low)
    totals = (
        *_block_totals(t, n, p, r0),
        *_block_totals(t, n, p - 1, r0 - spread.last),
        Total(n * (p - 1) - 2 * r0 + spread.first + spread.last, t * (t - 1)),
        Total(r0 - spread.last, t),
        Total(r0 - spread.first, t),
        Total(n * p - r0, p * t),
        Total(r0, p),
        Total(cross, t * (t - 1)),
        Total(cross_early, t),
        Total(cross_whole, t),
    )
    return dict(zip(FAMILIES, totals, strict=True))


def known_families(kept: Collection[str]) -> list[str]:
    """The families of the kept conditions whose totals `family_totals` gives under those alone."""
    has_kinds = DIRECT_BLOCKS in kept and CARRYOVER_BLOCKS in kept
    return [
        family
        for family, condition in FAMILIES.items()
        if condition in kept and (condition != CROSS or has_kinds)
    ]


def possible_lasts(parameters: Parameters) -> range:
    """The numbers of controls that the last period can hold, or equally the first."""
    n, r0 = parameters.subjects, parameters.controls
    return range(max(0, r0 - n * (parameters.periods - 1)), min(n, r0) + 1)


def _divide(totals: dict[str, Total], families: Collection[str]) -> bool:
    return all(totals[x].total >= 0 and totals[x].least_imbalance == 0 for x in families)


def _firsts(parameters: Parameters, kept: Collection[str], last: int) -> range:
    """The controls in the first period with which the kept families divide evenly, given `last`."""
    t, p, n, r0 = parameters.tests, parameters.periods, parameters.subjects, parameters.controls
    if CARRYOVER_BLOCKS in kept and p - 1 - (r0 - last) // n > t:
        return range(0)
    least, most, step = max(0, r0 - last - n * (p - 2)), min(n, r0 - last), 1
    if PERIODS in kept:
        least, most = max(least, last), min(most, last)
    if NEIGHBOURS in kept:
        # This is the `first` that leaves no step from test to test. Each pair of tests needs alike.
        without_steps, step = 2 * r0 - last - n * (p - 1), t * (t - 1)
        least = max(least, without_steps)
        least += (without_steps - least) % step
    if least > most:
        return range(0)
    totals = family_totals(parameters, Spread(least, last))
    return range(least, most + 1, step) if _divide(totals, known_families(kept)) else range(0)


def passing_spreads(parameters: Parameters, kept: Collection[str]) -> Iterator[tuple[int, range]]:
    """Yield each `last` with which the kept conditions pass counting, with its values of `first`.

    Those nearest to equal periods come first.
    """
    t, p, n, r0 = parameters.tests, parameters.periods, parameters.subjects, parameters.controls
    if DIRECT_BLOCKS in kept and (
        p - r0 // n > t or any(total.least_imbalance for total in _block_totals(t, n, p, r0))
    ):
        return
    lasts = possible_lasts(parameters)
    if PERIODS in kept:
        lasts = range(r0 // p, r0 // p + 1)
    elif NEIGHBOURS in kept:
        lasts = lasts[(r0 - lasts.start) % t :: t]
    elif CARRYOVER_BLOCKS in kept:
        lasts = lasts[(r0 - n * (p - 1) - lasts.start) % t :: t]
    for last in sorted(lasts, key=lambda last: abs(p * last - r0)):
        if firsts := _firsts(parameters, kept, last):
            yield last, firsts


def passes_counting(parameters: Parameters, kept: Collection[str]) -> bool:
    """Whether some spread lets the totals of the kept conditions divide evenly."""
    return next(passing_spreads(parameters, kept), None) is not None


@lru_cache(maxsize=256)
def count_ranges(parameters: Parameters, kept: tuple[str, ...]) -> dict[str, range]:
    """For each kept family, a range that holds its common count in every design.

    The parameters must pass counting.
    """
    ranges = {
        family: range(parameters.subjects + 1)
        for family, condition in FAMILIES.items()
        if condition in kept
    }
    # Each total rises or falls with `first`, so its ends give the extremes.
    extremes = [
        family_totals(parameters, Spread(first, last))
        for last, firsts in passing_spreads(parameters, kept)
        for first in {firsts[0], firsts[-1]}
    ]
    for family in known_families(kept):
        counts = [totals[family].total // totals[family].members for totals in extremes]
        ranges[family] = range(min(counts), max(counts) + 1)
    return ranges
