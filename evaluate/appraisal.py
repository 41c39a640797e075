"""How good a design is as the answer to a question: its value, the bound, and what is proved."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf
from typing import Any

from tcdesign.evaluate.bounds.attainment import attains_relaxation
from tcdesign.evaluate.bounds.paper.approximate import approximate_design
from tcdesign.evaluate.bounds.paper.class_bounds import attains_bound, class_bound, finite
from tcdesign.evaluate.bounds.paper.without_carryover import block_bound
from tcdesign.evaluate.bounds.relaxation import SOLVED_GAP, relaxation
from tcdesign.evaluate.bounds.time_budget import bound_budget
from tcdesign.evaluate.variance.exact import contrast_variances
from tcdesign.model.assumptions import MV, TRACE
from tcdesign.model.carryover import LIKE_STANDARD, STANDARD
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Extend

from .conflicts import obstacle

_CLOSE = 1e-6
"""Only a value this close to the bound is worth the exact test."""


def question_bound(question: Question) -> float | None:
    """No design for the question has a smaller criterion under its first carryover model.

    Infinite means that there is no estimable design, and None that no bound is known.
    """
    question = question.under(question.assumptions.carryover[0])
    if question.is_paper:
        return class_bound(question.size, question.design_class, question.control_for_all)
    if obstacle(question):
        return inf
    with bound_budget(None) as budget:
        general = _relaxed_bound(question) / question.size.subjects
    is_weak = budget.cut_short or not general
    bounds = [general, _paper_bound(question), _block_bound(question) if is_weak else None]
    return max((each for each in bounds if each and each < inf), default=None)


def bound_ceiling(question: Question) -> float:
    """No more work would take `question_bound` higher than this; infinite if that is not known."""
    question = question.under(question.assumptions.carryover[0])
    if not (best := relaxation(question)).is_solved or best.bound is None:
        return inf
    bound = max(best.bound / question.size.subjects, question_bound(question) or 0)
    return max(bound, _block_bound(question) or 0) * (1 + SOLVED_GAP)


def as_paper(question: Question) -> Question | None:
    """The question under the paper's model, if that has the same answer."""
    models = question.assumptions.carryover
    same = len(models) == 1 and models[0] in LIKE_STANDARD
    return paper if same and (paper := question.under(STANDARD)).is_paper else None


def _relaxed_bound(question: Question) -> float:
    """For one subject, or else 0. The paper's model has a quicker way to the same optimum."""
    t, p = question.size.tests, question.size.periods
    if as_paper(question) and (
        best := approximate_design(t, p, question.design_class, question.control_for_all)
    ):
        return best.bound
    return relaxation(question).bound or 0


def _share_of_trace(question: Question) -> float:
    return 1 / question.size.tests if question.assumptions.criterion == MV else 1


def _paper_bound(question: Question) -> float | None:
    """Under the paper's model, further rules only narrow the class."""
    if not replace(question.assumptions, criterion=TRACE).is_paper:
        return None
    if question.rule(Extend):  # the enrolled subjects may be outside the class
        question = replace(question, rules=())
    bound = class_bound(question.size, question.design_class, question.control_for_all)
    return bound * _share_of_trace(question)


def _block_bound(question: Question) -> float | None:
    """Subjects as blocks, for a model that only fits more than that, or loses observations."""
    assumptions = question.assumptions
    coding = assumptions.coding(question.size)
    direct = coding.atom_columns[coding.table] < coding.treatments
    nested = not direct[:, 1:].any() and (coding.table[direct] < coding.treatments).all()
    plain = replace(assumptions.under("standard"), dropout=None, criterion=TRACE).is_paper
    return block_bound(question.size) * _share_of_trace(question) if nested and plain else None


def yardstick(question: Question) -> float:
    """What the criterion under one model is measured against: its bound, or else a guess at it."""
    with bound_budget(None) as budget:
        guess = question_bound(question)
    if not guess or (budget.cut_short and guess < inf):  # a weak bound would slight its model
        guess = relaxation(question).estimate / question.size.subjects
    return float(f"{finite(guess) or 1:.7g}")


def _trace_and_mv(question: Question, design: Design) -> tuple[Fraction, Fraction] | None:
    variances = contrast_variances(design, question.assumptions)
    known = [each for each in variances if each is not None]
    return (sum(known, Fraction()), max(known)) if len(known) == len(variances) else None


