"""`balanced_recipe`: a totally balanced design of any size, as copies of a few small ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from tcdesign.formats.atomic import FilePath
from tcdesign.model.balance.counting import failed_condition
from tcdesign.model.balance.sectors import Point
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, Size, whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import reporting
from tcdesign.search.result import Status
from tcdesign.search.run_control import positive_number

from .best_recipe import best_point, best_recipe
from .full_search import settle_point, starting_spectra
from .full_spectrum import FullSpectrum
from .ground import Ground
from .recipe import Recipe
from .searcher import Searcher

MAX_RECIPE_SUBJECTS = 10**15
"""The limit on n for a recipe. JSON readers keep whole numbers exactly up to about this size."""
_SEARCH_SHARE = 1 / 3
"""The share of the time limit for one search, where the design may take several."""


@dataclass(frozen=True)
class RecipeResult:
    """The answer of `balanced_recipe`."""

    status: Status
    tests: int
    periods: int
    subjects: int
    controls: int | None
    """r0: that of the recipe, or else the one asked for."""
    recipe: Recipe | None = None
    reason: str | None = None
    """Why there is no design, if the status is impossible."""
    proofs: tuple[Ground, ...] = ()
    """The records that show it, unless counting alone does."""
    interrupted: bool = False

    @property
    def trace(self) -> float | None:
        """The design's Tr(M⁻¹). None if there is no design, or it has no control."""
        return None if self.recipe is None else self.recipe.trace

    @property
    def theorem_1(self) -> bool:
        """Whether there is a design, and its r0 minimises (4.1): it is then optimal in Λ."""
        from tcdesign.evaluate.bounds.paper.best_share import best_share

        if self.trace is None:
            return False
        return self.controls in best_share(self.tests, self.periods).best_controls(self.subjects)

    def to_json(self) -> dict[str, Any]:
        """What `tcdesign search --json` prints past its limit on n, or with r0 = 0."""
        is_small = self.subjects <= MAX_BALANCED_SUBJECTS
        return {
            "status": self.status.value,
            "t": self.tests,
            "p": self.periods,
            "n": self.subjects,
            "r0": self.controls,
            "design": self.recipe.build().to_lists() if self.recipe and is_small else None,
            "sum_of": None if self.recipe is None else self.recipe.to_json(),
            "trace": self.trace,
            "theorem_1": self.theorem_1,
            "reason": self.reason,
            "proofs": [each.command for each in self.proofs],
            "interrupted": self.interrupted,
        }


def balanced_recipe(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    catalog: FilePath | None = None,
    *,
    time_limit: float = 60.0,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
) -> RecipeResult:
    """Give a totally balanced design with any n as copies of small ones, or show that none exists.

    `controls` is r0; with 0 the design is a part on the tests alone. Without it, the r0 is the one
    with the least trace that is not ruled out or, if that stays open, the best that has a design.
    The small designs come from the bundle and `catalog`, unless `fresh`. Any that these lack are
    searched for, within `time_limit` in all, and are stored in `catalog`.
    """
    Size(tests, periods, 1).require_paper_range()
    subjects = whole_number("the number of subjects (n)", subjects, 1, MAX_RECIPE_SUBJECTS)
    if controls is not None:
        controls = whole_number("the control's replication (r0)", controls, 0)
    positive_number("the time limit", time_limit)
    each_search = time_limit * (1 if controls == 0 else _SEARCH_SHARE)
    searcher = Searcher(catalog, each_search, fresh, seed, workers, total_seconds=time_limit)
    with searcher, reporting(progress):
        (spectrum,) = starting_spectra([(tests, periods)], catalog, fresh)
        settled = None
        while (point := best_point(spectrum, subjects, controls)) and point != settled:
            spectrum, settled = settle_point(spectrum, point, searcher), point
            if spectrum.interrupted:
                break
    return replace(_answer(spectrum, subjects, controls), interrupted=spectrum.interrupted)


def _answer(spectrum: FullSpectrum, subjects: int, controls: int | None) -> RecipeResult:
    """What the spectrum shows of this n and r0."""
    t, p = spectrum.tests, spectrum.periods
    unknown = RecipeResult(Status.UNKNOWN, t, p, subjects, controls)
    if recipe := best_recipe(spectrum, subjects, controls):
        return replace(unknown, status=Status.FOUND, controls=recipe.controls, recipe=recipe)
    impossible = replace(unknown, status=Status.IMPOSSIBLE)
    if controls is not None and (failure := failed_condition(t, p, subjects, controls)):
        return replace(impossible, reason=failure.reason)
    if controls is None:
        points = spectrum.existence.proofs_against_all(subjects)
    else:
        point = spectrum.existence.proof_against(Point(subjects, controls))
        points = None if point is None else [point]
    if points is None:
        return unknown
    if not points:
        return replace(impossible, reason="every r0 fails a counting condition")
    what = "it" if controls is not None else "each r0 that passes counting"
    where = " or ".join(map(str, points))
    reason = f"{what} is ruled out by the proof at (n, r0) = {where}"
    return replace(impossible, reason=reason, proofs=tuple(spectrum.grounds[x] for x in points))
