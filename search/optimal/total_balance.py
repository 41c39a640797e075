"""The search for a totally balanced design, as one of the methods of `optimize`.

Under the paper's model, Lemma 5 gives the trace of a totally balanced design before it is found. So
the balanced search is run only where it would improve the result. With many tests it finds designs
that annealing seldom does.
"""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_bound
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import Parameters
from tcdesign.model.question import Question
from tcdesign.search.run_control import RunControl

from .incumbent import Candidate, Incumbent

if TYPE_CHECKING:
    from tcdesign.search.balanced.portfolio import BalancedPortfolio

_TIE = 1e-12
"""Traces within this share of each other are equal but for rounding."""


class TotalBalanceSearch:
    """Keeps a balanced search for each r0. It needs the paper's question, at any r0 or one."""

    def __init__(self, question: Question, incumbent: Incumbent, seed: int) -> None:
        size = question.size
        self._size, self._incumbent, self._seed = size, incumbent, seed
        self._searches: dict[int, BalancedPortfolio] = {}
        self._traces = sorted(
            (float(lemma_5_bound(size, r0) or inf), r0)
            for r0 in (admissible_controls(size) if question.at_any_r0.is_paper else ())
            if question.controls in (None, r0)
            and (r0 >= size.subjects or not question.control_for_all)
        )
        """For each r0 that counting allows, the trace of a totally balanced design; best first."""

    def run(self, run_control: RunControl, work: float, to_beat: float) -> float:
        """Search at the best open r0 with a trace below `to_beat`, until it has had this `work`.

        Designs go to the incumbent. Returns the work that this call took.
        """
        for trace, r0 in self._traces:
            if trace >= to_beat * (1 - _TIE):
                break
            if r0 not in self._searches:
                self._searches[r0] = self._new_search(r0, run_control)
            search = self._searches[r0]
            if search.finished:
                continue
            before = search.work
            search.run(work, workers=1)
            for find in search.finds:
                method = f"total balance: {find.method}"
                self._incumbent.offer(Candidate(find.design.array.T, 0.0, method, find.group))
            return search.work - before
        return 0.0

    def _new_search(self, r0: int, run_control: RunControl) -> BalancedPortfolio:
        # These are slow to import, and most sizes have no totally balanced design.
        from tcdesign.search.balanced.portfolio import BalancedPortfolio
        from tcdesign.search.balanced.strategies import FINDING_ONLY

        size = self._size
        parameters = Parameters(size.tests, size.periods, size.subjects, r0)
        return BalancedPortfolio(parameters, FINDING_ONLY, 1, self._seed, run_control)
