"""The *incumbent* is the best design so far. Every method offers its designs to it."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tcdesign.evaluate.appraisal import standing
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.question import Question

SCORE_ROUNDING = 1e-7
"""The share by which a kernel's floating-point score may exceed the exact one."""


@dataclass(frozen=True)
class Candidate:
    """A design that a method has found, and that the referee has not checked yet."""

    rows: Ints
    """The design as subjects × periods."""
    score: float
    """The method's own floating-point score. It may be too low, and is 0 if unknown."""
    method: str
    group: str | None = None
    """The name of the symmetry under which it was found."""


class Incumbent:
    """Keeps the best design that obeys the rules, judged by the referee's exact `standing`."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self.candidate: Candidate | None = None
        self._standing: tuple[Fraction, Fraction] | None = None

    @property
    def score(self) -> float:
        """The exact score of the best design, as a float; infinite if there is no design."""
        return float("inf") if self._standing is None else float(self._standing[0])

    def offer(self, *candidates: Candidate) -> None:
        """Keep the best design, and of equals the earliest. No candidate may overstate its score.

        The lowest score goes to the referee first, so that the rest seldom need exact scoring.
        """
        kept_place = -1
        for place, candidate in sorted(enumerate(candidates), key=lambda each: each[1].score):
            if candidate.score > self.score * (1 + SCORE_ROUNDING):
                return
            new = self._standing_of(candidate.rows)
            if new and (self._standing is None or (new, place) < (self._standing, kept_place)):
                self.candidate, self._standing, kept_place = candidate, new, place

    def _standing_of(self, rows: Ints) -> tuple[Fraction, Fraction] | None:
        if self.candidate and np.array_equal(rows, self.candidate.rows):
            return self._standing
        design = Design(rows.T, self._question.size.tests)
        return standing(self._question, design) if self._question.admits(design) else None
