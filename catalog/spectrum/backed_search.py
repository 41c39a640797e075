"""The search for total balance, with the recorded designs and their sums to fall back on."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from math import inf

from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.formats.atomic import FilePath
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Parameters, Size
from tcdesign.search.result import SearchResult, Status
from tcdesign.search.run_control import positive_number

from .best_recipe import best_point, best_recipe
from .full_spectrum import FullSpectrum
from .recipe import Recipe
from .sources import bundled_full_spectrum, recorded_full_spectra

logger = logging.getLogger(__name__)

_SECONDS_WITH_RECIPE = 3.0
"""The most time for a search whose answer the records already give. Most end much sooner."""


def backed_search(
    search: Callable[[int | None, float], SearchResult],
    size: Size,
    controls: int | None,
    time_limit: float,
    catalog: FilePath | None,
) -> SearchResult:
    """Call `search` with an r0 and a time limit, and build a recorded design if that does worse.

    The search comes first, so that its seed and groups count. But it is kept short where it could
    only match the records: those of the bundle, and of `catalog` if that exists.
    """
    positive_number("the time limit", time_limit)
    if controls is not None:
        Parameters(size.tests, size.periods, size.subjects, controls)  # It refuses a bad r0.
    spectrum = _recorded(size, catalog)
    if (recipe := best_recipe(spectrum, size.subjects, controls)) is None:
        return search(controls, time_limit)
    if best_point(spectrum, size.subjects, controls) == (size.subjects, recipe.controls):
        result = search(recipe.controls, min(time_limit, _SECONDS_WITH_RECIPE))
    else:
        result = search(controls, time_limit)
    if result.status is Status.IMPOSSIBLE:
        raise VerificationError(f"a proof rules out {size}, but the records make it as {recipe}")
    is_as_good = result.design is not None and (
        result.controls == recipe.controls or (result.trace or inf) < (recipe.trace or inf)
    )
    return result if is_as_good else _built(recipe, result)


def _recorded(size: Size, catalog: FilePath | None) -> FullSpectrum:
    """What the records show. A damaged catalogue is passed over, as it need not stop a search."""
    if catalog is not None and os.path.exists(catalog):
        try:
            return recorded_full_spectra([(size.tests, size.periods)], catalog)[0]
        except InputError as error:
            logger.warning(f"warning: the search does not draw on the catalogue, since {error}")
    return bundled_full_spectrum(size.tests, size.periods)


def _built(recipe: Recipe, searched: SearchResult) -> SearchResult:
    """The result of a search that fell short, with the recipe's design in it."""
    design = recipe.build()
    what = "the sum of recorded designs" if recipe.is_sum else "the recorded design"
    return replace(
        searched,
        status=Status.FOUND,
        controls=recipe.controls,
        evaluation=evaluate_design(design),
        designs=(design,),
        method=f"{what} with (n, r0) = {recipe}",
        group=None,
        evidence=None,
        exhausted=False,
        gave_up=False,
        tried=tuple(x for x in searched.tried if x.startswith("r0 = ")),
    )
