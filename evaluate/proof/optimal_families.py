"""What the designs and proofs in hand show of all the candidates of Theorem 1, for one t and p.

A *member* is a candidate that has a totally balanced design, and so an optimal one. There are
infinitely many only if designs in hand add up to them. docs/optimal-sizes.md has the proofs.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product, takewhile

from tcdesign.evaluate.bounds.paper.best_share import BestShare
from tcdesign.evaluate.bounds.paper.near_best_share import close_is_best_from
from tcdesign.model.balance.sectors import Point, area, sectors

from .candidate_lines import Line, candidate_lines
from .candidates import candidates
from .full_existence import FullExistence

_MOST_SPLITS = 8
"""A basis with designs is looked for among so many ever closer pairs around the share."""
_STRIDES = 20
"""A line of candidates is followed for this many strides. What is open there is left unsettled."""


@dataclass(frozen=True)
class LineFamily:
    """The known members where the best share is rational: those of `lines`, and `others`."""

    lines: tuple[Line, ...]
    others: tuple[Point, ...]
    is_complete: bool
    """Whether every other candidate is proved to have no design."""


@dataclass(frozen=True)
class SumFamily:
    """Infinitely many members where the best share s is irrational.

    They are the sums of copies of `below` and `above` that have at least `subjects_from` subjects,
    and an r0 within p/3 of s·n. The two are designs of one sector, on either side of the share.
    """

    below: Point
    above: Point
    subjects_from: int
    exceptions: tuple[Point, ...] | None
    """If all candidates but a few are members, and those few are proved impossible: those few."""

    @property
    def is_complete(self) -> bool:
        """Whether every candidate is known to be a member, or known not to be."""
        return self.exceptions is not None


def optimal_family(best: BestShare, existence: FullExistence) -> LineFamily | SumFamily | None:
    """An infinite family of members. None if the designs in hand give none."""
    return _sum_family(best, existence) if best.rational is None else _line_family(best, existence)


def generators_around(best: BestShare) -> tuple[Point, Point]:
    """The two neighbouring generators between which an irrational best share lies."""
    pairs = (x for each in sectors(best.tests, best.periods) for x in pairwise(each.generators))
    return next((below, above) for below, above in pairs if best.compare(above.share) > 0)


def _sum_family(best: BestShare, existence: FullExistence) -> SumFamily | None:
    pairs = [
        (below, above)
        for known in existence.sectors
        for below, above in product(known.basis, repeat=2)
        if best.compare(below.share) < 0 < best.compare(above.share)
    ]
    if not pairs:
        return None
    # The pair with the least area has the most sums.
    below, above = min(pairs, key=lambda pair: (area(*pair), pair))
    return SumFamily(below, above, _sure_from(best, below, above), _exceptions(best, existence))


def _sure_from(best: BestShare, below: Point, above: Point) -> int:
    """The least n from which each sum of the two, if its r0 is within p/3 of s·n, is a candidate.

    The shape of the bound settles all large n, and the sums with a smaller n are tried.
    """
    large = close_is_best_from(best)
    starts = (below.times(copies) for copies in range(large // below.subjects + 1))
    sums = (
        start.plus(above, copies)
        for start in starts
        for copies in range((large - start.subjects) // above.subjects + 1)
    )
    failures = (
        point.subjects
        for point in sums
        if point.subjects
        and best.is_within(*point, Fraction(best.periods, 3))
        and point.controls not in best.best_controls(point.subjects)
    )
    return max(failures, default=0) + 1


def _basis_with_designs(best: BestShare, existence: FullExistence) -> tuple[Point, Point] | None:
    """Two points with designs, on either side of the share, that are a basis of their lattice.

    The generators around the share are a basis, and so is their sum with either of them.
    """
    below, above = generators_around(best)
    for _ in range(_MOST_SPLITS):
        if existence.exists(below) and existence.exists(above):
            return below, above
        middle = below.plus(above)
        below, above = (middle, above) if best.compare(middle.share) < 0 else (below, middle)
    return None


def _exceptions(best: BestShare, existence: FullExistence) -> tuple[Point, ...] | None:
    """The candidates that have no design, if they are finitely many and no candidate is open.

    A candidate's share is less than p/n from the best one. So past some n, each lies between the
    two points of a basis with designs, and is their sum.
    """
    if (basis := _basis_with_designs(best, existence)) is None:
        return None
    low, high = (point.share for point in basis)

    def may_lie_outside(point: Point) -> bool:
        reach = Fraction(best.periods, point.subjects)
        return best.compare(low + reach) > 0 or best.compare(high - reach) < 0

    early = takewhile(may_lie_outside, candidates(best))
    lacking = tuple(point for point in early if not existence.exists(point))
    return lacking if all(map(existence.proof_against, lacking)) else None


def _line_family(best: BestShare, existence: FullExistence) -> LineFamily | None:
    """Follow each line of candidates, with the least design on the ray as a *stride*.

    A design plus a stride is a design. A point that a certificate rules out stays ruled out when a
    stride is added, since the stride would otherwise disprove the certificate. So the last stride's
    worth of points that are looked at speak for all the later ones.
    """
    lines, others = candidate_lines(best)
    stride = next((point for point in existence.basis if point.share == best.rational), None)
    if stride is None:
        return None
    period = stride.subjects // lines[0].step.subjects
    seen, last, family = list(others), list[Point](), list[Line]()
    for line in lines:
        points = [line.at(index) for index in range(_STRIDES * period)]
        family += _endless_members(points, line.step, period, existence)
        seen += points
        last += points[-period:]
    certified = existence.certified
    members = (point for point in seen if existence.exists(point))
    return LineFamily(
        lines=tuple(family),
        others=tuple(sorted(x for x in members if not any(line.holds(x) for line in family))),
        is_complete=None not in map(existence.exists, seen)
        and all(existence.exists(x) or existence.proof_against(x) in certified for x in last),
    )


def _endless_members(
    points: list[Point], step: Point, period: int, existence: FullExistence
) -> list[Line]:
    """The members that go on from the last `period` of a line's points, as the fewest lines."""
    members, last = set(filter(existence.exists, points)), points[-period:]
    pattern = [point in members for point in last]
    repeat = next(k for k in range(1, period + 1) if pattern[k:] + pattern[:k] == pattern)
    lines = (Line(point, step.times(repeat)) for point in last[:repeat] if point in members)
    return sorted(line.extended(members) for line in lines)
