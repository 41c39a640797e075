"""The record of the design that was chosen at one n, and of those that it was compared with."""

from __future__ import annotations

from dataclasses import dataclass, replace

from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.search.result import OptimizeResult, Status

from .contest import PlanCandidate


@dataclass(frozen=True)
class Choice:
    """The design that was chosen at one n, if any, and those that it was compared with."""

    question: Question
    """The question that was answered, which lacks the `unmet` carryover models."""
    unmet: dict[str, bool]
    """The later carryover models that were given up because no design was estimable under them. A
    value is True if that is proved.
    """
    search: OptimizeResult
    """The search for the best design for the question `with_every_treatment`. It was run at this n
    or at the anchor.
    """
    chosen: PlanCandidate | None = None
    """The design to run, which may trade a little precision for fewer sequences."""
    best: PlanCandidate | None = None
    """The most precise design that was found."""
    williams: PlanCandidate | None = None
    """The Williams design that the chosen one had to match, if there was one."""
    refusal: str | None = None
    """Why no design can compare every treatment with the control, in a case where a design for the
    listed comparisons alone may exist.
    """

    @property
    def design(self) -> Design | None:
        """The chosen design, if there is one."""
        return self.chosen.design if self.chosen else None


def without_design(result: OptimizeResult) -> OptimizeResult:
    """Return a search's result as "unknown" if it has a design, for use when the aim rejects it."""
    if result.design is None:
        return result
    return replace(result, status=Status.UNKNOWN, evaluation=None, evidence=None, optimal=False)
