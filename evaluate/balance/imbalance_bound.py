"""What counting alone says of a design that is only nearly balanced."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import product

from tcdesign.model.balance.condition_names import PERIODS
from tcdesign.model.balance.family_totals import (
    Spread,
    Total,
    family_totals,
    known_families,
    possible_lasts,
)
from tcdesign.model.parameters import Parameters

_MOST_SPREADS = 40_000
"""With more spreads of the controls to consider, nothing is deduced."""


def _uneven_periods(parameters: Parameters, spread: Spread) -> int:
    """The least imbalance of the controls in each period, given those in the first and last."""
    middle = parameters.periods - 2
    each, with_more = divmod(parameters.controls - sum(spread), middle)
    counts = sorted([*spread, *[each] * (middle - with_more), *[each + 1] * with_more])
    return sum(abs(count - counts[len(counts) // 2]) for count in counts)


def _possible_totals(
    parameters: Parameters, kept: Collection[str], most: int
) -> Iterator[tuple[int, dict[str, Total]]] | None:
    """For each spread that allows an imbalance up to `most`: its least, and its known totals."""
    p, r0, ends = parameters.periods, parameters.controls, list(possible_lasts(parameters))
    if PERIODS in kept:  # the imbalance is at least the distance of any period from the mean
        ends = [count for count in ends if abs(p * count - r0) <= p * most]
    if len(ends) ** 2 > _MOST_SPREADS:
        return None

    def each_spread() -> Iterator[tuple[int, dict[str, Total]]]:
        for spread in map(Spread._make, product(ends, ends)):
            if 0 <= r0 - sum(spread) <= parameters.subjects * (p - 2):
                every = family_totals(parameters, spread)
                totals = {family: every[family] for family in known_families(kept)}
                least = sum(x.least_imbalance for name, x in totals.items() if name != "control")
                least += _uneven_periods(parameters, spread) if PERIODS in kept else 0
                if least <= most and all(x.total >= 0 for x in totals.values()):
                    yield least, totals

    return each_spread()


def least_imbalance(parameters: Parameters, kept: Collection[str], reached: int) -> int:
    """A lower bound on the imbalance, from totals that do not divide evenly; at most `reached`."""
    bound = 0
    for most in sorted({min(2**k, reached) for k in range(reached.bit_length() + 1)}):
        if (spreads := _possible_totals(parameters, kept, most)) is None:
            break
        bound = min((least for least, _ in spreads), default=most + 1)
        if bound <= most:
            break
    return min(bound, reached)


def total_ranges(parameters: Parameters, kept: Collection[str], most: int) -> dict[str, range]:
    """For some families, a range that holds their total in any design within this imbalance."""
    every = [totals for _, totals in _possible_totals(parameters, kept, most) or ()]
    values = {name: [totals[name].total for totals in every] for name in every[0]} if every else {}
    return {name: range(min(own), max(own) + 1) for name, own in values.items()}
