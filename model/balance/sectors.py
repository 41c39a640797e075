"""Every n and r0 that pass the counting conditions for one t and p, as sums of a few *generators*.

The kinds of subject change only where r0, or the number of controls before the last period, is a
multiple of n. Those rays cut the plane of (n, r0) into *sectors*. Within a sector every count is
linear in n and r0, so the points that pass counting form a lattice, and totally balanced designs
side by side are totally balanced again. docs/every-r0.md has the argument.

All numbers here are plain integers, of any size.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise
from math import gcd
from typing import NamedTuple

from tcdesign.model.parameters import Size

from .counting import shared_totals


class Point(NamedTuple):
    """An n and an r0. With r0 = 0 it stands for a part of designs that has only the tests."""

    subjects: int
    controls: int

    def plus(self, other: Point, copies: int = 1) -> Point:
        """This point with some copies of another added."""
        return Point(
            self.subjects + copies * other.subjects, self.controls + copies * other.controls
        )

    def times(self, copies: int) -> Point:
        """The point of so many copies."""
        return Point(copies * self.subjects, copies * self.controls)

    @property
    def share(self) -> Fraction:
        """r0/n, the mean number of controls that a subject gets."""
        return Fraction(self.controls, self.subjects)

    def __str__(self) -> str:
        return f"({self.subjects}, {self.controls})"


def area(first: Point, second: Point) -> int:
    """The area of the two points' parallelogram: positive if the second has the higher share."""
    return first.subjects * second.controls - first.controls * second.subjects


def _cancel(first: Point, second: Point, values: tuple[int, int]) -> tuple[Point, Point, int]:
    """Change a lattice's basis so that a linear function, with these values on it, is 0 on one.

    Returns the other point, that one, and the function's value on the other. It is Euclid's
    algorithm.
    """
    at_first, at_second = values
    while at_second:
        copies = at_first // at_second
        first, second = second, first.plus(second, -copies)
        at_first, at_second = at_second, at_first - copies * at_second
    return (first, second, at_first) if at_first >= 0 else (first.times(-1), second, -at_first)


@dataclass(frozen=True)
class Sector:
    """The points whose share r0/n is from `low` to `high`. Neighbouring sectors share a ray."""

    tests: int
    periods: int
    low: Fraction
    high: Fraction

    def contains(self, point: Point) -> bool:
        """Whether the point lies in the sector or on its edge. It need not pass counting."""
        return point.subjects > 0 and self.low <= point.share <= self.high

    def admits(self, point: Point) -> bool:
        """Whether the point lies in the sector and passes the counting conditions."""
        return point.subjects > 0 and point.controls in self.controls_at(point.subjects)

    def controls_at(self, subjects: int) -> range:
        """The r0 of the sector that pass counting at this n."""
        across, up = self._lattice
        copies, rest = divmod(subjects, across.subjects)
        if rest:
            return range(0)
        lowest = -(-subjects * self.low.numerator // self.low.denominator)
        highest = subjects * self.high.numerator // self.high.denominator
        first = lowest + (copies * across.controls - lowest) % up.controls
        return range(first, highest + 1, up.controls)

    @property
    def subject_step(self) -> int:
        """A number that divides the n of every point that the sector admits."""
        return self._lattice[0].subjects

    @cached_property
    def _lattice(self) -> tuple[Point, Point]:
        """A basis of the points that pass counting: one with the least n, and one with n = 0."""
        t, p = self.tests, self.periods
        subjects = 8 * p * (p - 1)  # so many that one step from the middle stays inside the sector
        per_period = int(subjects * (self.low + self.high) / (2 * p))
        middle = shared_totals(t, p, subjects, per_period)
        with_subject = shared_totals(t, p, subjects + 1, per_period)
        with_control = shared_totals(t, p, subjects, per_period + 1)
        first, second = Point(1, 0), Point(0, p)
        for (total, among), (by_subject, _), (by_control, _) in zip(
            middle, with_subject, with_control, strict=True
        ):
            at_first, at_second = (
                (by_subject - total) * x.subjects + (by_control - total) * x.controls // p
                for x in (first, second)
            )
            first, second, value = _cancel(first, second, (at_first % among, at_second % among))
            first = first.times(among // gcd(value, among))
        across, up, _ = _cancel(first, second, (first.subjects, second.subjects))
        return across, Point(0, abs(up.controls))

    def _least_on_ray(self, share: Fraction) -> Point:
        """The least point with this share that passes counting."""
        across, up = self._lattice
        direction = Point(share.denominator, share.numerator)
        cell = area(across, up)
        return direction.times(cell // gcd(area(direction, up), area(across, direction), cell))

    @cached_property
    def generators(self) -> tuple[Point, ...]:
        """The admitted points that are no sums of others, from the low ray to the high one.

        They are the lattice's Hilbert basis. Any two neighbours among them are a basis of the
        lattice, so each admitted point between their rays is a sum of copies of those two.
        """
        across, up = self._lattice
        found, last = [self._least_on_ray(self.low)], self._least_on_ray(self.high)
        while (current := found[-1]) != last:
            # Of the points that make a basis with the current one, take the least in the sector.
            beside, _, _ = _cancel(across, up, (area(current, across), area(current, up)))
            found.append(beside.plus(current, -(area(beside, last) // area(current, last))))
        return tuple(found)

    def split(self, point: Point) -> Counter[Point]:
        """An admitted point as copies of two neighbouring generators, or of one."""
        below, above = next(pair for pair in pairwise(self.generators) if area(point, pair[1]) >= 0)
        cell = area(below, above)
        return +Counter({below: area(point, above) // cell, above: area(below, point) // cell})


@cache
def sectors(tests: int, periods: int) -> tuple[Sector, ...]:
    """The sectors of a t and p, in order of their share.

    They run from the least share at which no test recurs in a subject, which is 0 or 1, to p/2,
    past which the control would follow itself.
    """
    Size(tests, periods, 1).require_paper_range()
    whole = range(max(0, periods - tests), periods // 2 + 1)
    rays = {Fraction(k) for k in whole} | {Fraction(k * periods, periods - 1) for k in whole}
    edges = sorted(ray for ray in rays if 2 * ray <= periods)
    return tuple(Sector(tests, periods, low, high) for low, high in pairwise(edges))


def generators(tests: int, periods: int) -> list[Point]:
    """The generators of all the sectors of a t and p, in order of n and then r0."""
    return sorted({point for sector in sectors(tests, periods) for point in sector.generators})
