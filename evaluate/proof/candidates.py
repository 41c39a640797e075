"""The *candidates* of Theorem 1: the n and r0 that pass counting, where that r0 minimises (4.1).

Theorem 1 yields an optimal design at exactly those candidates that have a totally balanced design.
docs/optimal-sizes.md has the proofs.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import pairwise

from tcdesign.evaluate.bounds.paper.best_share import BestShare
from tcdesign.model.balance.sectors import Point, generators, sectors

from .sector_lattice import check_generators


def candidates(best: BestShare) -> Iterator[Point]:
    """Every candidate of the share's t and p, in order of n and then r0. They never end."""
    return (x for x in _near_points(best) if x.controls in best.best_controls(x.subjects))


def _near_points(best: BestShare) -> Iterator[Point]:
    """In order, the points that pass counting and whose r0 is less than p from n times the share.

    Two neighbouring generators are a basis of their lattice, and so is their sum with either one.
    Splitting each such pair at its sum reaches every point that is no multiple of another, once.
    The distance r0 − n·share adds up as the points do. So nothing between two points is near if
    they lie on one side of the share and their sum is not near.
    """
    t, p = best.tests, best.periods
    # Each point to come, the least point of its ray, and the pair that it splits, if any.
    waiting: list[tuple[Point, Point, tuple[Point, ...]]] = []

    def split(below: Point, above: Point) -> None:
        middle = below.plus(above)
        if best.compare(below.share) < 0 < best.compare(above.share) or best.is_within(*middle, p):
            heapq.heappush(waiting, (middle, middle, (below, above)))

    for generator in generators(t, p):
        heapq.heappush(waiting, (generator, generator, ()))
    for sector in sectors(t, p):
        check_generators(sector)
        for pair in pairwise(sector.generators):
            split(*pair)
    while True:
        point, least, parents = heapq.heappop(waiting)
        if parents:
            split(parents[0], point)
            split(point, parents[1])
        if best.is_within(*point, p):
            heapq.heappush(waiting, (point.plus(least), least, ()))
            yield point
