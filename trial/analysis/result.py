"""The result of analysing one response of a real trial."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tcdesign.model.arrays import Floats
from tcdesign.trial.hypotheses.procedure import DIFFERS, Hypothesis

from .data import TrialData
from .departures import Departure
from .request import AnalysisRequest
from .usable_data import LeftOut

if TYPE_CHECKING:
    import pandas as pd

SHOWN, NOT_SHOWN, NOT_TESTED = "shown", "not shown", "not tested"


def cv_of(sd: float) -> float:
    """Return the coefficient of variation that goes with a standard deviation on the log scale."""
    return math.sqrt(math.expm1(min(sd**2, 700)))


def ratio_of(effect: float) -> float:
    """Return the ratio that goes with a difference of logarithms, or infinity if it is huge."""
    return math.exp(effect) if effect < 700 else math.inf


@dataclass(frozen=True)
class Scaling:
    """How the reference's variance within subjects set a comparison's limits."""

    sd_reference: float
    df_reference: float
    widened: bool
    howe_bound: float | None
    """For FDA's scaled criterion, the upper limit that must be at most 0."""


@dataclass(frozen=True, kw_only=True)
class ComparisonResult:
    """One comparison. Under `log` its figures are on the log scale; `to_json` adds the ratios."""

    name: str
    estimate: float
    standard_error: float
    df: float
    lower: float
    upper: float
    p: float | None
    """The adjusted p-value. Scaled bioequivalence has none."""
    p_unadjusted: float | None
    hypothesis: Hypothesis
    """What was to be shown. For scaled bioequivalence, it has the limits after any widening."""
    verdict: str
    """"shown", "not shown", or in a fixed sequence "not tested"."""
    subjects: int
    """How many subjects have a response to both treatments."""
    sd_within: float
    """The standard deviation within a subject, in the fit that this comparison comes from."""
    scaling: Scaling | None = None

    def to_json(self, log: bool) -> dict[str, Any]:
        """Return the comparison as JSON values, in which an infinite one is null."""

        def stated(effect: float) -> float | None:
            value = ratio_of(effect) if log else effect
            return value if math.isfinite(value) and math.isfinite(effect) else None

        value = {k: x for k, x in vars(self).items() if k not in ("hypothesis", "scaling")}
        value["limits"] = None if self.hypothesis == DIFFERS else list(map(stated, self.hypothesis))
        value["shown"] = self.verdict == SHOWN
        ends = {"ratio": self.estimate, "ratio_lower": self.lower, "ratio_upper": self.upper}
        value |= {key: stated(end) if log else None for key, end in ends.items()}
        scaling = self.scaling
        value["scaling"] = scaling and vars(scaling) | {"cv_reference": cv_of(scaling.sd_reference)}
        return value


@dataclass(frozen=True, kw_only=True, eq=False)
class TrialAnalysis:
    """What a trial showed on one response."""

    response: str
    comparisons: tuple[ComparisonResult, ...]
    sd_within: float
    """The standard deviation within a subject: the largest, if there are several fits."""
    icc: float | None
    """With random subjects, the share of the variance between them, in that fit."""
    ar1: float | None
    """With correlated errors, their correlation in neighbouring periods, in that fit."""
    subjects: int
    observations: int
    """The numbers of subjects and of responses that were analysed."""
    left_out: tuple[LeftOut, ...]
    departures: tuple[Departure, ...] | None
    """The subjects who did not get what was planned, or None if no plan or schedule was given."""
    unscheduled: tuple[str, ...] | None
    """The subjects whom the schedule does not list, or None if no schedule was given."""
    as_planned: bool | None
    """Whether this is the analysis of the plan, or None if no plan was given."""
    notes: tuple[str, ...]
    """Sentences on what is approximate, and on what was done that was not asked for."""
    request: AnalysisRequest = field(repr=False)
    data: TrialData = field(repr=False)
    responses: Floats = field(repr=False)
    """[subject, period]: the responses on the scale of the analysis; NaN where there is none."""
    fitted: Floats = field(repr=False)
    """The fitted values of every fit, with the subjects' effects, in one list."""
    residuals: Floats = field(repr=False)
    """The residual that goes with each of them."""

    @property
    def is_log(self) -> bool:
        """Whether the logarithm of the response was analysed."""
        return self.request.procedure.measure.is_log

    @property
    def cv_within(self) -> float | None:
        """The coefficient of variation within a subject, if the analysis is on the log scale."""
        return cv_of(self.sd_within) if self.is_log else None

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign analyze --json` prints for this response."""
        procedure, model, departures = self.request.procedure, self.request.model, self.departures
        assumptions = self.request.assumptions
        return {
            "response": self.response,
            "labels": list(self.data.labels),
            "log": self.is_log,
            "random": model.random,
            "correlated": model.correlated,
            "carryover": assumptions.carryover[0],
            "carryover_ratio": assumptions.carryover_ratio,
            "covariates": list(self.data.covariates),
            "two_at_a_time": procedure.two_at_a_time,
            "scaled": procedure.scaled,
            "adjust": procedure.adjust,
            "alpha": procedure.alpha,
            "confidence": procedure.confidence,
            "comparisons": [each.to_json(self.is_log) for each in self.comparisons],
            "sd_within": self.sd_within,
            "cv_within": self.cv_within,
            "icc": self.icc,
            "ar1": self.ar1,
            "subjects": self.subjects,
            "observations": self.observations,
            "left_out": [
                vars(x) | {"count": len(x.names), "names": list(x.names)} for x in self.left_out
            ],
            "as_planned": self.as_planned,
            "departures": None
            if departures is None
            else [vars(each) | {"received": list(each.received)} for each in departures],
            "unscheduled": None if self.unscheduled is None else list(self.unscheduled),
            "notes": list(self.notes),
            "warnings": list(self.data.warnings),
        }

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each comparison."""
        import pandas as pd

        return pd.DataFrame(each.to_json(self.is_log) for each in self.comparisons)
