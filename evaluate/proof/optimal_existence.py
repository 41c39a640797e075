"""The least n at which Theorem 1 yields an optimal design, and the next, for one t and p."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import islice

from tcdesign.evaluate.bounds.paper.best_share import BestShare, best_share
from tcdesign.model.balance.sectors import Point

from .candidates import candidates
from .full_existence import FullExistence
from .optimal_families import LineFamily, SumFamily, optimal_family

MEMBERS_NAMED = 6
"""The candidates are gone through until this many have a design."""
_MOST_CANDIDATES = 30
"""Where few have a design, no more candidates than this are gone through."""


@cache
def first_candidates(tests: int, periods: int) -> tuple[Point, ...]:
    """The candidates of Theorem 1 with the least n, in order."""
    return tuple(islice(candidates(best_share(tests, periods)), _MOST_CANDIDATES))


@dataclass(frozen=True)
class OptimalExistence:
    """Which of the first candidates have a design, which have none and which are open."""

    existence: FullExistence

    @property
    def share(self) -> BestShare:
        """The share r0/n that minimises (4.1)."""
        return best_share(self.existence.tests, self.existence.periods)

    @cached_property
    def examined(self) -> dict[Point, bool | None]:
        """The first candidates in order, with none left out, and whether each has a design."""
        examined: dict[Point, bool | None] = {}
        for point in first_candidates(self.existence.tests, self.existence.periods):
            if list(examined.values()).count(True) < MEMBERS_NAMED:
                examined[point] = self.existence.exists(point)
        return examined

    @property
    def members(self) -> list[Point]:
        """The examined candidates that have a design."""
        return [point for point, exists in self.examined.items() if exists]

    @property
    def impossible(self) -> list[Point]:
        """The examined candidates that are proved to have no design."""
        return [point for point, exists in self.examined.items() if exists is False]

    @property
    def open(self) -> list[Point]:
        """The examined candidates with neither a design nor a proof."""
        return [point for point, exists in self.examined.items() if exists is None]

    def open_below(self, member: Point) -> list[Point]:
        """The open candidates that have fewer subjects than this one."""
        return [point for point in self.open if point.subjects < member.subjects]

    @property
    def least(self) -> Point | None:
        """The first member, if it is proved that no smaller n has one."""
        return next((x for x in self.members[:1] if not self.open_below(x)), None)

    @cached_property
    def family(self) -> LineFamily | SumFamily | None:
        """An infinite family of members. None if the designs in hand give none."""
        return optimal_family(self.share, self.existence)
