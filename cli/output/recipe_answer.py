"""Printing and saving the answer of `search` where it is a recipe."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NoReturn

import typer

from tcdesign.actions.recipe import RecipeAnswer
from tcdesign.cli.exit_status import exit_after_search
from tcdesign.cli.signals import finishing
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS
from tcdesign.views.terminal.recipe import recipe_text

from .printing import notice, print_json


def refuse_options(is_given: Mapping[str, bool]) -> None:
    """Raise `InputError` if one of these flags was given, since a recipe has no use for them."""
    if flags := [flag for flag, given in is_given.items() if given]:
        raise InputError(
            f"past the limit of {MAX_BALANCED_SUBJECTS:,} subjects, and with r0 = 0, the answer is "
            f"a recipe of recorded designs, which does not take {' or '.join(flags)}"
        )


def print_recipe(answer: RecipeAnswer, as_json: bool) -> NoReturn:
    """Print the answer, save it where the user asked, and exit with its status."""
    with finishing():
        try:
            if as_json:
                print_json(answer.to_json())
            else:
                print(recipe_text(answer.result, answer.delivery.named, answer.delivery.compact))
        finally:  # the design is saved even if printing fails, as it does on a closed pipe
            answer.save(notice)
    raise typer.Exit(exit_after_search(answer.result.status, answer.result.interrupted))
