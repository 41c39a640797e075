"""How long `optimize` searches when nobody says: in stages, until more is unlikely to matter.

All work is counted, and each decision follows from the scores so far. So a seed repeats its result
with any number of workers, on a fast machine or a slow one.
"""

from __future__ import annotations

from math import inf
from typing import Any

from tcdesign.evaluate.appraisal import as_paper
from tcdesign.model.question import Question
from tcdesign.search.optimal.proof.plan import ProofPlan
from tcdesign.search.optimal.proof.reach import is_promising
from tcdesign.search.optimal.tabu.share import LEAST_SHARE
from tcdesign.search.run_control import RunControl

from .batches import OPENING, Batches

FULL_WORK = 12.5
"""In nominal seconds: what an effort of 1 stands for, and the most that the stages add up to."""
_GLANCE = OPENING
"""The first stage. Annealing ends it 0.1% to 0.3% above the result of the full work, and the tabu
search mostly under 0.1%."""
_MAIN = 1.5
"""The second stage, where the gap to the bound is wide. It ends within about 0.05%."""
_WIDE_GAP = 2.5e-3
"""A narrower gap gets its share of the second stage: annealing closes a like part of any gap."""
_WIDE_GAP_WITH_TABU, _MOST_MAIN = 6e-3, 2
"""The same where the tabu search helps. The second stage ends about a twentieth of the gap above
the full work, so a wider gap gets more of it, up to this multiple."""
_NEGLIGIBLE = 2e-4
"""A gap that is not worth any more work: one subject's information in 5,000."""
_MATTERS = 1e-3
"""A gain that is worth a further stage."""
_STILL_TO_GAIN = 0.35
"""Of what the last stage gained. The excess over the optimum falls about as work to the −0.4."""
_GROWTH = 2
"""Of each further stage over the one before."""
_CONFIRMED_SHARE = 0.2
"""Of the second stage, where separate runs keep ending on the same best score."""
_FEW_SUBJECTS = 3
"""For each treatment. With more, symmetry gains too little in two stages to repay compiling."""
_PROOF = 0.6
"""For branch and bound: enough for most proofs with three tests and three periods."""
_WEAKER = 1.6
"""So much more work goes to the walk for any question, whose steps cost more. Its square widens
the gaps there. It also lengthens the proof, there and at two periods, where annealing tends to miss
the singular optimum."""


def may_improve(plan: ProofPlan) -> bool:
    """Whether more work might still gain something that matters, on a design not proved best."""
    return plan.portfolio.gap > _NEGLIGIBLE and not plan.portfolio.is_confirmed


def _main_work(portfolio: Batches[Any], is_paper: bool) -> float:
    weaker = 1 if is_paper else 1 + (_WEAKER - 1) * (1 - portfolio.tabu_share)
    if portfolio.tabu_share > LEAST_SHARE:
        return _MAIN * weaker * min(_MOST_MAIN, portfolio.gap / _WIDE_GAP_WITH_TABU)
    return _MAIN * weaker * min(1, weaker**2 * portfolio.gap / _WIDE_GAP)


def search_enough(question: Question, plan: ProofPlan, run_control: RunControl) -> None:
    """Run the plan's annealing, and its proof where that tends to be quick."""
    portfolio, is_paper = plan.portfolio, as_paper(question) is not None
    if question.size.subjects >= _FEW_SUBJECTS * (question.size.tests + 1):
        portfolio.plain_work = _GLANCE + _MAIN
    portfolio.run(run_control, _GLANCE)
    proof = _PROOF * (1 if is_paper and question.size.periods > 2 else _WEAKER**2)
    if is_promising(question) and plan.prove(run_control, proof):
        return
    portfolio.try_shortcut(run_control, _MAIN, _MATTERS)
    if portfolio.gap <= _NEGLIGIBLE:
        return
    work = _main_work(portfolio, is_paper)
    work *= _CONFIRMED_SHARE if portfolio.is_confirmed else 1
    further = max(_MAIN, _GROWTH * min(work, _MAIN * (1 if is_paper else _WEAKER)))
    while portfolio.gap > _NEGLIGIBLE and not (portfolio.has_done(FULL_WORK) or portfolio.tried):
        before = portfolio.best_score
        portfolio.run(run_control, min(FULL_WORK, portfolio.done + work))
        gain = before / portfolio.best_score - 1 if before < inf else inf
        if min(portfolio.gap, _STILL_TO_GAIN * gain) < _MATTERS:
            return
        work, further = further, _GROWTH * further
