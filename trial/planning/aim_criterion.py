"""How an aim judges designs, where that is not by the question's own criterion."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from tcdesign.evaluate.appraisal import standing, yardstick
from tcdesign.evaluate.fair_share import left_out
from tcdesign.evaluate.variance.exact import precision_of
from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.question import Question
from tcdesign.trial.power.aims import Aim, analysed_apart
from tcdesign.trial.power.least_squares import Analysis, alone, weights_alone
from tcdesign.trial.power.true_values import true_effects

_LEAST_NEED = 1 / 9
"""Favouring the weakest comparison must not starve a treatment whose effect is said to be huge."""
_UNTESTABLE = 1000
"""Puts a comparison without a degree of freedom behind any that has one."""
LATER_MODELS = 2**-12
"""Their weight beside an analysis of two at a time, which has no bound to put them on one scale."""
Scores = tuple[tuple[Fraction, Fraction], tuple[Fraction, ...]]
"""A key that is smaller for the better design, and the criterion under each model."""


def _costed(fit: Analysis, between: bool) -> float:
    """The variance, with a charge for too few degrees of freedom.

    What is learnt `between` subjects brings none, so then Fisher's factor allows for them.
    """
    factor = _UNTESTABLE if fit.df < 1 else (fit.df + 3) / (fit.df + 1) if between else 1
    return float(fit.covariance[0, 0]) * factor


def _variances(question: Question, design: Design, apart: bool) -> tuple[float | None, ...]:
    assumptions = question.assumptions
    if not apart:
        return precision_of(design, assumptions).variances
    fits = (alone(design, assumptions, each) for each in assumptions.compared(design.tests))
    return tuple(_costed(fit, assumptions.icc is not None) if fit else None for fit in fits)


def precision_needs(aim: Aim | None, question: Question) -> Floats | None:
    """In proportion, the subjects that each comparison needs for each unit of its variance."""
    if aim is None:
        return None
    effects = true_effects(aim, question.assumptions, question.size.tests)[0]
    errors = aim.tolerable_errors(effects)
    return (errors.min() / errors) ** 2 if errors.all() else None


@dataclass(frozen=True, eq=False)
class Objective:
    """The default is the question's criterion, with all the data pooled."""

    needs: Floats | None = None
    """The `precision_needs`."""
    apart: bool = False
    """Whether the analysis takes two treatments at a time. The later models stay pooled."""
    weakest: bool = False
    """Whether the criterion is the largest of the variances, each times its need."""
    scales: Mapping[str, float] = field(default_factory=dict)
    """By model, the best value that it allows, as a multiple of the criterion's `yardstick`."""

    @classmethod
    def of(cls, aim: Aim | None, question: Question, weakest: bool = False) -> Objective:
        """It judges designs for the question `with_every_treatment`.

        With two treatments in all, there are no other data to leave out.
        """
        needs = precision_needs(aim, question)
        if weakest and needs is None:
            raise InputError(
                "--favour-weakest needs an aim that every comparison can reach: --difference "
                "without a 0 and --sd, or --cv with ratios inside the limits"
            )
        if needs is not None:
            added = len(left_out(question.assumptions, question.size.tests))
            needs = np.maximum(needs, _LEAST_NEED) if weakest else needs
            needs = np.append(needs, np.full(added, needs.min() if weakest else 0))
        return cls(needs, analysed_apart(aim) and question.size.tests > 1, weakest)

    @property
    def is_own(self) -> bool:
        """Whether it differs from the criterion that the searches and the bounds have."""
        return self.apart or self.weakest

    def yardstick(self, question: Question) -> float:
        """What a value under one model is divided by, to compare it with those under others."""
        return float(yardstick(question)) * self.scales.get(question.assumptions.carryover[0], 1)

    def uses(self, question: Question, rows: Ints) -> Bools:
        """For each sequence, whether its data count in some comparison."""
        if not (self.apart and len(rows)):
            return np.ones(len(rows), dtype=np.bool_)
        pairs = question.assumptions.compared(question.size.tests)
        weights = (weights_alone(question.assumptions, rows, pair)[0] for pair in pairs)
        return np.asarray(np.any([each.any(axis=(1, 2)) for each in weights], axis=0))

    def wastes(self, question: Question, design: Design) -> bool:
        """Whether the design may enrol subjects for a later model alone."""
        if not (self.apart and question.assumptions.carryover[1:]):
            return False
        added = question.added(design.array.T)
        return added is not None and not self.uses(question, added).all()

    def scores(self, question: Question, design: Design) -> Scores | None:
        """As `standing` ranks designs; None unless every contrast is estimable under each model."""
        asked = [question.under(model) for model in question.assumptions.carryover]
        if not self.is_own:
            key, keys = standing(question, design), (standing(each, design) for each in asked)
            return key and (key, tuple(each[0] for each in keys if each))
        found = [self._value(each, design, self.apart and not k) for k, each in enumerate(asked)]
        if len(values := tuple(filter(None, found))) < len(asked):
            return None
        ratios = [x / Fraction(self.yardstick(each)) for x, each in zip(values, asked, strict=True)]
        total = sum(ratios, Fraction())
        lead = ratios[0] + total * Fraction(LATER_MODELS) if self.apart else max(ratios)
        return (lead, total), values

    def variances(self, question: Question, design: Design) -> tuple[float | None, ...]:
        """Those of the comparisons, in the analysis."""
        return _variances(question, design, self.apart)

    def _value(self, question: Question, design: Design, apart: bool) -> Fraction | None:
        assumptions, variances = question.assumptions, _variances(question, design, apart)
        if None in variances:
            return None
        weighed = np.array(variances) * (self.needs if self.weakest else 1)
        value = weighed.max() if self.weakest or assumptions.criterion == MV else weighed.sum()
        return Fraction(f"{value:.10g}")  # so that equally good designs tie on every machine
