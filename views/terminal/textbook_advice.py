"""Advice after `optimize`, for when a textbook design is better than its answer."""

from __future__ import annotations

from math import floor

from tcdesign.evaluate.appraisal import appraise, standing
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import InClass
from tcdesign.search.result import OptimizeResult
from tcdesign.trial.planning.textbook_candidates import textbook_candidates
from tcdesign.trial.textbook import textbook_name
from tcdesign.views.wording.assumptions import criterion_words, with_carryover


def textbook_advice(result: OptimizeResult) -> str | None:
    """Return a sentence on a textbook design that obeys the rules and beats this result, or None.

    The class Λ does not count as a rule here, because it is a default that the user did not choose.
    """
    if result.design is None:
        return None
    question = result.question.without(InClass(DesignClass.LAMBDA))
    reached = standing(question, result.design)
    rivals = [(key, x) for x in textbook_candidates(question) if (key := standing(question, x))]
    if not rivals or reached is None:
        return None
    key, rival = min(rivals, key=lambda each: each[0])
    if key[0] >= reached[0]:
        return None
    models = dict.fromkeys([*question.assumptions.carryover, NO_CARRYOVER])
    changes = [_change(question.under(model), rival, result.design) for model in models]
    what = criterion_words(question.assumptions).meaning
    sequences = len(set(zip(*rival.to_lists(), strict=True)))
    outside = "" if result.question.admits(rival) else " It is outside the default --class lambda."
    return (
        f"A textbook design beats this one: the {textbook_name(rival)}, on "
        f"{sequences} sequences, has a {what} that is {' and '.join(changes)}."
        f"{outside} `tcdesign plan` starts from such designs."
    )


def _change(question: Question, rival: Design, design: Design) -> str:
    """Say by how much the criterion of `rival` is lower or higher than that of `design`."""
    under = with_carryover(question.assumptions.carryover[0])
    new, old = (appraise(question, each).value or 0 for each in (rival, design))
    if new == old or not old:
        return f"the same {under}"
    size = floor(abs(new / old - 1) * 10_000) / 100
    amount = f"{size:.2f}%" if size else "slightly"
    return f"{amount} {'lower' if new < old else 'higher'} {under}"
