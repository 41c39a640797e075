"""The user's preferences on how a plan's design is chosen."""

from __future__ import annotations

from dataclasses import dataclass

from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import whole_number
from tcdesign.search.run_control import positive_number
from tcdesign.trial.hypotheses.checked_numbers import real_number


@dataclass(frozen=True)
class Preferences:
    """How a plan's design is chosen. Each field is the argument of `plan_trial` with its name."""

    within: float = 0.01
    williams: bool = True
    effort: float = 1.0
    seed: int = 0
    workers: int | None = None
    favour_weakest: bool = False

    def __post_init__(self) -> None:
        name = argument("within")
        if not 0 <= real_number(name, self.within) < 1:
            raise InputError(f"{name} is a share, such as 0.01 for 1%, not {self.within:g}")
        positive_number("the effort", self.effort)
        whole_number("the seed", self.seed, 0)
