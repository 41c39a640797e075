"""The referee's check of a sector's generators, against the counting conditions themselves."""

from __future__ import annotations

from functools import cache
from itertools import pairwise

from tcdesign.model.balance.counting import failed_condition
from tcdesign.model.balance.sectors import Point, Sector, area
from tcdesign.model.errors import VerificationError


@cache
def check_generators(sector: Sector) -> None:
    """Raise `VerificationError` unless the points that pass counting are the generators' sums.

    The generators must pass, and run from one ray to the other in steps of equal area. Neighbours
    then all span one lattice. If the points that pass formed a finer lattice, it would hold a q-th
    of a point of this one, for some prime q. So each such fraction must fail. Only the q up to t
    and p matter, since every condition divides by p, t or t(t − 1).
    """
    t, p, generators = sector.tests, sector.periods, sector.generators

    def passes(point: Point) -> bool:
        return failed_condition(t, p, *point) is None

    first, second = generators[:2]
    areas = {area(*pair) for pair in pairwise(generators)}
    inside = first.plus(second)
    is_sound = (
        (first.share, generators[-1].share) == (sector.low, sector.high)
        and len(areas) == 1
        and min(areas) > 0
        and all(map(passes, generators))
        and not any(passes(inside.plus(x)) for x in _fractions(first, second, max(t, p)))
    )
    if not is_sound:
        raise VerificationError(
            f"at t = {t}, p = {p}, the generators from {first} to {generators[-1]} do not give "
            "exactly the n and r0 that pass the counting conditions"
        )


def _fractions(first: Point, second: Point, most: int) -> list[Point]:
    """The whole points among second/q and (first + k·second)/q, for k < q and each q ≤ `most`."""
    return [
        Point(point.subjects // q, point.controls // q)
        for q in range(2, most + 1)
        for point in (second, *(first.plus(second, k) for k in range(q)))
        if point.subjects % q == point.controls % q == 0
    ]
