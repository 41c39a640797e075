"""How `optimize` shares its work between the search for designs and the proof."""

from __future__ import annotations

from collections.abc import Callable
from math import inf

from tcdesign.evaluate.appraisal import appraise, standing
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.question import Question
from tcdesign.search.optimal.proof.kept_proof import KeptProof
from tcdesign.search.optimal.proof.prover import Prover
from tcdesign.search.run_control import RunControl, Stopped

from .incumbent import Candidate, Incumbent
from .portfolio import Portfolio
from .tuning import PLAN


class SearchPlan:
    """Runs a short search, a short proof, the long search and, if asked, the rest of the proof."""

    def __init__(
        self,
        question: Question,
        incumbent: Incumbent,
        new_portfolio: Callable[[], Portfolio],
        proof: KeptProof,
    ) -> None:
        self._proof = proof
        self._question, self._incumbent, self._new_portfolio = question, incumbent, new_portfolio
        self.portfolio = new_portfolio()
        """The portfolio that is running, or that ran last."""

    @property
    def prover(self) -> Prover | None:
        """The prover, once the proof has begun."""
        return self._proof.prover

    def run(self, run_control: RunControl, work: float, quick: float, to_the_end: bool) -> None:
        """Spend `work` in all, of which `quick` goes to the short proof. Afterwards call `collect`.

        With `to_the_end` the proof then goes on until it is done, or the time is up. A proof that
        goes on from an earlier run comes first, since that run has searched already.
        """
        if to_the_end and self._proof.is_resumed:
            if self.prove(run_control, PLAN.lead_of_resumed_proof * work):
                return
        elif quick:
            self.portfolio.run(run_control, min(work, PLAN.work_before_proof))
            if self.prove(run_control, quick):
                return
            spent = PLAN.work_before_proof + PLAN.proof_charge * (
                self.prover.work if self.prover else 0
            )
            work, self.portfolio = max(work / 2, work - spent), self._new_portfolio()
        if not to_the_end:
            self.portfolio.run(run_control, work)
            return
        while True:
            # On a slow machine the counted work could leave the proof no time.
            try:
                with run_control.part(PLAN.most_search_time) as part:
                    self.portfolio.run(part, work)
            except Stopped:
                self.portfolio.collect()
                run_control.checkpoint()
            if self.prove(run_control, inf) or self.prover:  # Its share may be less than all.
                return
            # There is no design to start from yet.
            work, self.portfolio = 2 * work, self._new_portfolio()

    def prove(self, run_control: RunControl, work: float) -> bool:
        """Run the proof until it has had this much work, and say whether the incumbent is optimal.

        The proof may improve the incumbent on its way.
        """
        if (candidate := self._incumbent.candidate) is None:
            return False
        if appraise(self._question, self._design(candidate)).optimal:
            return True
        run_control.fraction = None
        self._proof.run(run_control, candidate.rows, work)
        return self.collect()

    def _design(self, candidate: Candidate) -> Design:
        return Design(candidate.rows.T, self._question.size.tests)

    def collect(self) -> bool:
        """Hand the proof's designs to the incumbent, and say whether the best is proved optimal."""
        if self.prover is None:
            return False
        for rows in self.prover.designs():
            self._incumbent.offer(Candidate(rows, 0.0, "branch and bound"))
        tree, candidate = self.prover.tree, self._incumbent.candidate
        held = candidate and standing(self._question, self._design(candidate))
        if not held or held[0] < tree.bound or (tree.proved and held[0] != tree.best.trace):
            raise VerificationError(f"a design contradicts the proof at {self._question.size}")
        return tree.proved
