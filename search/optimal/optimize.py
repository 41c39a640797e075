"""`optimize_design`: the best design for any size, with a proof of how good it is."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

import numpy as np

from ...evaluate.appraisal import as_paper, question_bound, yardstick
from ...evaluate.bounds import finite
from ...evaluate.conflicts import fewest_rules, obstacle, rules_clause
from ...evaluate.evaluation import Evaluation, evaluate_design
from ...evaluate.evidence import Evidence
from ...model.assumptions import Assumptions
from ...model.design import Design
from ...model.errors import InputError, VerificationError
from ...model.names import numbered_labels
from ...model.parameters import DesignClass, Size, require_type, whole_number
from ...model.question import Question
from ...model.rules import ControlForAll, InClass, Rule
from ..control import Control, Stopped, positive_number, searching_time, worker_count
from ..result import OptimizeResult, Status
from .batches import Batches
from .exhaustive import exhaust
from .incumbent import Candidate, Incumbent
from .pacing import FULL_WORK, may_improve, search_enough
from .paper.portfolio import PaperPortfolio
from .proof.plan import ProofPlan
from .proof.reach import METHOD, is_promising, proof_obstacle

PROOF_SECONDS = 60.0
"""The time limit of a proof, where none is given."""
_QUICK_SHARE = 0.12
"""Of the work, for a proof that nobody asked for. One that ends saves all the rest."""
_LEAST_WORK_FOR_PROOF = 6.0
"""A shorter search would not repay loading the proof's kernel."""
_ANNEALING_SHARE = 1 / 3
"""Of a proof's time limit, the most that is planned for annealing."""


def optimize_design(
    tests: int,
    periods: int,
    subjects: int,
    design_class: DesignClass | str = DesignClass.LAMBDA,
    *,
    control_for_all: bool = False,
    effort: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
    start: Design | None = None,
    target: float | None = None,
    assumptions: Assumptions | None = None,
    rules: Iterable[Rule] = (),
    labels: Sequence[str] | None = None,
    prove: bool = False,
) -> OptimizeResult:
    """Minimise Tr(M⁻¹) within a class, ties going to the smaller MV value.

    `assumptions` replace the paper's model and criterion, `rules` (see `parse_rules`) narrow the
    class, and `labels` name the treatments, the control first.

    The search stops when more work is unlikely to matter. With an `effort` it does that multiple of
    a fixed count of work. Either way a seed repeats its result. With a `time_limit` it runs for
    that long instead. It stops at once on reaching a lower bound, or the value `target`, for which
    the effort is 1 unless given.

    `start` is a design of the class to improve on. Ctrl-C returns the best design so far, with
    `interrupted` set.

    Branch and bound proves the least trace where that is quick. With `prove` it goes on to the
    end, or to the `time_limit` (60 s by default), and `bound` is then the highest that it reached.
    """
    size = Size(tests, periods, subjects)
    return optimize_question(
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
    )


def optimize_question(
    question: Question,
    *,
    labels: Sequence[str] | None = None,
    effort: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
    start: Design | None = None,
    target: float | None = None,
    prove: bool = False,
) -> OptimizeResult:
    """`optimize_design` for a `Question`. Over several models, `target` is 1/least efficiency."""
    require_type(question, Question)
    size = question.size
    size.require_searchable()
    if start is not None and labels is not None and set(start.labels) == set(labels):
        start = start.in_order(labels)
    labels, seed = _labels(size, labels), whole_number("the seed", seed, 0)
    work = FULL_WORK * (1 if effort is None else positive_number("the effort", effort))
    paced = effort is None and time_limit is None and target is None and not prove
    if prove:
        _require_provable(question, target)
        time_limit = searching_time(PROOF_SECONDS if time_limit is None else time_limit, size)
        work = min(work, _ANNEALING_SHARE * time_limit)
        # A given start has usually been annealed already, as in a campaign's later rounds.
        quick = _QUICK_SHARE * time_limit * (start is not None or is_promising(question))
    else:
        if time_limit is not None:
            time_limit, work = searching_time(time_limit, size), inf
        length = work if time_limit is None else time_limit
        tempting = target is None and length >= _LEAST_WORK_FOR_PROOF and is_promising(question)
        quick = _QUICK_SHARE * length * tempting
    target = 0.0 if target is None else positive_number("the target", target)
    control = Control(time_limit, worker_count(workers), progress)
    result = OptimizeResult(
        status=Status.UNKNOWN,
        size=size,
        seed=seed,
        design_class=question.design_class,
        control_for_all=question.control_for_all,
        assumptions=question.assumptions,
        rules=question.other_rules,
        labels=labels,
    )
    incumbent = Incumbent(question)
    if start is not None:
        if not question.admits(start):
            kind = f"the class {question.design_class}" + " and the rules" * bool(result.rules)
            raise InputError(f"the start is not a design of {kind} at {size}")
        incumbent.offer(Candidate(start.array.T, 0.0, "the given start"))
    if evidence := obstacle(question, labels):
        return replace(result, status=Status.IMPOSSIBLE, evidence=evidence, method="counting")
    enumeration, plan, interrupted = None, None, False
    try:
        with control:
            annealer = partial(_portfolio, question, incumbent, target, seed, labels)
            plan = ProofPlan(question, incumbent, annealer)
            enumeration = exhaust(question, control.checkpoint)
            if enumeration is None:
                search = partial(plan.run, control, work, quick, prove)
                if paced:
                    search = partial(search_enough, question, plan, control)
                search()
                if incumbent.candidate is None and plan.portfolio.mend_starts():
                    plan.portfolio.rewind()
                    search()
            elif enumeration.best is not None:
                incumbent.offer(Candidate(enumeration.best, 0.0, "exhaustion"))
    except (Stopped, KeyboardInterrupt) as stop:
        interrupted = isinstance(stop, KeyboardInterrupt)
        if plan is None:
            return replace(result, seconds=control.elapsed, interrupted=interrupted)
        plan.portfolio.collect()
    bound, proved = finite(question_bound(question) or inf), plan.collect()
    proof = None if enumeration is None else _exhaustion("every design of the class was tried")
    if plan.prover and (proved or prove):
        result = replace(result, boxes=plan.prover.boxes)
        if proved:
            proof = _exhaustion("branch and bound ruled out every smaller trace", METHOD)
        else:
            bound = max(bound or 0, plan.prover.tree.bound) or None
    result = replace(result, seconds=control.elapsed, interrupted=interrupted, bound=bound)
    if incumbent.candidate is not None:
        result = _with_design(result, incumbent.candidate, proof)
        is_open = not (result.optimal or enumeration)
        return replace(result, may_improve=is_open and (target > 0 or may_improve(plan)))
    if enumeration is not None:
        return _proved_empty(result)
    if plan.portfolio.tried:
        return replace(result, tried=tuple(plan.portfolio.tried), gave_up=True)
    missed = f"annealing met no estimable design; {_advice(question, labels)}"
    if not plan.portfolio.met_the_rules:
        missed = f"{rules_clause(question.rules, labels)}annealing met no design at all"
    return replace(result, tried=(missed,))


