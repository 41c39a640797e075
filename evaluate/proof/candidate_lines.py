"""All the candidates of Theorem 1 where the best share is rational: a few lines, and a few points.

The share is then the ray between two sectors. Every point of the ray that passes counting is a
candidate. The points beside it lie on lines that are parallel to it, and from some n on, either all
the points of such a line are candidates or none is.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, takewhile
from typing import NamedTuple

from tcdesign.evaluate.bounds.paper.best_share import BestShare
from tcdesign.evaluate.bounds.paper.near_best_share import corner_reach, offset_verdict
from tcdesign.model.balance.sectors import Point, area, generators, sectors

from .candidates import candidates


class Line(NamedTuple):
    """The points `first` + k·`step`, for k = 0, 1, 2 and so on."""

    first: Point
    step: Point

    def at(self, index: int) -> Point:
        """The point with this k."""
        return self.first.plus(self.step, index)

    def holds(self, point: Point) -> bool:
        """Whether the point is one of the line's."""
        index = (point.subjects - self.first.subjects) // self.step.subjects
        return index >= 0 and self.at(index) == point

    def extended(self, points: set[Point]) -> Line:
        """The line begun as early as it can be by taking in some of these points."""
        index = 0
        while self.at(index - 1) in points:
            index -= 1
        return Line(self.at(index), self.step)

    @property
    def is_multiples(self) -> bool:
        """Whether its points are multiples of its step."""
        return area(self.first, self.step) == 0 and self.first.subjects % self.step.subjects == 0


class CandidateLines(NamedTuple):
    """Every candidate of a t and p."""

    lines: list[Line]
    """The ray is first. All have its least point as their step, and each stays in one sector."""
    others: list[Point]


def candidate_lines(best: BestShare) -> CandidateLines:
    """Every candidate of a t and p whose best share is rational."""
    step = next(x for x in generators(best.tests, best.periods) if x.share == best.rational)
    verdicts = {
        point: offset_verdict(best, point.controls - step.share * point.subjects)
        for point in _beside_the_ray(best, step)
    }
    beyond = max([corner_reach(best), *(verdict.beyond for verdict in verdicts.values())])
    early = set(takewhile(lambda point: point.subjects <= beyond, candidates(best)))
    lines = [Line(step, step)]
    for point in (point for point, verdict in verdicts.items() if verdict.is_best):
        first_beyond = point.plus(step, (beyond - point.subjects) // step.subjects + 1)
        sector = next(x for x in sectors(best.tests, best.periods) if x.contains(first_beyond))
        lines.append(Line(first_beyond, step).extended(set(filter(sector.contains, early))))
    return CandidateLines(lines, sorted(x for x in early if not any(y.holds(x) for y in lines)))


def _beside_the_ray(best: BestShare, step: Point) -> Iterator[Point]:
    """One point of each parallel line that passes counting, and is less than p from the ray.

    The ray's generator and its neighbour are a basis of a sector's lattice, so the lines are those
    through the neighbour's multiples.
    """
    for sector in sectors(best.tests, best.periods):
        if step.share in (sector.low, sector.high):
            neighbour = sector.generators[1 if step.share == sector.low else -2]
            yield from takewhile(
                lambda point: abs(area(step, point)) < best.periods * step.subjects,
                map(neighbour.times, count(1)),
            )
