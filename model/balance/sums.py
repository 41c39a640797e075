"""The points of a sector that can be reached by putting known designs side by side.

There are infinitely many, but they repeat. Take the known points with the lowest and the highest
share as two *strides*. Every point between their rays is a *corner*, which lies in the strides'
parallelogram, plus whole numbers of strides. A sum plus a stride is a sum, so it is enough to know
the least sums at each corner, and these are finitely many.
"""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable

from tcdesign.model.reporting import report

from .sectors import Point, area

Strides = tuple[int, int]
"""A number of low strides and a number of high strides."""

_ORIGIN = Point(0, 0)


class Sums:
    """The sums of any numbers of copies of some points. There must be at least one point."""

    def __init__(self, points: Iterable[Point]) -> None:
        self._points = sorted(points)
        self.low = min(self._points, key=lambda point: point.share)
        self.high = max(self._points, key=lambda point: point.share)
        self._on_one_ray = area(self.low, self.high) == 0
        if self._on_one_ray:
            self.high = Point(0, 1)  # Any other direction serves, since no sum takes this stride.
        self._cell = area(self.low, self.high)
        self._least: dict[Point, list[Strides]] = defaultdict(list)
        """For each corner, the strides of its sums from which no stride can be taken away."""
        self._last_term: dict[Point, Point] = {}
        """For each of those sums, one of its terms."""
        self._find_least_sums()

    def _find_least_sums(self) -> None:
        """Visit the sums in order of n, and go on only from the least ones at each corner."""
        terms = [point for point in self._points if point not in (self.low, self.high)]
        waiting, seen = [(_ORIGIN, _ORIGIN)], {_ORIGIN}
        while waiting:
            report()
            total, last_term = heapq.heappop(waiting)
            corner, strides = self.locate(total)
            if self._least_below(corner, strides) is None:
                self._least[corner].append(strides)
                self._last_term[total] = last_term
                for term in terms:
                    if (larger := total.plus(term)) not in seen:
                        seen.add(larger)
                        heapq.heappush(waiting, (larger, term))

    def locate(self, point: Point) -> tuple[Point, Strides]:
        """The point's corner, and the strides that lead from there to it."""
        lows, highs = area(point, self.high) // self._cell, area(self.low, point) // self._cell
        return self.moved(point, (-lows, -highs)), (lows, highs)

    def moved(self, point: Point, strides: Strides) -> Point:
        """The point with these strides added."""
        return point.plus(self.low, strides[0]).plus(self.high, strides[1])

    def _least_below(self, corner: Point, strides: Strides) -> Strides | None:
        """The strides of a least sum at this corner that has no more of either than `strides`."""
        least = self._least.get(corner, ())
        return next((x for x in least if x[0] <= strides[0] and x[1] <= strides[1]), None)

    def repeats_from(self, corner: Point) -> Strides:
        """The numbers of strides past which a further one changes nothing at this corner.

        With at least so many of a stride, a point is a sum if and only if it is with one more.
        """
        least = [(0, 0), *self._least.get(corner, ())]
        return max(lows for lows, _ in least), max(highs for _, highs in least)

    def terms(self, point: Point) -> Counter[Point]:
        """The copies of the given points that add up to this one. Empty if it is no sum."""
        corner, strides = self.locate(point)
        least = self._least_below(corner, strides)
        if least is None or (self._on_one_ray and area(self.low, point)):
            return Counter()
        terms = Counter({self.low: strides[0] - least[0], self.high: strides[1] - least[1]})
        rest = self.moved(corner, least)
        while rest != _ORIGIN:
            terms[self._last_term[rest]] += 1
            rest = rest.plus(self._last_term[rest], -1)
        return +terms
