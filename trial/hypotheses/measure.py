"""How an aim states its true values: as differences or as ratios."""

from __future__ import annotations

from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Floats

from .checked_numbers import Numbers, parse_numbers


class Measure(StrEnum):
    """How two treatments are compared. The string names the aim's field and argument for it.

    A *true value* is a difference or a ratio, as the user states it. An *effect* is that value on
    the scale of the analysis, where effects add: the difference itself, or the log of the ratio.
    """

    DIFFERENCE = "difference"
    RATIO = "ratio"

    @property
    def is_log(self) -> bool:
        """Whether the analysis is of the logarithm of the response."""
        return self is Measure.RATIO

    def parse(self, given: Numbers) -> tuple[float, ...]:
        """Return the true values that a user gave, or raise an `InputError`."""
        name = argument(self.value)
        return parse_numbers(name, given, 0) if self.is_log else parse_numbers(name, given)

    def to_effects(self, values: ArrayLike) -> Floats:
        """Convert true values to effects."""
        return np.asarray(np.log(values) if self.is_log else values, dtype=np.float64)

    def to_values(self, effects: ArrayLike) -> Floats:
        """Convert effects to true values."""
        return np.asarray(np.exp(effects) if self.is_log else effects, dtype=np.float64)
