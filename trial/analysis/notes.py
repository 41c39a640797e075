"""The sentences that say what is approximate in an analysis, or was done without being asked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.labels.names import counted, listed
from tcdesign.model.observations import MISSING
from tcdesign.trial.hypotheses.cautions import error_rate_cautions, reml_cautions
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.guideline import FEWEST_EVALUABLE

from .data import TrialData
from .fit import Fit
from .request import AnalysisRequest
from .result import ComparisonResult
from .usable_data import UsableData

_NO_VARIANCE = 1e-8
"""A variance between subjects below this share of that within them was estimated as 0."""


def _about_covariates(
    request: AnalysisRequest, usable: UsableData, fits: list[Fit]
) -> Iterator[str]:
    fitted = np.any([fit.solution.fitted[request.model.coding.width :, 0] for fit in fits], axis=0)
    used = {name for name, is_fitted in zip(usable.covariates, fitted, strict=True) if is_fitted}
    if idle := [name for name in usable.asked_covariates if name not in used]:
        hint = "" if request.model.random else f" (see {argument('random', True)})"
        yield (
            f"Nothing is changed by {listed(idle)}: the model's other effects already explain all "
            f"its variation{hint}."
        )
    if usable.subject_means:
        yield (
            f"Each subject's mean of {listed(usable.subject_means)} is fitted too. Without it, a "
            "covariate that changes between periods would bias an analysis with random subjects."
        )
    if request.procedure.measure.is_log and used:
        yield "The covariates are fitted as they are, and not as logarithms."


def _about_model(request: AnalysisRequest, usable: UsableData, fits: list[Fit]) -> Iterator[str]:
    model, groups = request.model, usable.groups
    after_gap = groups.seen[:, 1:] & (groups.treatments[:, :-1] == MISSING)
    if model.coding.memory and after_gap.any():
        yield (
            f"Nothing is taken to carry over into {counted(int(after_gap.sum()), 'period')} after "
            "one with no treatment. If a treatment was given there, list it without a response."
        )
    if any(fit.between is not None and fit.between[0] < _NO_VARIANCE for fit in fits):
        yield "The variance between subjects is estimated as 0, so the subjects play no part."
    yield from reml_cautions(model.random, model.correlated, min(x.df_within[0] for x in fits))


def _about_hypotheses(
    request: AnalysisRequest, results: Sequence[ComparisonResult]
) -> Iterator[str]:
    procedure = request.procedure
    yield from error_rate_cautions(procedure)
    if procedure.measure.is_log:
        few = [x for x in results if x.hypothesis.is_equivalence and x.subjects < FEWEST_EVALUABLE]
        if few:
            yield (
                f"ICH M13A asks for {FEWEST_EVALUABLE} evaluable subjects, who have both "
                f"treatments of a comparison: "
                f"{listed([f'{x.name} has {x.subjects}' for x in few])}."
            )
    elif any(x.is_equivalence and 0 < x.low < 1 < x.high for x in procedure.hypotheses):
        yield f"The limits are taken as differences. For ratios, give {argument('log', True)}."


def plan_notes(plan: TrialPlan, changes: Sequence[str], data: TrialData) -> Iterator[str]:
    """Yield sentences on how the trial is not the plan's. `changes` names parts of the analysis."""
    if changes:
        yield f"This is not the planned analysis. It differs in {listed(changes)}."
    elif data.covariates:
        yield (
            f"This is the planned analysis with {listed(list(data.covariates))} added. A plan "
            "states no covariates, so the protocol must."
        )
    if plan.design.subjects != len(data.ids):
        planned = counted(plan.design.subjects, "subject")
        yield f"The plan has {planned}, and the data have {len(data.ids):,}."


def analysis_notes(
    request: AnalysisRequest,
    usable: UsableData,
    fits: list[Fit],
    results: Sequence[ComparisonResult],
) -> Iterator[str]:
    """Yield sentences on the hypotheses, the model and the covariates."""
    yield from _about_hypotheses(request, results)
    yield from _about_model(request, usable, fits)
    yield from _about_covariates(request, usable, fits)
