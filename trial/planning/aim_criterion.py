"""The criterion by which a plan's candidates are scored, given the trial's aim.

It is the question's own criterion, except in three special cases that the searches and the bounds
know nothing of: an analysis of two treatments at a time, `favour_weakest`, and a trial under way.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from tcdesign.evaluate.appraisal import standing
from tcdesign.evaluate.bounds.lower_bound import yardstick
from tcdesign.evaluate.fair_share import left_out
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.question import Question
from tcdesign.trial.power.aims import Aim, analysed_apart
from tcdesign.trial.power.formulas import tolerable_errors
from tcdesign.trial.power.least_squares import (
    ExpectedFit,
    expected_fits,
    variances_of,
    weights_alone,
)
from tcdesign.trial.power.true_values import true_effects
from tcdesign.trial.under_way import Course, courses_matter, with_courses

from .tuning import TUNING

_NO_DF_PENALTY = 1000
"""The factor on the variance of a comparison with no degree of freedom, so that it ranks last."""
Scores = tuple[tuple[Fraction, Fraction], tuple[Fraction, ...]]
"""A design's sort key, which is smaller for the better design, and its criterion by model."""


def _penalised_variance(fit: ExpectedFit, random_subjects: bool) -> float | None:
    """Return the variance of a fit's one contrast, raised if it has too few degrees of freedom.

    With random subjects, a design can lower the variance by comparisons between subjects, which
    bring no degrees of freedom. Fisher's factor (df + 3) / (df + 1) then charges for that.
    """
    if (variance := fit.variances[0]) is None:
        return None
    if fit.df < 1:
        return variance * _NO_DF_PENALTY
    return variance * ((fit.df + 3) / (fit.df + 1)) if random_subjects else variance


def _variances(question: Question, design: Design, apart: bool) -> tuple[float | None, ...]:
    """Return each comparison's variance, pooled or analysed `apart`; None if it is inestimable."""
    fits = expected_fits(design, question.assumptions, apart)
    if not apart:
        return tuple(variances_of(fits))
    return tuple(_penalised_variance(fit, question.assumptions.icc is not None) for fit in fits)


def precision_needs(aim: Aim | None, question: Question) -> Floats | None:
    """Return each comparison's *need*: the subjects that it takes for each unit of its variance.

    The needs are scaled so that the greatest is 1. A small true difference has a great need. The
    result is None if there is no aim, or if no n gives some comparison any useful power.
    """
    if aim is None:
        return None
    effects = true_effects(aim, question.assumptions, question.size.tests)[0]
    errors = tolerable_errors(aim.procedure(effects), effects)
    return (errors.min() / errors) ** 2 if errors.all() else None


@dataclass(frozen=True, eq=False)
class Objective:
    """Scores designs for a plan. By default it uses the question's criterion, on pooled data."""

    needs: Floats | None = None
    """Each comparison's need, as `precision_needs` defines it."""
    apart: bool = False
    """Whether the analysis takes two treatments at a time. The later models stay pooled."""
    weakest: bool = False
    """Whether the criterion is the largest of the variances, each times its need."""
    scales: Mapping[str, float] = field(default_factory=dict)
    """For each carryover model, the best value found under it, as a multiple of the referee's
    `yardstick`. A model that is not listed has 1.
    """
    courses: tuple[Course, ...] = ()
    """Those of the enrolled subjects, if they give other data than new subjects would."""

    @classmethod
    def of(
        cls,
        aim: Aim | None,
        question: Question,
        weakest: bool = False,
        courses: tuple[Course, ...] = (),
    ) -> Objective:
        """Return the objective of an aim, with which to score the question `with_every_treatment`.

        With only two treatments, analysing two at a time is the same as pooling.
        """
        needs = precision_needs(aim, question)
        if weakest and needs is None:
            raise InputError(
                f"{argument('favour_weakest')} needs an aim that every comparison can reach: "
                + spelled(
                    python="a Dunnett with no difference of 0, or another aim",
                    command_line="--difference without a 0 and --sd, or --cv or --limits",
                )
                + " with true values inside the limits"
            )
        if needs is not None:
            added = len(left_out(question.assumptions, question.size.tests))
            needs = np.maximum(needs, TUNING.least_need) if weakest else needs
            needs = np.append(needs, np.full(added, needs.min() if weakest else 0))
        apart = analysed_apart(aim) and question.size.tests > 1
        courses = courses if courses_matter(courses, question.assumptions) else ()
        return cls(needs, apart, weakest, courses=courses)

    @property
    def is_special(self) -> bool:
        """Whether this objective differs from the criterion of the searches and the bounds."""
        return self.apart or self.weakest or bool(self.courses)

    def as_run(self, design: Design) -> Design:
        """Return the design with what has been observed of its enrolled subjects."""
        return with_courses(design, self.courses)

    def yardstick(self, question: Question) -> float:
        """Return the divisor that puts values under this question's one model on a common scale."""
        return float(yardstick(question)) * self.scales.get(question.assumptions.carryover[0], 1)

    def uses(self, question: Question, rows: Ints) -> Bools:
        """Return, for each sequence in `rows`, whether its data count in some comparison."""
        if not (self.apart and len(rows)):
            return np.ones(len(rows), dtype=np.bool_)
        pairs = question.assumptions.compared(question.size.tests)
        weights = (weights_alone(question.assumptions, rows, pair) for pair in pairs)
        return np.asarray(np.any([each.any(axis=(1, 2)) for each in weights], axis=0))

    def wastes(self, question: Question, design: Design) -> bool:
        """Whether the design enrols subjects who serve only a later model, and not the analysis."""
        if not (self.apart and question.assumptions.carryover[1:]):
            return False
        added = question.added(design.array.T)
        return added is not None and not self.uses(question, added).all()

    def scores(self, question: Question, design: Design) -> Scores | None:
        """Return the design's `Scores`, or None if a contrast is inestimable under some model.

        Unless this objective is special, the sort key is the referee's `standing`.
        """
        by_model = [question.under(model) for model in question.assumptions.carryover]
        if not self.is_special:
            key, keys = standing(question, design), (standing(each, design) for each in by_model)
            return key and (key, tuple(each[0] for each in keys if each))
        # Only the first model, the analysis, can take two treatments at a time.
        found = [self._value(x, design, self.apart and k == 0) for k, x in enumerate(by_model)]
        if len(values := tuple(filter(None, found))) < len(by_model):
            return None
        ratios = [
            x / Fraction(self.yardstick(each)) for x, each in zip(values, by_model, strict=True)
        ]
        total = sum(ratios, Fraction())
        lead = (
            ratios[0] + total * Fraction(TUNING.later_models_weight) if self.apart else max(ratios)
        )
        return (lead, total), values

    def variances(self, question: Question, design: Design) -> tuple[float | None, ...]:
        """Return each comparison's variance in the analysis; None if it is inestimable."""
        return _variances(question, self.as_run(design), self.apart)

    def _value(self, question: Question, design: Design, apart: bool) -> Fraction | None:
        """Return the criterion under the question's one model, or None if it is inestimable."""
        assumptions = question.assumptions
        variances = _variances(question, self.as_run(design), apart)
        if None in variances:
            return None
        weighed = np.array(variances) * (self.needs if self.weakest else 1)
        value = weighed.max() if self.weakest or assumptions.criterion == MV else weighed.sum()
        return Fraction(f"{value:.10g}")  # so that equally good designs tie on every machine
