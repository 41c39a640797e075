"""`optimize_design`: the best design for any size, with a proof of how good it is."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import inf

from tcdesign.evaluate.bounds.lower_bound import as_paper, finite, question_bound, yardstick
from tcdesign.evaluate.bounds.time_budget import bound_budget
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.evaluate.evidence import Evidence
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.parameters import DesignClass, Size, require_type, whole_number
from tcdesign.model.progress import Listener
from tcdesign.model.question import Question
from tcdesign.model.reporting import reporting
from tcdesign.model.rules.built_in import FixedControls, Rule
from tcdesign.model.shares import ProofShare
from tcdesign.search.optimal.proof.kept_proof import KeptProof
from tcdesign.search.optimal.proof.reach import BRANCHED_EVIDENCE, is_promising, proof_obstacle
from tcdesign.search.result import OptimizeResult, Status
from tcdesign.search.run_control import (
    RunControl,
    Stopped,
    positive_number,
    searching_time,
    worker_count,
)
from tcdesign.search.work import Keeper

from .answer import exhaustion, proved_empty, why_no_design, why_unproved, with_design
from .bound_time import (
    SECONDS_AFTER_CTRL_C,
    compute_bounds_first,
    compute_shown_bounds,
    seconds_for_bounds,
)
from .exhaustive import Enumeration, exhaust
from .incumbent import Candidate, Incumbent
from .pacing import may_improve, search_enough
from .plan import SearchPlan
from .portfolio import Portfolio
from .tuning import PACING, PLAN

logger = logging.getLogger(__name__)

PROOF_SECONDS = 60.0
"""The time limit of a proof, in seconds, where none is given."""
_PAPER_BOUND_ERROR, _GENERAL_BOUND_ERROR = 1e-10, 1e-7
"""The share by which each kind of bound may fall short of a design that attains it."""


def optimize_design(
    tests: int,
    periods: int,
    subjects: int,
    design_class: DesignClass | str = DesignClass.LAMBDA,
    *,
    control_for_all: bool = False,
    controls: int | None = None,
    effort: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
    start: Design | None = None,
    target: float | None = None,
    assumptions: Assumptions | None = None,
    rules: Iterable[Rule] = (),
    labels: Sequence[str] | None = None,
    prove: bool = False,
    keeper: Keeper | None = None,
    part: str | None = None,
) -> OptimizeResult:
    """Minimise Tr(M⁻¹) within a class, ties going to the smaller MV value.

    `assumptions` replace the paper's model and criterion, `rules` (see `parse_rules`) narrow the
    class, and `labels` name the treatments, the control first. `controls` fixes r0, as the rule
    `FixedControls` does: `bound` and `optimal` are then about the designs with that r0 alone.

    The search stops when more work is unlikely to matter. With an `effort` it does that multiple of
    a fixed count of work. Either way a seed repeats its result. With a `time_limit` it runs for
    that long instead. It stops at once on reaching a lower bound, or the value `target`, for which
    the effort is 1 unless given. Bounds take only a part of a time limit, and are left weaker or
    unknown where that is too little (`bounds_cut_short`).

    `start` is a design of the class to improve on. Ctrl-C returns the best design so far, with
    `interrupted` set. `progress` is True for a bar, or a function that takes each `Progress`.

    Branch and bound proves the least trace where that is quick. With `prove` it goes on to the
    end, or to the `time_limit` (60 s by default), and `bound` is then the highest that it reached.
    With a `keeper` too, such as a `WorkKeeper`, the proof goes on from earlier runs, and is saved
    every few seconds. A `part` such as "2/3" then limits this run to that share of the proof.
    """
    size = Size(tests, periods, subjects)
    if controls is not None:
        rules = [*rules, FixedControls(controls)]
    result = optimize_question(
        Question.of(size, design_class, control_for_all, assumptions, rules, _labels(size, labels)),
        labels=labels,
        effort=effort,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        progress=progress,
        start=start,
        target=target,
        prove=prove,
        keeper=keeper,
        part=part,
    )
    if result.neglect:
        logger.warning(
            f"warning: only the listed comparisons count, so {'; '.join(result.neglect)}. "
            "`tcdesign plan` gives every treatment a fair share."
        )
    return result


def optimize_question(
    question: Question,
    *,
    labels: Sequence[str] | None = None,
    effort: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool | Listener = False,
    start: Design | None = None,
    target: float | None = None,
    prove: bool = False,
    keeper: Keeper | None = None,
    part: str | None = None,
) -> OptimizeResult:
    """Do what `optimize_design` does, for a `Question`.

    Over several carryover models, `target` is the reciprocal of the least efficiency to reach.
    """
    require_type(question, Question)
    size = question.size
    question.require_searchable()
    if start is not None and labels is not None and set(start.labels) == set(labels):
        start = start.in_order(labels)
    labels, seed = _labels(size, labels), whole_number("the seed", seed, 0)
    work = PACING.full_work * (1 if effort is None else positive_number("the effort", effort))
    paced = effort is None and time_limit is None and target is None and not prove
    share = ProofShare.parse(part)
    if part is not None and not (prove and keeper):
        store = argument("keeper", flag="--catalog")
        raise InputError(f"{argument('part')} goes with {argument('prove')} and {store}")
    if keeper is not None and not prove:
        raise InputError(
            f"{argument('keeper')} keeps the work of a proof, so it goes with {argument('prove')}"
        )
    if prove:
        _require_provable(question, target)
    proof = KeptProof(question, keeper, share)
    if prove:
        time_limit = _searching_time(PROOF_SECONDS if time_limit is None else time_limit, question)
        work = min(work, PLAN.search_share * time_limit)
        # A given start has usually been annealed already, as in a campaign's later rounds.
        proves_early = start is not None or is_promising(question)
        quick = PLAN.quick_proof_share * time_limit if proves_early else 0.0
        if proof.is_resumed:  # The earlier runs have searched already.
            work = min(work, PLAN.resumed_search_share * time_limit)
    else:
        if time_limit is not None:
            time_limit, work = _searching_time(time_limit, question), inf
        length = work if time_limit is None else time_limit
        is_long = target is None and length >= PLAN.least_work_for_proof
        quick = PLAN.quick_proof_share * length if is_long and is_promising(question) else 0.0
    target = 0.0 if target is None else positive_number("the target", target)
    run_control = RunControl(time_limit, worker_count(workers), progress)
    result = OptimizeResult(
        status=Status.UNKNOWN,
        size=size,
        controls=question.controls,
        seed=seed,
        design_class=question.design_class,
        control_for_all=question.control_for_all,
        assumptions=question.assumptions,
        rules=question.other_rules,
        labels=labels,
    )
    if start is not None and not question.admits(start):
        rules = " and the rules" if result.rules else ""
        kind = f"the class {question.design_class}{rules}"
        raise InputError(f"the start is not a design of {kind} at {size}")

    def search(plan: SearchPlan) -> None:
        if paced:
            search_enough(question, plan, run_control)
        else:
            plan.run(run_control, work, quick, prove)

    call = _Call(
        question, result, run_control, start, target, prove, proof, is_shown=progress is True
    )
    with bound_budget(seconds_for_bounds(time_limit)):
        try:
            call.run(search)
            return call.answer()
        except KeyboardInterrupt:
            call.note_interruption()
        with bound_budget(SECONDS_AFTER_CTRL_C):
            return call.answer()


@dataclass
class _Call:
    """The state of one call of `optimize_question`. It can answer wherever it was stopped."""

    question: Question
    result: OptimizeResult
    run_control: RunControl
    start: Design | None
    target: float
    prove: bool
    proof: KeptProof
    is_shown: bool
    """Whether the answer will be printed, with the bounds of all classes."""
    enumeration: Enumeration | None = None
    was_stopped: bool = False

    @cached_property
    def impossibility(self) -> Evidence | None:
        """The proof by counting that no design can answer the question, if there is one."""
        return obstacle(self.question, self.result.labels)

    @cached_property
    def incumbent(self) -> Incumbent:
        incumbent = Incumbent(self.question)
        if self.start is not None:
            incumbent.offer(Candidate(self.start.array.T, 0.0, "the given start"))
        for rows in self.proof.earlier_designs:
            incumbent.offer(Candidate(rows, 0.0, "an earlier run"))
        return incumbent

    @cached_property
    def plan(self) -> SearchPlan:
        question, incumbent, result = self.question, self.incumbent, self.result
        seed = result.seed + (len(self.proof.earlier.runs) if self.proof.is_resumed else 0)
        portfolio = partial(_portfolio, question, incumbent, self.target, seed, result.labels)
        return SearchPlan(question, incumbent, portfolio, self.proof)

    def note_interruption(self) -> None:
        self.result, self.was_stopped = replace(self.result, interrupted=True), True

    def run(self, search: Callable[[SearchPlan], None]) -> None:
        """Look for a design, until the work or the time is used up."""
        if self.impossibility:
            return
        try:
            # The bounds report through the context, so that the listener can cancel them too.
            with self.run_control, reporting(lambda _: self.run_control.report()):
                compute_bounds_first(self.question, self.is_shown)
                self.enumeration = exhaust(self.question, self.run_control.checkpoint)
                if self.enumeration is None:
                    search(self.plan)
                    found_none = self.incumbent.candidate is None
                    if found_none and self.plan.portfolio.start_again_within_tallies():
                        search(self.plan)
        except Stopped:
            self.was_stopped = True

    def answer(self) -> OptimizeResult:
        """The result to return, from what is known so far."""
        if evidence := self.impossibility:
            return replace(
                self.result, status=Status.IMPOSSIBLE, evidence=evidence, method="counting"
            )
        if self.enumeration is not None and self.enumeration.best is not None:
            self.incumbent.offer(Candidate(self.enumeration.best, 0.0, "exhaustion"))
        if self.was_stopped and self.enumeration is None:
            self.plan.portfolio.collect()
        result = replace(self._judged(), work=self.proof.save())
        if self.is_shown:  # now, while Ctrl-C can only weaken them, and not lose the answer
            compute_shown_bounds(self.question)
        if self.prove and not result.optimal and result.status is not Status.IMPOSSIBLE:
            return replace(result, unfinished_proof=why_unproved(result, self.was_stopped))
        return result

    def _judged(self) -> OptimizeResult:
        """The result with the best design and its bound, or else with the reason for no design."""
        result, plan, enumeration = self.result, self.plan, self.enumeration
        bound, proved = finite(question_bound(self.question)), plan.collect()
        proof = None if enumeration is None else exhaustion("every design of the class was tried")
        if plan.prover and (proved or self.prove):
            result = replace(result, boxes=plan.prover.boxes)
            if proved:
                proof = BRANCHED_EVIDENCE.copy()
            else:
                bound = max(bound or 0, plan.prover.tree.bound) or None
        result = replace(result, seconds=self.run_control.elapsed, bound=bound)
        if self.incumbent.candidate is not None:
            result = with_design(result, self.incumbent.candidate, proof)
            is_open = not (result.optimal or enumeration)
            has_room = self.target > 0 or may_improve(plan.portfolio)
            return replace(result, may_improve=is_open and has_room)
        if enumeration is not None:
            return proved_empty(result)
        annealer = plan.portfolio.annealer
        if annealer.why_hopeless:
            return replace(result, tried=(annealer.why_hopeless,), gave_up=True)
        stopped_after = plan.portfolio.finished_work if self.was_stopped else None
        return replace(
            result, tried=(why_no_design(result, stopped_after, annealer.met_the_rules),)
        )


def _searching_time(time_limit: float, question: Question) -> float:
    """The time limit, less what the exact scoring of the answer will take."""
    models = () if question.assumptions.is_paper else question.assumptions.carryover
    widths = [question.assumptions.under(x).coding(question.size).width for x in models]
    return searching_time(time_limit, question.size, widths)


def _require_provable(question: Question, target: float | None) -> None:
    if why := proof_obstacle(question):
        raise InputError(f"{argument('prove')} cannot be used here: {why}")
    if target is not None:
        raise InputError("a proof goes on to the least trace, so it takes no target")


def _labels(size: Size, labels: Sequence[str] | None) -> tuple[str, ...]:
    """The names of the treatments: numbers by default, or else `labels` once they are checked."""
    if labels is None:
        return numbered_labels(size.tests)
    return Design([[0], [0]], size.tests, labels).labels


def _portfolio(
    question: Question, incumbent: Incumbent, target: float, seed: int, labels: Sequence[str]
) -> Portfolio:
    """A new portfolio that stops at `target` or at the question's bound, whichever is higher."""
    question = as_paper(question) or question
    bound = question_bound(question) or 0.0
    if len(models := question.assumptions.carryover) > 1:
        bound = max((question_bound(x) or 0) / yardstick(x) for x in map(question.under, models))
    error = _PAPER_BOUND_ERROR if question.is_paper else _GENERAL_BOUND_ERROR
    return Portfolio(question, incumbent, bound, max(target, bound * (1 + error)), seed, labels)