def _require_provable(question: Question, target: float | None) -> None:
    if why := proof_obstacle(question):
        raise InputError(f"--prove cannot be used here: {why}")
    if target is not None:
        raise InputError("a proof goes on to the least trace, so it takes no target")


def _labels(size: Size, labels: Sequence[str] | None) -> tuple[str, ...]:
    """The labels, checked as a design's are."""
    if labels is None:
        return numbered_labels(size.tests)
    return Design([[0], [0]], size.tests, labels).labels


def _portfolio(
    question: Question, incumbent: Incumbent, target: float, seed: int, labels: Sequence[str]
) -> Batches[Any]:
    paper = as_paper(question)
    bound = question_bound(paper or question) or 0.0
    if paper:
        return PaperPortfolio(paper, incumbent, max(target, bound * (1 + 1e-10)), seed, bound)
    from .general.portfolio import GeneralPortfolio

    if len(models := question.assumptions.carryover) > 1:
        bound = max((question_bound(x) or 0) / yardstick(x) for x in map(question.under, models))
    # The general bound is solved to about eight digits.
    return GeneralPortfolio(question, incumbent, max(target, bound * (1 + 1e-7)), seed, labels)


def _exhaustion(reason: str, method: str = "enumeration") -> Evidence:
    return {"kind": "exhaustion", "reason": reason, "methods": [method]}


def _advice(question: Question, labels: Sequence[str]) -> str:
    changes = ["add subjects or periods"]
    changes += ["drop --control-for-all"] * question.control_for_all
    changes += ["use --class all"] * question.no_repeats
    changes += [f"ease {rule.option(labels)}" for rule in question.other_rules]
    return ", or ".join(changes)


def _is_empty(question: Question) -> bool:
    enumeration = exhaust(question, lambda: None)
    return enumeration is not None and enumeration.best is None


def _proved_empty(result: OptimizeResult) -> OptimizeResult:
    needed, tried = result.question, "every design of the class was tried"
    if result.rules:
        needed = fewest_rules(needed, _is_empty)
        tried = f"{rules_clause(needed.rules, result.labels)}every design was tried"
    reason = f"{tried}, and none is estimable; {_advice(needed, result.labels)}"
    return replace(
        result,
        status=Status.IMPOSSIBLE,
        evidence=_exhaustion(reason),
        method="exhaustion",
        bound=None,
    )


def _with_design(result: OptimizeResult, best: Candidate, proof: Evidence | None) -> OptimizeResult:
    question = result.question
    added = question.added(best.rows)
    assert added is not None
    ordered = np.hstack([question.enrolled.T, Design(added.T, question.size.tests).sorted().array])
    design = Design(ordered, labels=result.labels)
    evaluation = evaluate_design(design, question.assumptions, question.rules)
    if not evaluation.estimable or not question.admits(design):
        raise VerificationError(f"{best.method} broke a rule at {question.size}")
    evidence = None
    if evaluation.appraisal.optimal:
        what = "trace" if question.assumptions.criterion == "trace" else "MV value"
        reason = f"its {what} equals a lower bound, in exact arithmetic"
        evidence = {"kind": "bound", "reason": reason}
    elif len(question.assumptions.carryover) == 1:
        # Over several models the order of designs hangs on the bounds, which are not exact.
        evidence = proof
    return replace(
        result,
        status=Status.FOUND,
        controls=design.controls,
        evaluation=evaluation,
        evidence=evidence,
        method=best.method,
        group=best.group,
        optimal=evidence is not None,
        wider_gain=wider_gain(question, evaluation),
    ).with_one_bound()


def wider_gain(question: Question, evaluation: Evaluation) -> dict[str, float]:
    """For each wider class, under the same other rules, the most that it could gain."""
    classes, gains = list(DesignClass), {}
    rest = question.without(InClass(question.design_class), ControlForAll())
    for each in classes[classes.index(question.design_class) + (not question.control_for_all) :]:
        bound = question_bound(replace(rest, rules=(InClass(each), *rest.rules)))
        if each in evaluation.optimal_in:
            gains[each.value] = 0.0
        elif bound is not None and evaluation.value is not None:
            gains[each.value] = max(0.0, 1 - bound / evaluation.value)
    return gains
