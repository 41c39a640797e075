"""A *recipe* gives a totally balanced design of any size as copies of recorded designs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from tcdesign.evaluate.balance.conditions import check_balance, is_balanced_part
from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_ratio
from tcdesign.model.balance.sectors import Point
from tcdesign.model.balance.tests_only import as_part
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import MAX_SUBJECTS, whole_number

from .ground import Ground


@dataclass(frozen=True)
class Ingredient:
    """Some copies of one recorded design."""

    point: Point
    """The design's n and r0. With r0 = 0 it has only the tests, and its record is of its twin."""
    copies: int
    ground: Ground

    @property
    def design(self) -> Design:
        """One copy."""
        design = self.ground.record.design
        assert design is not None
        return design if self.point.controls else as_part(design)

    def to_json(self) -> dict[str, Any]:
        """One item of `sum_of` in the JSON of a command."""
        return {"n": self.point.subjects, "r0": self.point.controls, "copies": self.copies}


@dataclass(frozen=True)
class Recipe:
    """Designs that, side by side, are totally balanced with this n and r0."""

    tests: int
    periods: int
    subjects: int
    controls: int
    ingredients: tuple[Ingredient, ...]

    @property
    def is_sum(self) -> bool:
        """Whether it takes more than one copy of one design."""
        return sum(each.copies for each in self.ingredients) > 1

    @property
    def trace(self) -> float | None:
        """The design's Tr(M⁻¹), which total balance makes equal to (4.1). None if r0 = 0."""
        if self.controls == 0:
            return None
        ratio = lemma_5_ratio(self.tests, self.periods, self.subjects, self.controls)
        return None if ratio is None else ratio[0] / ratio[1]

    def build(self) -> Design:
        """The design, checked by the referee. Raises `InputError` past 100,000 subjects."""
        whole_number("the number of subjects (n) of a design", self.subjects, 1, MAX_SUBJECTS)
        arrays = [np.tile(each.design.array, each.copies) for each in self.ingredients]
        design = Design(np.hstack(arrays), self.tests).sorted()
        is_balanced = not check_balance(design) if self.controls else is_balanced_part(design)
        if not is_balanced or (design.subjects, design.controls) != (self.subjects, self.controls):
            raise VerificationError(
                f"at t = {self.tests}, p = {self.periods}, the designs {self} are not totally "
                "balanced side by side: one of their records is false"
            )
        return design

    def to_json(self) -> list[dict[str, Any]]:
        """The ingredients, each with its `n`, `r0`, `copies` and the `command` that shows it."""
        return [each.to_json() | {"command": each.ground.command} for each in self.ingredients]

    def __str__(self) -> str:
        """The sum of the ingredients' (n, r0), as in "2 × (36, 36) + (20, 12)"."""
        return " + ".join(
            f"{each.copies:,} × {each.point}" if each.copies > 1 else str(each.point)
            for each in self.ingredients
        )
