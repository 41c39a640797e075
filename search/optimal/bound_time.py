"""How `optimize` shares a time limit between the bounds and the search."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from tcdesign.evaluate.bounds.lower_bound import question_bound
from tcdesign.evaluate.bounds.time_budget import bound_budget, current_budget
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import ControlForAll

from .tuning import BOUND_TIME

SECONDS_AFTER_CTRL_C = 0.3
"""After Ctrl-C, the seconds left for bounds that are still missing. Most need far less."""


def seconds_for_bounds(time_limit: float | None) -> float | None:
    """The seconds that all the bounds of one search may take together; None for no limit."""
    if time_limit is None:
        return None
    return max(BOUND_TIME.least_seconds, BOUND_TIME.share * time_limit)


def wider_questions(question: Question) -> dict[DesignClass, Question]:
    """The question in each wider class, without the rule that every subject gets the control.

    If the question has that rule, its own class is included, since dropping the rule widens it.
    """
    own, rest = question.design_class, question.without(ControlForAll())
    wider = (own, *own.wider) if question.control_for_all else own.wider
    return {each: rest.in_class(each) for each in wider}


def compute_bounds_first(question: Question, is_shown: bool) -> None:
    """Under a time limit, compute the bounds before the search, which can then use all the rest.

    `is_shown` says whether the answer will be printed, and so needs `compute_shown_bounds` too.
    """
    budget = current_budget()
    if budget is None or budget.seconds_left == inf:
        return
    own = [question.under(model) for model in question.assumptions.carryover]
    _compute_in_equal_times(own, budget.seconds_left * (1 - BOUND_TIME.others_share))
    for wider in wider_questions(question).values():
        question_bound(wider)
    if is_shown:
        compute_shown_bounds(question)


def compute_shown_bounds(question: Question) -> None:
    """Compute the bounds that a printed evaluation shows: for each model, and for each class."""
    size, assumptions = question.size, question.assumptions
    for model in assumptions.carryover:
        question_bound(Question(size, assumptions.under(model)))
    for each in DesignClass:
        question_bound(Question.of(size, each, False, assumptions))


def _compute_in_equal_times(questions: Sequence[Question], seconds: float) -> None:
    """Give each question's bound an equal part of the time. Unused time goes to the later ones."""
    with bound_budget(seconds) as budget:
        for done, question in enumerate(questions):
            with bound_budget(budget.seconds_left / (len(questions) - done)):
                question_bound(question)
