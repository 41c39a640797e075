"""The one entry to the bounds: the best lower bound for a question, and whether it is attained.

The paper's own questions take the largest of the bounds in `paper/class_bounds.py`. Any other takes
the largest of those that apply to it: that of `relaxation.py`, and the paper's where their scopes
allow. A new bound joins one of these two lists, and `bound_ceiling` must allow for it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf, isfinite

from tcdesign.evaluate.bounds.paper.approximate import paper_approximate_design
from tcdesign.evaluate.bounds.paper.class_bounds import (
    attains_paper_bound,
    least_lemma_5_bound,
    paper_bound,
)
from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_bound
from tcdesign.evaluate.bounds.paper.without_carryover import block_bound
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.model.assumptions import MV, PAPER
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Extend
from tcdesign.model.scopes import BLOCK_BOUND, PAPER_OPTIMUM, PAPER_TRACE_BOUNDS

from .attainment import attains_relaxation
from .relaxation import SOLVED_GAP, relaxation
from .time_budget import bound_budget

_WORTH_AN_EXACT_TEST = 1e-6
"""A value further above the bound than this, relatively, is taken not to attain it."""
_ROUNDING_ERROR = 1e-12
"""A value further below the bound than this, relatively, shows that one of them is wrong."""


def question_bound(question: Question) -> float | None:
    """No design for the question has a smaller criterion under its first carryover model.

    Infinite means that there is no estimable design, and None that no bound is known.
    """
    question = question.analysis_only
    if question.is_paper:
        return paper_bound(question)
    if obstacle(question):
        return inf
    with bound_budget(None) as budget:
        general = _relaxed_bound(question) / question.size.subjects
    bounds = [general, _bound_from_paper(question)]
    if by_lemma_5 := _lemma_5_at_fixed_r0(question):
        bounds.append(_on_criterion(question, float(by_lemma_5)))
    if budget.cut_short or not general:
        bounds.append(_bound_from_blocks(question))
    return max((bound for bound in bounds if bound and bound < inf), default=None)


def class_bound(size: Size, design_class: DesignClass, control_for_all: bool = False) -> float:
    """No design of the class has a smaller Tr(M⁻¹). Infinite means that none is estimable."""
    return paper_bound(Question.of(size, design_class, control_for_all))


def finite(bound: float | None) -> float | None:
    """The bound as it is reported: None in place of infinity."""
    return bound if bound is not None and isfinite(bound) else None


def bound_ceiling(question: Question) -> float:
    """No more work would take `question_bound` higher than this; infinite if that is not known."""
    question = question.analysis_only
    best = relaxation(question)
    if not best.is_solved or best.bound is None:
        return inf
    bound = max(best.bound / question.size.subjects, question_bound(question) or 0)
    return max(bound, _bound_from_blocks(question) or 0) * (1 + SOLVED_GAP)


def yardstick(question: Question) -> float:
    """The value that counts as 100% efficient when several carryover models are weighed.

    It is the bound under the question's first model, or else an estimate of the optimum. It is
    rounded, so that designs rank alike on every machine.
    """
    with bound_budget(None) as budget:
        value = question_bound(question)
    # A bound that was cut short may be far too low, which would give its model too much weight.
    if not value or (budget.cut_short and value < inf):
        value = relaxation(question).estimate / question.size.subjects
    return float(f"{finite(value) or 1:.7g}")


def as_paper(question: Question) -> Question | None:
    """The question under the paper's model, if that has the same answer."""
    if question.other_rules or not PAPER_OPTIMUM.covers(question.assumptions):
        return None
    return question if question.is_paper else replace(question, assumptions=PAPER)


def attains_bound(question: Question, design: Design, variances: Sequence[Fraction]) -> bool:
    """Whether a design that obeys the rules is proved optimal under the question's one model.

    `variances` are the design's. Raises `VerificationError` if they beat the bound.
    """
    if (bound := question_bound(question)) is None:
        return False
    value = float(max(variances) if question.assumptions.criterion == MV else sum(variances))
    if value < bound * (1 - _ROUNDING_ERROR):
        raise VerificationError(f"a design beats the bound at {question.size}")
    is_close = value < bound * (1 + _WORTH_AN_EXACT_TEST)
    return is_close and attains_exact_bound(question, design, variances)


def attains_exact_bound(question: Question, design: Design, variances: Sequence[Fraction]) -> bool:
    """Like `attains_bound`, but by the exact test alone, however weak the numerical bound is."""
    trace = sum(variances, Fraction())
    # The least trace gives the least MV value only if the variances are equal.
    if question.assumptions.criterion == MV and max(variances) * len(variances) != trace:
        return False
    if trace == _lemma_5_at_fixed_r0(question):
        return True
    if wider := _wider_paper_question(question):
        if attains_paper_bound(wider, design, trace):
            return True
        if not question.other_rules:
            return False
    return attains_relaxation(question, design, trace)


def attains_lemma_5(question: Question, trace: Fraction) -> bool:
    """Whether bound (4.1) holds for the question, and this trace is its least at any allowed r0."""
    if question.controls is not None:
        return trace == _lemma_5_at_fixed_r0(question)
    wider = _wider_paper_question(question)
    return wider is not None and trace == least_lemma_5_bound(wider)


def _lemma_5_at_fixed_r0(question: Question) -> Fraction | None:
    """Bound (4.1) on the trace at the r0 that the question fixes; None if it does not apply."""
    if question.controls is None or not question.size.in_paper_range:
        return None
    wider = _wider_paper_question(question) or as_paper(question.at_any_r0)
    if wider is None or wider.design_class is not DesignClass.LAMBDA:
        return None
    return lemma_5_bound(question.size, question.controls)


def _wider_paper_question(question: Question) -> Question | None:
    """A question of the paper's kind that admits every design of this one, with the same traces."""
    if not PAPER_TRACE_BOUNDS.covers(question.assumptions):
        return None
    if question.is_paper:
        return question
    if question.rule(Extend):  # the enrolled subjects may be outside the class
        return Question(question.size)
    return replace(question.without(*question.other_rules), assumptions=PAPER)


def _relaxed_bound(question: Question) -> float:
    """The bound of the best approximate design, times n; 0 if none is known."""
    paper = as_paper(question)
    if paper and (best := paper_approximate_design(paper)):  # a quicker way to the same optimum
        return best.bound
    return relaxation(question).bound or 0


def _on_criterion(question: Question, trace_bound: float) -> float:
    """A bound on the trace of the t contrasts with the control, as a bound on the criterion."""
    share = 1 / question.size.tests if question.assumptions.criterion == MV else 1
    return trace_bound * share


def _bound_from_paper(question: Question) -> float | None:
    """The paper's bound for the class. It still holds under further rules, which only narrow it."""
    wider = _wider_paper_question(question)
    return None if wider is None else _on_criterion(question, paper_bound(wider))


def _bound_from_blocks(question: Question) -> float | None:
    """The bound with subjects as blocks, for a model that only adds effects to the direct ones."""
    if not BLOCK_BOUND.covers(question.assumptions):
        return None
    coding = question.assumptions.coding(question.size)
    is_direct = coding.atom_columns[coding.table] < coding.treatments
    # A model such as `proportional` carries the direct effects themselves over.
    if is_direct[:, 1:].any() or (coding.table[is_direct] >= coding.treatments).any():
        return None
    return _on_criterion(question, block_bound(question.size))
