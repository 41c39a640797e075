"""Choosing r0 at an n of any size: the best that is not ruled out, and the best with a recipe."""

from __future__ import annotations

from bisect import bisect_left
from fractions import Fraction
from math import inf

from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_ratio
from tcdesign.model.balance.sectors import Point

from .full_spectrum import FullSpectrum
from .recipe import Recipe

_NEAR_BEST = 20
"""Without an r0, this many on either side of the best in each sector are considered."""


def _candidates(spectrum: FullSpectrum, subjects: int, controls: int | None) -> list[Point]:
    """The point asked for or, without an r0, the best few that pass counting, the best first."""
    if controls is not None:
        return [Point(subjects, controls)]

    def bound(r0: int) -> Fraction | float:
        ratio = lemma_5_ratio(spectrum.tests, spectrum.periods, subjects, r0)
        return inf if ratio is None else Fraction(*ratio)

    def near_best(passing: range) -> list[int]:
        """The ends of a range, and the r0 around the one at which the bound stops falling."""
        best = bisect_left(passing[:-1], True, key=lambda r0: bound(r0) < bound(r0 + passing.step))
        return [
            *passing[:1],
            *passing[max(0, best - _NEAR_BEST) : best + _NEAR_BEST],
            *passing[-1:],
        ]

    ranges = (each.sector.controls_at(subjects) for each in spectrum.existence.sectors)
    chosen = {r0 for passing in ranges for r0 in near_best(passing) if r0}
    return [Point(subjects, r0) for r0 in sorted(chosen, key=lambda r0: (bound(r0), r0))]


def best_point(spectrum: FullSpectrum, subjects: int, controls: int | None) -> Point | None:
    """The point asked for, or the one with the best r0, unless the records rule it out."""
    candidates = _candidates(spectrum, subjects, controls)
    return next((x for x in candidates if spectrum.existence.exists(x) is not False), None)


def best_recipe(spectrum: FullSpectrum, subjects: int, controls: int | None) -> Recipe | None:
    """The recipe at the r0 asked for, or at the best r0 that has one. None if there is none."""
    recipes = (spectrum.recipe(*point) for point in _candidates(spectrum, subjects, controls))
    return next(filter(None, recipes), None)
