"""How long `optimize` searches by default: in stages, until more work is unlikely to matter.

All work is counted, and each decision follows from the scores so far. So a seed repeats its result
with any number of workers, on a fast machine or a slow one.
"""

from __future__ import annotations

from math import inf

from tcdesign.model.question import Question
from tcdesign.search.optimal.proof.reach import is_promising
from tcdesign.search.run_control import RunControl

from .plan import SearchPlan
from .portfolio import Portfolio
from .tuning import EXCHANGE_PACING, GENERAL_PACING, PACING, KernelPacingParams


def may_improve(portfolio: Portfolio) -> bool:
    """Whether more work might still gain something that matters, on a design not proved best."""
    return portfolio.gap > PACING.negligible_gap and not portfolio.is_confirmed


def _main_work(portfolio: Portfolio, kernel: KernelPacingParams, tests: int) -> float:
    """The work of the main stage. The wider the gap, the more there is to gain."""
    slowdown = 1 + (kernel.slowdown - 1) * (1 - portfolio.tabu_share)  # only annealing is slowed
    if portfolio.suits_tabu:
        multiple = min(kernel.most_multiple_with_tabu, portfolio.gap / kernel.wide_gap_with_tabu)
    else:
        multiple = min(kernel.most_multiple, slowdown**2 * portfolio.gap / kernel.wide_gap)
    work = PACING.main_work * slowdown * multiple * min(1, tests / kernel.full_tests) ** 2
    return work * PACING.confirmed_share if portfolio.is_confirmed else work


def search_enough(question: Question, plan: SearchPlan, run_control: RunControl) -> None:
    """Search in stages, with a proof after the first where proofs tend to be quick."""
    portfolio = plan.portfolio
    kernel = EXCHANGE_PACING if portfolio.annealer.uses_exchange_kernel else GENERAL_PACING
    portfolio.exchange_only_work = inf
    if is_promising(question):
        has_two_periods = question.size.periods == 2
        proof_work = PACING.two_period_proof_work if has_two_periods else kernel.proof_work
        portfolio.run(run_control, PACING.work_before_proof)
        if portfolio.best_score == inf:
            portfolio.run(run_control, PACING.first_work)
        if plan.prove(run_control, proof_work):
            return
    portfolio.run(run_control, PACING.first_work)
    worth_finding = portfolio.best_score / (1 + PACING.worthwhile_gain)
    portfolio.try_total_balance(run_control, PACING.main_work, worth_finding)
    if portfolio.gap <= PACING.negligible_gap:
        return
    work = _main_work(portfolio, kernel, question.size.tests)
    has_few_subjects = question.size.subjects < PACING.few_subjects * (question.size.tests + 1)
    portfolio.exchange_only_work = portfolio.done if has_few_subjects else portfolio.done + work
    if not has_few_subjects and question.size.periods > 2:
        portfolio.tabu_only_work = portfolio.done + work
    usual_work = min(work, PACING.main_work * kernel.slowdown)
    next_work = max(PACING.main_work, PACING.stage_growth * usual_work)
    while not (portfolio.has_done(PACING.full_work) or portfolio.annealer.why_hopeless):
        before, end = portfolio.best_score, min(PACING.full_work, portfolio.done + work)
        # A stage that begins with a confirmed score is short already.
        checked_from = portfolio.done + PACING.early_stop_share * work
        portfolio.run(run_control, end, inf if portfolio.is_confirmed else checked_from)
        gain = before / portfolio.best_score - 1 if before < inf else inf
        if min(portfolio.gap, kernel.next_gain_share * gain) < PACING.worthwhile_gain:
            return
        work, next_work = next_work, PACING.stage_growth * next_work
