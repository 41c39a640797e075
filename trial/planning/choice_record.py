"""The record of the design that was chosen at one n, and of those that it was compared with."""

from __future__ import annotations

from dataclasses import dataclass, replace

from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.search.result import OptimizeResult, Status

from .contest import Contender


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


def without_design(result: OptimizeResult) -> OptimizeResult:
    """The result of a search whose design, if it found one, is of no use to the aim."""
    if result.design is None:
        return result
    return replace(result, status=Status.UNKNOWN, evaluation=None, evidence=None, optimal=False)
