"""The power that a trial is sized to reach."""

from __future__ import annotations

from dataclasses import dataclass

from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.trial.hypotheses.checked_numbers import real_number

from .compute_power import ALL, ANY, EACH


@dataclass(frozen=True)
class PowerTarget:
    """The power to reach: for each comparison, for at least one, or for all at once."""

    power: float
    power_for: str = EACH

    def __post_init__(self) -> None:
        object.__setattr__(self, "power", real_number(argument("power"), self.power, 0, 1))
        if self.power_for not in (EACH, ANY, ALL):
            raise InputError(
                f"{argument('power_for')} is {EACH}, {ANY} or {ALL}, not {self.power_for!r:.40}"
            )
