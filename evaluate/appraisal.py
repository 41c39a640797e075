"""How good a design is as the answer to a question: its value, the bound, and what is proved."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from tcdesign.evaluate.bounds.lower_bound import (
    attains_bound,
    attains_exact_bound,
    finite,
    question_bound,
    yardstick,
)
from tcdesign.evaluate.variance.exact import all_variances
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.question import Question


def _criterion_and_tiebreak(
    question: Question, variances: tuple[Fraction, ...]
) -> tuple[Fraction, Fraction]:
    """The trace and the largest variance, with the question's criterion first."""
    trace, largest = sum(variances, Fraction()), max(variances)
    return (largest, trace) if question.assumptions.criterion == MV else (trace, largest)


def standing(question: Question, design: Design) -> tuple[Fraction, Fraction] | None:
    """An exact key that is smaller for the better design; None for an inestimable one.

    Under one carryover model it is the criterion, with the other criterion to break ties. Under
    several it is the largest ratio of the criterion to its `yardstick`, and then their sum.
    """
    models, ratios = question.assumptions.carryover, []
    for asked in map(question.under, models):
        if (variances := all_variances(design, asked.assumptions)) is None:
            return None
        value, tiebreak = _criterion_and_tiebreak(asked, variances)
        if len(models) == 1:
            return value, tiebreak
        ratios.append(value / Fraction(yardstick(asked)))
    return max(ratios), sum(ratios, Fraction())


@dataclass(frozen=True)
class Merit:
    """A design's scores under one carryover model. None means "does not apply", or "not known"."""

    value: float | None
    """The value of the criterion, which is `trace` or `mv`."""
    trace: float | None
    mv: float | None
    bound: float | None
    efficiency: float | None
    """A lower limit on its efficiency among the designs that obey the rules; None if it breaks
    them.
    """
    attains_bound: bool
    """Whether the value is proved, in exact arithmetic, to be the least possible."""


@dataclass(frozen=True)
class SearchBound:
    """What a search has proved of a question's criterion, under its first carryover model."""

    bound: float
    attained: bool
    """Whether the search's design is proved to have the least value."""


@dataclass(frozen=True)
class Appraisal(Merit):
    """A design's `Merit` under the analysis, with its merit under each listed model beside it."""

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
        """This appraisal, strengthened by what a search has proved.

        The design must be estimable and obey the rules.
        """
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


def _merit(question: Question, design: Design, obeys_rules: bool) -> Merit:
    bound = question_bound(question)
    if (variances := all_variances(design, question.assumptions)) is None:
        return Merit(None, None, None, finite(bound), None, False)
    value = float(_criterion_and_tiebreak(question, variances)[0])
    merit = Merit(value, float(sum(variances)), float(max(variances)), finite(bound), None, False)
    if bound is None or not obeys_rules:
        return merit
    if attains_bound(question, design, variances):
        return replace(merit, efficiency=1.0, attains_bound=True)
    return replace(merit, efficiency=min(1.0, bound / value))


def attains_every_bound(question: Question, design: Design) -> bool:
    """`Appraisal.optimal` by exact arithmetic alone, however weak the numerical bounds are."""
    for asked in map(question.under, question.assumptions.carryover):
        variances = all_variances(design, asked.assumptions)
        if variances is None or not attains_exact_bound(asked, design, variances):
            return False
    return question.admits(design)


def appraise(question: Question, design: Design) -> Appraisal:
    """The design's value, bound and efficiency under each of the question's models."""
    if design.size != question.size:
        raise InputError(f"the design has {design.size}, but the question {question.size}")
    obeys, models = question.admits(design), question.assumptions.carryover
    by_model = {model: _merit(question.under(model), design, obeys) for model in models}
    return Appraisal(**vars(by_model[models[0]]), by_model=by_model)
