"""The best answer to a question so far."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tcdesign.evaluate.appraisal import standing
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.question import Question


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

    def offer(self, *candidates: Candidate) -> None:
        """Keep the best, and of equals the earliest. No score may overstate the true one.

        The lowest score goes to the referee first, which as a rule spares it the others.
        """
        held = -1
        for place, candidate in sorted(enumerate(candidates), key=lambda each: each[1].score):
            if candidate.score > self.score * (1 + 1e-7):
                return
            new = self._standing_of(candidate.rows)
            if new and (self._standing is None or (new, place) < (self._standing, held)):
                self.candidate, self._standing, held = candidate, new, place

    def _standing_of(self, rows: Ints) -> tuple[Fraction, Fraction] | None:
        if self.candidate and np.array_equal(rows, self.candidate.rows):
            return self._standing
        design = Design(rows.T, self._question.size.tests)
        return standing(self._question, design) if self._question.admits(design) else None
