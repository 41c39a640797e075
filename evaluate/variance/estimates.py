"""Each contrast's variance under the analysis, with carryover and without it."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np

from tcdesign.evaluate.counts import Counts
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.carryover import NO_CARRYOVER, STANDARD
from tcdesign.model.design import Design
from tcdesign.model.labels.names import listed
from tcdesign.model.observations import Observations
from tcdesign.model.scopes import CONFOUNDING_FROM_COUNTS

from .estimability import why_inestimable
from .exact import all_variances, contrast_variances


@dataclass(frozen=True)
class Estimate:
    """Variances of one contrast, in units of that within a subject. None is "not estimable"."""

    name: str
    variance: float | None
    """The variance under the analysis, which is the first carryover model."""
    with_carryover: float | None
    """The variance under the model that `carryover_shown` names."""
    without_carryover: float | None

    def to_json(self) -> dict[str, Any]:
        """An item of the key `contrasts`."""

        def root(variance: float | None) -> float | None:
            return None if variance is None else sqrt(variance)

        return {
            "name": self.name,
            "estimable": self.variance is not None,
            "variance": self.variance,
            "standard_error": root(self.variance),
            "standard_error_with_carryover": root(self.with_carryover),
            "standard_error_without_carryover": root(self.without_carryover),
        }


def carryover_shown(assumptions: Assumptions) -> str:
    """The model for the column "with carryover": the first listed that has any, or the standard
    one.
    """
    return next((x for x in assumptions.carryover if x != NO_CARRYOVER), STANDARD)


def estimates(design: Design | Observations, assumptions: Assumptions) -> tuple[Estimate, ...]:
    """An `Estimate` for each contrast. The assumptions must be `fitted` to the design."""
    shown = carryover_shown(assumptions)
    by_model = {
        model: [
            None if variance is None else float(variance)
            for variance in contrast_variances(design, assumptions.under(model))
        ]
        for model in (shown, NO_CARRYOVER)
    }
    columns = (by_model[model] for model in (assumptions.carryover[0], shown, NO_CARRYOVER))
    return tuple(map(Estimate, assumptions.contrast_names(design.labels), *columns))


def inestimable_reason(design: Design | Observations, assumptions: Assumptions) -> str | None:
    """Why some contrast is not estimable, if one is not."""
    if isinstance(design, Design) and assumptions.is_paper:
        is_estimable = all_variances(design, assumptions) is not None
        return None if is_estimable else why_inestimable(design, Counts.of(design))
    labels = design.labels
    pairs = zip(assumptions.compared(len(labels) - 1), estimates(design, assumptions), strict=True)
    lost = {pair: each for pair, each in pairs if each.variance is None}
    if not lost:
        return None
    if absent := sorted({i for pair in lost for i in pair} - set(np.unique(design.array).tolist())):
        return f"no subject gets {listed([labels[i] for i in absent])}"
    cause = "carryover"
    if basic := [pair for pair, each in lost.items() if each.without_carryover is None]:
        if isinstance(design, Design) and CONFOUNDING_FROM_COUNTS.covers(assumptions):
            return why_inestimable(design, Counts.of(design))
        cause = "subjects or periods" if assumptions.icc is None else "periods"
    names = listed([f"{labels[i]} with {labels[j]}" for i, j in basic or lost], 6)
    return f"the comparison of {names} is confounded with {cause}"


@dataclass(frozen=True)
class ObservedEvaluation:
    """The scores of the periods that a trial observed. No bound or balance applies to them."""

    observations: Observations
    assumptions: Assumptions
    contrasts: tuple[Estimate, ...]
    reason: str | None
    """Why some contrast is not estimable."""

    @property
    def variances(self) -> dict[str, float] | None:
        """The variance of each contrast, by its name; None unless all are estimable."""
        return None if self.reason else {x.name: x.variance or 0.0 for x in self.contrasts}

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign evaluate --keep-incomplete --json` prints."""
        observations, variances = self.observations, self.variances
        return {
            "t": observations.size.tests,
            "p": observations.size.periods,
            "n": observations.size.subjects,
            "r0": int(np.count_nonzero(observations.array == 0)),
            "incomplete": observations.incomplete,
            "control": observations.labels[0],
            "labels": list(observations.labels),
            "assumptions": self.assumptions.to_json(),
            "estimable": variances is not None,
            "reason": self.reason,
            "trace": variances and sum(variances.values()),
            "mv": variances and max(variances.values()),
            "variances": variances,
            "contrasts": [each.to_json() for each in self.contrasts],
        }


def evaluate_observations(
    observations: Observations, assumptions: Assumptions | None = None
) -> ObservedEvaluation:
    """Score a trial as it was observed. After a gap, no carryover is taken."""
    fitted = (assumptions or PAPER).fitted(observations.labels, observations.size.periods)
    contrasts = estimates(observations, fitted)
    lost = any(each.variance is None for each in contrasts)
    reason = inestimable_reason(observations, fitted) if lost else None
    return ObservedEvaluation(observations, fitted, contrasts, reason)