def standing(question: Question, design: Design) -> tuple[Fraction, Fraction] | None:
    """An exact key that is smaller for the better design; None for an inestimable one.

    It is the criterion, and then the other one. Over several models it is the largest ratio of
    the criterion to its `yardstick`, and then their sum.
    """
    models, by_largest = question.assumptions.carryover, question.assumptions.criterion == MV
    ratios = []
    for asked in map(question.under, models) if len(models) > 1 else [question]:
        if (values := _trace_and_mv(asked, design)) is None:
            return None
        if len(models) == 1:
            return values[::-1] if by_largest else values
        ratios.append(values[by_largest] / Fraction(yardstick(asked)))
    return max(ratios), sum(ratios, Fraction())


@dataclass(frozen=True)
class Merit:
    """A design under one carryover model. None means "does not apply", or "not known"."""

    value: float | None
    """Of the criterion."""
    trace: float | None
    mv: float | None
    bound: float | None
    efficiency: float | None
    """At least this, among the designs that obey the rules; None for one that breaks them."""
    attains_bound: bool
    """In exact arithmetic."""


@dataclass(frozen=True)
class SearchBound:
    """What a search has proved of a question's criterion, under its first carryover model."""

    bound: float
    attained: bool
    """Whether its design is proved to have the least value."""


@dataclass(frozen=True)
class Appraisal(Merit):
    """A design under the analysis, and under each listed model."""

    by_model: dict[str, Merit]

    @property
    def optimal(self) -> bool:
        """Whether it is proved best, by attaining the bound of every listed model."""
        return all(merit.attains_bound for merit in self.by_model.values())

    @property
    def least_efficiency(self) -> float | None:
        """The lowest of the efficiencies, if all are known."""
        return min(merit.efficiency or 0 for merit in self.by_model.values()) or None

    def given(self, proved: SearchBound) -> Appraisal:
        """The same with a search's bound, for an estimable design that obeys the rules."""
        model, merit = next(iter(self.by_model.items()))
        if merit.attains_bound or merit.value is None:
            return self
        bound = max(proved.bound, merit.bound or 0)
        efficiency = 1.0 if proved.attained else min(1.0, bound / merit.value)
        merit = replace(merit, bound=bound, efficiency=efficiency, attains_bound=proved.attained)
        return Appraisal(**vars(merit), by_model=self.by_model | {model: merit})

    def to_json(self) -> dict[str, Any]:
        """The keys `value`, `by_model` and `least_efficiency`."""
        return {
            "value": self.value,
            "by_model": {model: dict(vars(merit)) for model, merit in self.by_model.items()},
            "least_efficiency": self.least_efficiency,
        }


def _merit(question: Question, design: Design, obeys: bool) -> Merit:
    bound = question_bound(question)
    if (values := _trace_and_mv(question, design)) is None:
        return Merit(None, None, None, finite(bound or inf), None, False)
    trace, largest = values
    by_largest = question.assumptions.criterion == MV
    value = float(values[by_largest])
    merit = Merit(value, float(trace), float(largest), finite(bound or inf), None, False)
    if bound is None or not obeys:
        return merit
    if value < bound * (1 - 1e-12):
        raise VerificationError(f"a design beats the bound at {question.size}")
    count = len(question.assumptions.compared(design.tests))
    # With equal variances, the least trace gives the least MV value too.
    close = value < bound * (1 + _CLOSE) and (not by_largest or largest * count == trace)
    if close and _has_least_trace(question, design, trace):
        return replace(merit, efficiency=1.0, attains_bound=True)
    return replace(merit, efficiency=min(1.0, bound / value))


def _has_least_trace(question: Question, design: Design, trace: Fraction) -> bool:
    if replace(question.assumptions, criterion=TRACE).is_paper:
        enrolled = question.rule(Extend) is not None
        design_class = DesignClass.ALL if enrolled else question.design_class
        if attains_bound(design, trace, design_class, question.control_for_all and not enrolled):
            return True
        if not question.other_rules:
            return False
    return attains_relaxation(question, design, trace)


def attains_every_bound(question: Question, design: Design) -> bool:
    """`Appraisal.optimal` by exact arithmetic alone, however weak the numerical bounds are."""
    count = len(question.assumptions.compared(design.tests))
    for asked in map(question.under, question.assumptions.carryover):
        if (values := _trace_and_mv(asked, design)) is None:
            return False
        trace, largest = values
        is_even = question.assumptions.criterion != MV or largest * count == trace
        if not (is_even and _has_least_trace(asked, design, trace)):
            return False
    return question.admits(design)


def appraise(question: Question, design: Design) -> Appraisal:
    """The design's value, bound and efficiency under each of the question's models."""
    if design.size != question.size:
        raise InputError(f"the design has {design.size}, but the question {question.size}")
    obeys, models = question.admits(design), question.assumptions.carryover
    by_model = {model: _merit(question.under(model), design, obeys) for model in models}
    return Appraisal(**vars(by_model[models[0]]), by_model=by_model)
