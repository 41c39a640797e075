"""The best answer to a question so far."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from ...evaluate.appraisal import standing
from ...model.arrays import Ints
from ...model.design import Design
from ...model.question import Question


@dataclass(frozen=True)
class Candidate:
    """A subjects × periods array, with the search's own floating-point score."""

    rows: Ints
    score: float
    method: str
    group: str | None = None


class Incumbent:
    """The best design so far that obeys the rules, by the referee's exact `standing`."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self.candidate: Candidate | None = None
        self._standing: tuple[Fraction, Fraction] | None = None

    @property
    def score(self) -> float:
        """The criterion, or over several models its worst ratio. Infinite without a design."""
        return float("inf") if self._standing is None else float(self._standing[0])

    def offer(self, candidate: Candidate) -> None:
        """Keep the candidate if it is better. Its score must not overstate the true one."""
        if candidate.score > self.score * (1 + 1e-7):
            return
        design = Design(candidate.rows.T, self._question.size.tests)
        new = standing(self._question, design) if self._question.admits(design) else None
        if new is not None and (self._standing is None or new < self._standing):
            self.candidate, self._standing = candidate, new
