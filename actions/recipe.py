"""The action of `tcdesign search` where one search cannot serve: past its limit, or with r0 = 0."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tcdesign.actions.outputs.files import save_design
from tcdesign.actions.outputs.search_answer import Delivery
from tcdesign.catalog.spectrum.on_demand import RecipeResult, balanced_recipe
from tcdesign.formats.writing.compact_formats import compact_keys
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, MAX_SUBJECTS
from tcdesign.model.progress import Listener

from .notices import Notify, forwarding_warnings


@dataclass(frozen=True)
class RecipeAnswer:
    """A design as copies of recorded ones. Nothing is written until `save` is called."""

    result: RecipeResult
    delivery: Delivery

    def to_json(self) -> dict[str, Any]:
        """The value that `--json` prints, with compact forms if they were asked for."""
        value, recipe, named = self.result.to_json(), self.result.recipe, self.delivery.named
        if self.delivery.compact:
            is_small = self.result.subjects <= MAX_BALANCED_SUBJECTS
            value |= compact_keys(named(recipe.build()) if recipe and is_small else None)
            for index, each in enumerate(recipe.ingredients if recipe else ()):
                value["sum_of"][index] |= compact_keys(named(each.design))
        return value

    def save(self, notify: Notify) -> None:
        """Write the whole design, if there is one and an output was given."""
        recipe, delivery = self.result.recipe, self.delivery
        if recipe is not None and delivery.output is not None:
            save_design(delivery.named(recipe.build()), delivery.output, notify, delivery.compact)


def run_recipe(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    time_limit: float = 60.0,
    fresh: bool = False,
    seed: int = 0,
    workers: int | None = None,
    names: str | None = None,
    output: Path | None = None,
    compact: bool = False,
    catalog: Path | None = None,
    notify: Notify,
    progress: bool | Listener = False,
) -> RecipeAnswer:
    """Give a design as copies of small ones, as `balanced_recipe` does.

    `names`, `output` and `catalog` are checked first. The small designs go to `catalog` as they are
    found, and the answer's `save` writes the whole to `output`.
    """
    if output is not None and subjects > MAX_SUBJECTS:
        raise InputError(
            f"cannot write {output}: a design in a file has at most {MAX_SUBJECTS:,} subjects. "
            "Leave the file out, and the answer is a recipe"
        )
    delivery = Delivery.checked(tests, names, output, catalog, notify, compact=compact)
    with forwarding_warnings(notify):
        result = balanced_recipe(
            tests,
            periods,
            subjects,
            controls,
            catalog,
            time_limit=time_limit,
            fresh=fresh,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    return RecipeAnswer(result, delivery)
