"""How `optimize` shares its work between annealing and branch and bound."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import Any

from tcdesign.evaluate.appraisal import appraise, standing
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.question import Question
from tcdesign.search.optimal.batches import Batches
from tcdesign.search.optimal.incumbent import Candidate, Incumbent
from tcdesign.search.run_control import RunControl, Stopped

from .prover import Prover

_FIRST_ANNEALING = 0.15
"""Nominal seconds. The proof needs a design to beat, and soon mends one that is only near."""
_MOST_ANNEALING = 0.5
"""Of the time that is left, where a proof is to follow."""
_CHARGE = 2
"""A proof's work is taken twice from the annealing's, since the referee uses only one core."""


class ProofPlan:
    """A short annealing, a short proof, the long annealing and, if asked, the rest of the proof."""

    def __init__(
        self, question: Question, incumbent: Incumbent, annealer: Callable[[], Batches[Any]]
    ) -> None:
        self._question, self._incumbent, self._annealer = question, incumbent, annealer
        self.portfolio = annealer()
        """The annealing that runs, or ran last."""
        self.prover: Prover | None = None

    def run(self, run_control: RunControl, work: float, quick: float, to_the_end: bool) -> None:
        """Spend `work` in all, `quick` of it on the short proof. Afterwards call `collect`."""
        if quick:
            self.portfolio.run(run_control, min(work, _FIRST_ANNEALING))
            if self.prove(run_control, quick):
                return
            spent = _FIRST_ANNEALING + _CHARGE * (self.prover.work if self.prover else 0)
            work, self.portfolio = max(work / 2, work - spent), self._annealer()
        if not to_the_end:
            self.portfolio.run(run_control, work)
            return
        while True:
            # On a slow machine the counted work could leave the proof no time.
            try:
                with run_control.part(_MOST_ANNEALING) as part:
                    self.portfolio.run(part, work)
            except Stopped:
                self.portfolio.collect()
                run_control.checkpoint()
            if self.prove(run_control, inf):
                return
            # There is no design to start from yet.
            work, self.portfolio = 2 * work, self._annealer()

    def prove(self, run_control: RunControl, work: float) -> bool:
        """Whether this much work in all proves the incumbent optimal, improving it if need be."""
        if (candidate := self._incumbent.candidate) is None:
            return False
        if appraise(self._question, self._design(candidate)).optimal:
            return True
        if self.prover is None:
            self.prover = Prover(self._question, candidate.rows)
        self.prover.offer(candidate.rows)
        run_control.fraction = None
        self.prover.run(run_control, work)
        return self.collect()

    def _design(self, candidate: Candidate) -> Design:
        return Design(candidate.rows.T, self._question.size.tests)

    def collect(self) -> bool:
        """Hand the proof's designs to the incumbent, and say whether that is proved optimal."""
        if self.prover is None:
            return False
        for rows in self.prover.designs():
            self._incumbent.offer(Candidate(rows, 0.0, "branch and bound"))
        tree, candidate = self.prover.tree, self._incumbent.candidate
        held = candidate and standing(self._question, self._design(candidate))
        if not held or held[0] < tree.bound or (tree.proved and held[0] != tree.best.trace):
            raise VerificationError(f"a design contradicts the proof at {self._question.size}")
        return tree.proved
