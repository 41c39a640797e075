"""How `optimize` shares a time limit between the bounds and the search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from tcdesign.evaluate.appraisal import question_bound
from tcdesign.evaluate.bounds.time_budget import bound_budget, current_budget
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import ControlForAll, InClass

SECONDS_AFTER_CTRL_C = 0.3
"""The time for the bounds that are not yet computed. Most questions need far less."""
_SHARE = 0.4
"""Of a time limit, the most that goes to bounds."""
_LEAST_SECONDS = 0.3
"""Even the shortest limit leaves small questions their bounds."""
_OTHERS_SHARE = 0.25
"""Of the bounds' time, what is kept for those that are only shown beside the answer."""


def seconds_for_bounds(time_limit: float | None) -> float | None:
    """The budget of all the bounds of one search."""
    return None if time_limit is None else max(_LEAST_SECONDS, _SHARE * time_limit)


def wider_questions(question: Question) -> dict[DesignClass, Question]:
    """The question in each wider class, and in its own without the control for all."""
    classes = list(DesignClass)
    rest = question.without(InClass(question.design_class), ControlForAll())
    wider = classes[classes.index(question.design_class) + (not question.control_for_all) :]
    return {each: replace(rest, rules=(InClass(each), *rest.rules)) for each in wider}


def compute_bounds_first(question: Question, is_shown: bool) -> None:
    """Under a budget, spend it before the search, so that the search can run to its own limit."""
    budget = current_budget()
    if budget is None or budget.seconds_left == inf:
        return
    own = [question.under(model) for model in question.assumptions.carryover]
    _compute_in_equal_times(own, budget.seconds_left * (1 - _OTHERS_SHARE))
    for wider in wider_questions(question).values():
        question_bound(wider)
    if is_shown:
        compute_shown_bounds(question)


def compute_shown_bounds(question: Question) -> None:
    """Those that a printed evaluation adds: among all designs by model, and in each class."""
    size, assumptions = question.size, question.assumptions
    for model in assumptions.carryover:
        question_bound(Question(size, assumptions.under(model)))
    for each in DesignClass:
        question_bound(Question.of(size, each, False, assumptions))


def _compute_in_equal_times(questions: Sequence[Question], seconds: float) -> None:
    """What one question leaves of its time goes to the later ones."""
    with bound_budget(seconds) as budget:
        for done, question in enumerate(questions):
            with bound_budget(budget.seconds_left / (len(questions) - done)):
                question_bound(question)
