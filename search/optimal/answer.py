"""What `optimize` says once its search has ended: the design with its proof, or why it has none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tcdesign.evaluate.bounds.lower_bound import question_bound
from tcdesign.evaluate.conflicts import fewest_rules, rules_clause
from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.evaluate.evidence import Evidence
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.search.result import OptimizeResult, Status

from .bound_time import wider_questions
from .exhaustive import exhaust
from .incumbent import Candidate

_FAIR_TRIAL = 0.3
"""A search that was stopped before it had finished this much work does not blame the rules."""


def exhaustion(reason: str) -> Evidence:
    """The evidence of having tried every design."""
    return {"kind": "exhaustion", "reason": reason, "methods": ["enumeration"]}


def _advice(question: Question, labels: Sequence[str]) -> str:
    """A clause on what the user could change so that an estimable design exists."""
    changes = ["add subjects or periods"]
    if question.control_for_all:
        changes.append(f"drop {argument('control_for_all')}")
    if question.design_class is not DesignClass.ALL:
        changes.append(f"use {argument('design_class', 'all', flag='--class')}")
    changes += [f"ease {rule.in_message(labels)}" for rule in question.other_rules]
    return ", or ".join(changes)


def why_no_design(result: OptimizeResult, stopped_after: float | None, met_rules: bool) -> str:
    """A clause on what was tried, for a search that ended with no design and no proof.

    `stopped_after` is the work that was finished, if the time limit or Ctrl-C ended the search.
    `met_rules` says whether any run met a design that obeys the rules, estimable or not.
    """
    question, labels = result.question, result.labels
    stop = "it was interrupted" if result.interrupted else "the time ran out"
    if stopped_after is not None and stopped_after < _FAIR_TRIAL:
        return f"nothing for long, as {stop} before the search was properly under way"
    until = "" if stopped_after is None else f" before {stop}"
    if not met_rules:
        return f"{rules_clause(question.rules, labels)}annealing met no design at all{until}"
    return f"annealing met no estimable design{until}; {_advice(question, labels)}"


def why_unproved(result: OptimizeResult, was_stopped: bool) -> str:
    """A sentence on why a proof that was asked for did not finish."""
    stop = "the search was interrupted" if result.interrupted else "the time ran out"
    if result.design is None:
        return "The proof never began, as it needs an estimable design to start from."
    if not was_stopped:
        return "This part of the proof is done. The other parts are still to be made, or merged."
    if not result.boxes:
        advice = "" if result.interrupted else f" Give it a longer {argument('time_limit')}."
        return f"The proof never began, as {stop} first.{advice}"
    boxes = "1 box" if result.boxes == 1 else f"{result.boxes:,} boxes"
    advice = "the same command goes on from there" if result.work else "more time may finish it"
    return f"The proof was cut short after {boxes}, as {stop}: {advice}."


def _is_empty(question: Question) -> bool:
    enumeration = exhaust(question, lambda: None)
    return enumeration is not None and enumeration.best is None


def proved_empty(result: OptimizeResult) -> OptimizeResult:
    """The answer where enumeration has met no estimable design."""
    needed, tried = result.question, "every design of the class was tried"
    if result.rules:
        needed = fewest_rules(needed, _is_empty)
        tried = f"{rules_clause(needed.rules, result.labels)}every design was tried"
    reason = f"{tried}, and none is estimable; {_advice(needed, result.labels)}"
    return replace(
        result,
        status=Status.IMPOSSIBLE,
        evidence=exhaustion(reason),
        method="exhaustion",
        bound=None,
    )


def with_design(result: OptimizeResult, best: Candidate, proof: Evidence | None) -> OptimizeResult:
    """The answer with the best design, checked and scored by the referee.

    `proof` is the evidence of a complete search, if one was made.
    """
    question = result.question
    added = question.added(best.rows)
    assert added is not None
    ordered = np.hstack([question.enrolled.T, Design(added.T, question.size.tests).sorted().array])
    design = Design(ordered, labels=result.labels)
    evaluation = evaluate_design(design, question.assumptions, question.rules)
    if not evaluation.estimable or not question.admits(design):
        raise VerificationError(f"{best.method} broke a rule at {question.size}")
    evidence: Evidence | None = None
    if evaluation.appraisal.optimal:
        what = question.assumptions.criterion_name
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
    gains = {}
    for each, wider in wider_questions(question).items():
        bound = question_bound(wider)
        if each in evaluation.optimal_in:
            gains[each.value] = 0.0
        elif bound is not None and evaluation.value is not None:
            gains[each.value] = max(0.0, 1 - bound / evaluation.value)
    return gains
