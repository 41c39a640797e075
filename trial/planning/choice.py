"""What a choice of design heeds, and what comes of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import whole_number
from tcdesign.model.question import Question
from tcdesign.search.result import OptimizeResult, Status
from tcdesign.search.run_control import positive_number
from tcdesign.trial.power.checked_numbers import real_number

from .candidates import Contender


@dataclass(frozen=True)
class Preferences:
    """How a plan's design is chosen, as `plan_trial` explains."""

    within: float = 0.01
    williams: bool = True
    effort: float = 1.0
    seed: int = 0
    workers: int | None = None
    favour_weakest: bool = False

    def __post_init__(self) -> None:
        if not 0 <= real_number("--within", self.within) < 1:
            raise InputError(f"--within is a share, such as 0.01 for 1%, not {self.within:g}")
        positive_number("the effort", self.effort)
        whole_number("the seed", self.seed, 0)


@dataclass(frozen=True)
class Choice:
    """What was chosen at one size, and what it was held against."""

    question: Question
    """Without the `unmet` models."""
    unmet: dict[str, bool]
    """The later carryover models under which nothing was estimable, and whether that is proved."""
    search: OptimizeResult
    """The search for the best design `with_every_treatment`: at this size, or at the anchor."""
    chosen: Contender | None = None
    best: Contender | None = None
    williams: Contender | None = None
    refusal: str | None = None
    """Why no design suits every treatment, where one may well suit the listed comparisons."""

    @property
    def design(self) -> Design | None:
        """The one that was chosen."""
        return self.chosen.design if self.chosen else None


def with_models(question: Question, models: Sequence[str]) -> Question:
    """The question with only these of its carryover models."""
    ratios = (question.assumptions.under(model).carryover_ratio for model in models)
    ratio = next((each for each in ratios if each is not None), None)
    assumptions = replace(question.assumptions, carryover=tuple(models), carryover_ratio=ratio)
    return replace(question, assumptions=assumptions)


def with_subjects(question: Question, subjects: int) -> Question:
    """The question with another n."""
    return replace(question, size=replace(question.size, subjects=subjects))


def without_design(result: OptimizeResult) -> OptimizeResult:
    """The result of a search whose design, if it found one, is of no use to the aim."""
    if result.design is None:
        return result
    return replace(result, status=Status.UNKNOWN, evaluation=None, evidence=None, optimal=False)
