"""The answer of `tcdesign search` past its limit on subjects, or with r0 = 0."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from tcdesign.catalog.spectrum.on_demand import RecipeResult
from tcdesign.catalog.spectrum.recipe import Recipe
from tcdesign.model.design import Design
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, MAX_SUBJECTS
from tcdesign.search.result import Status
from tcdesign.views.text_layout import columns, wrapped

from .design import design_text
from .search_run import TRY_LONGER

Naming = Callable[[Design], Design]
"""Gives a design the user's names for the treatments."""


def _what(result: RecipeResult) -> tuple[str, str]:
    """The kind of design that was asked for, and its parameters."""
    kind = "balanced part on the tests alone" if result.controls == 0 else "totally balanced design"
    controls = "" if result.controls is None else f", r0 = {result.controls}"
    return kind, f"t = {result.tests}, p = {result.periods}, n = {result.subjects}{controls}"


def _ingredients(recipe: Recipe) -> Iterator[str]:
    """Yield the table of a recipe's designs, and a note if one of them has no control."""
    rows = [
        [f"{each.copies:,}", *map(str, each.point), each.ground.command]
        for each in recipe.ingredients
    ]
    yield columns([["copies", "n", "r0", "shown by"], *rows], right=range(3))
    if any(each.point.controls == 0 for each in recipe.ingredients):
        yield wrapped(
            "The record of a part with r0 = 0 has one test fewer: "
            f"read its control as test {recipe.tests}."
        )


def _found(result: RecipeResult, recipe: Recipe, named: Naming, compact: bool) -> Iterator[str]:
    """Yield the paragraphs for a design that exists."""
    kind, size = _what(result)
    yield wrapped(f"There is a {kind} with {size}. It is made of these checked designs:")
    yield from _ingredients(recipe)
    if result.subjects <= MAX_BALANCED_SUBJECTS:
        yield design_text(named(recipe.build()), compact=compact)
    elif compact:
        for each in recipe.ingredients:
            text = design_text(named(each.design), compact=True)
            yield f"{each.copies:,} × {each.point}:\n{text}"
    elif result.subjects <= MAX_SUBJECTS:
        yield "`-o FILE.csv` writes the whole design."
    if result.trace is not None:
        claim = "does not minimise (4.1), so Theorem 1 does not apply"
        if result.theorem_1:
            claim = "minimises (4.1), so by Theorem 1 it is A- and MV-optimal in Λ"
        yield wrapped(f"Tr(M⁻¹) = {result.trace:.6g}. Its r0 {claim}.")


def recipe_text(result: RecipeResult, named: Naming, compact: bool = False) -> str:
    """Return the recipe, the reason that there is no design, or that neither was found."""
    kind, size = _what(result)
    if result.recipe is not None:
        return "\n\n".join(_found(result, result.recipe, named, compact))
    if result.status is Status.IMPOSSIBLE:
        lines = [f"Impossible: no {kind} has {size}.", wrapped(f"Proof: {result.reason}.")]
        return "\n".join([*lines, *(f"    {proof.command} --proof" for proof in result.proofs)])
    return wrapped(
        f"Unknown: the designs on record and those searched for make no {kind} with {size}, and "
        f"no proof rules one out. {TRY_LONGER}"
    )
