"""`analyze_trial`: from a real trial's data to its estimates and verdicts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Floats
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import reporting
from tcdesign.trial.hypotheses.limits import GivenLimits
from tcdesign.trial.hypotheses.procedure import FDA, SEQUENCE, Hypothesis
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.guideline import are_evaluable

from .data import TrialData
from .departures import Allocation, departures, unscheduled
from .fit import Fit, fit_model
from .groups import AnalysisModel, ResponseGroups
from .notes import analysis_notes, plan_notes
from .outcome import Estimates, estimates_of, parts_to_fit
from .request import AnalysisChoices, AnalysisRequest, analysis_request
from .result import NOT_SHOWN, NOT_TESTED, SHOWN, ComparisonResult, Scaling, TrialAnalysis
from .scaled import design_obstacle
from .usable_data import usable_data

_SUBJECTS_AT_ONCE = 500
"""The number of subjects whose model matrices are held in memory at once."""


def analyze_trial(
    data: TrialData,
    response: str | None = None,
    *,
    plan: TrialPlan | None = None,
    schedule: Allocation | None = None,
    log: bool | None = None,
    random: bool | None = None,
    correlated: bool | None = None,
    carryover: str | None = None,
    carryover_ratio: float | None = None,
    contrasts: str | Iterable[Any] | None = None,
    limits: GivenLimits | None = None,
    alpha: float | None = None,
    sides: int | None = None,
    adjust: str | None = None,
    two_at_a_time: bool | None = None,
    scaled: str | None = None,
    progress: bool | Listener = False,
) -> TrialAnalysis:
    """Analyse one `response` of the data from `read_trial`, with all the covariates that it read.

    By default, the model has fixed effects for subjects, periods and treatments and no carryover,
    and each test is compared with the control by Dunnett's two-sided test at the 5% level. With a
    `plan`, the defaults are its analysis and its hypotheses. `schedule` maps each subject's ID to
    their allocated treatments. Subjects who departed from either are listed, and are analysed by
    what they received.

    `log` analyses the logarithm, and makes the `limits` ratios. `random` fits random subjects, and
    `correlated` errors that follow a first-order autoregression, both by REML with Satterthwaite's
    degrees of freedom. `Assumptions` explains `carryover`, `carryover_ratio` and `contrasts`, and
    the aims explain the rest. `limits` may also be by name, as "Supra=-inf:10,Moxi=5:inf".

    `progress` is True for a line on the terminal, or a function that takes each `Progress`. If that
    function raises `Cancelled`, so does this one.
    """
    given = {k: x for k, x in locals().items() if k in AnalysisChoices.__dataclass_fields__}
    if not isinstance(data, TrialData):
        raise InputError(
            f"the data must come from `read_trial`, and not be a {type(data).__name__}"
        )
    name = data.response_named(response)
    data = _in_the_plans_order(data, plan) if plan else data
    request = analysis_request(AnalysisChoices(**given), plan, data.labels, data.size)
    model, procedure = request.model, request.procedure
    usable = usable_data(data, name, procedure.measure.is_log, model.random)
    _check_scaling(usable.groups, request, data)
    with reporting(progress):
        parts = parts_to_fit(usable.groups, model, procedure)
        fits = [fit_model(*part, with_effects=True) for part in parts]
        estimates = estimates_of(usable.groups, model, procedure, fits=fits)
        _check_estimates(fits, estimates, request, data, name)
        comparisons = tuple(_comparisons(usable.groups, fits, estimates, request, data))
    fitted, residuals = np.hstack([_residuals(*x, fit) for x, fit in zip(parts, fits, strict=True)])
    widest = max(fits, key=lambda fit: float(fit.sd_within[0]))
    changes = _changes_from_plan(request, plan, data) if plan else []
    analysed = np.any([groups.seen for groups, _ in parts], axis=0)
    design = plan.design if plan else None
    return TrialAnalysis(
        response=name,
        comparisons=comparisons,
        sd_within=float(widest.sd_within[0]),
        icc=None if widest.between is None else float(widest.between[0] / (1 + widest.between[0])),
        ar1=None if widest.correlation is None else float(widest.correlation[0]),
        subjects=int(analysed.any(axis=1).sum()),
        observations=int(analysed.sum()),
        left_out=usable.left_out,
        departures=tuple(departures(data, design, schedule)) if design or schedule else None,
        unscheduled=unscheduled(data, schedule) if schedule else None,
        as_planned=not (changes or data.covariates) if plan else None,
        notes=(
            *(plan_notes(plan, changes, data) if plan else ()),
            *analysis_notes(request, usable, fits, comparisons),
        ),
        request=request,
        data=data,
        responses=usable.responses,
        fitted=fitted + usable.centre,
        residuals=residuals,
    )


def _in_the_plans_order(data: TrialData, plan: TrialPlan) -> TrialData:
    try:
        return data.in_order(plan.design.labels)
    except InputError as error:
        rename = argument("labels", flag="--names")
        raise InputError(
            f"{error}, the plan's: if they are codes, rename them with {rename}"
        ) from None


def _changes_from_plan(request: AnalysisRequest, plan: TrialPlan, data: TrialData) -> list[str]:
    """Name the parts in which the analysis is not the plan's."""
    with suppress(InputError):
        return request.differences_from(
            analysis_request(AnalysisChoices(), plan, data.labels, data.size)
        )
    return ["its method"]


def _check_scaling(groups: ResponseGroups, request: AnalysisRequest, data: TrialData) -> None:
    """Refuse data to which the method of scaled bioequivalence does not apply."""
    if method := request.procedure.scaled:
        if data.covariates:
            raise InputError(
                f"{argument('scaled')} has a prescribed analysis, which cannot fit covariates"
            )
        for pair in request.model.pairs:
            if why := design_obstacle(method, groups.treatments, groups.seen, pair, data.labels):
                raise InputError(why)


def _check_estimates(
    fits: list[Fit], estimates: Estimates, request: AnalysisRequest, data: TrialData, name: str
) -> None:
    """Raise an `InputError` that says why, if some comparison has no estimate or no error."""
    names, procedure = request.assumptions.contrast_names(data.labels), request.procedure
    estimable = np.concatenate([fit.estimable[:, 0] for fit in fits])
    if lost := [each for each, can in zip(names, estimable, strict=True) if not can]:
        terms = [f"the carryover model {request.assumptions.carryover[0]}"]
        terms += [argument("two_at_a_time", True)] if procedure.two_at_a_time else []
        terms += ["the covariates"] if data.covariates else []
        raise InputError(
            f"with {' and '.join(terms)}, the values of {shown(name)} cannot estimate the "
            f"comparison of {listed(lost)}: fit less, or leave it out with {argument('contrasts')}"
        )
    if any(fit.df_within[0] < 1 for fit in fits) or np.isnan(estimates.dfs).any():
        raise InputError(
            f"{shown(name)} has too few values: no degree of freedom is left to estimate the error "
            "within subjects"
        )
    if any(np.isnan(fit.sd_within[0]) for fit in fits) or not (estimates.errors > 0).all():
        raise InputError(
            f"the model fits {shown(name)} exactly, which leaves no error to test with"
        )
    if estimates.scaled and np.isnan(estimates.scaled.sd_reference).any():
        raise InputError(
            f"too few subjects have two different values of {shown(name)} under the reference to "
            f"estimate its variance, which {argument('scaled')} needs"
        )


def _comparisons(
    groups: ResponseGroups,
    fits: list[Fit],
    estimates: Estimates,
    request: AnalysisRequest,
    data: TrialData,
) -> Iterator[ComparisonResult]:
    procedure, scaled = request.procedure, estimates.scaled
    covariance = fits[0].covariance if len(fits) == 1 else None
    effects, errors, dfs = estimates.effects[:, 0], estimates.errors[:, 0], estimates.dfs[:, 0]
    margins = procedure.critical_values(dfs, covariance) * errors
    raw, adjusted = procedure.p_values(procedure.statistics(effects, errors), dfs, covariance)
    are_shown = estimates.verdicts(procedure, covariance)[:, 0]
    sds = [float(fit.sd_within[0]) for fit in fits for _ in fit.estimates]
    for k, name in enumerate(request.assumptions.contrast_names(data.labels)):
        hypothesis, scaling = procedure.hypotheses[k], None
        if scaled:
            limit, widened = float(scaled.limit[k, 0]), bool(scaled.widens[k, 0])
            has_bound = widened and scaled.method == FDA
            hypothesis = Hypothesis(-limit, limit)
            scaling = Scaling(
                float(scaled.sd_reference[k, 0]),
                float(scaled.df_reference[k, 0]),
                widened,
                float(scaled.howe_bound(procedure.first_level)[k, 0]) if has_bound else None,
            )
        is_tested = procedure.sharing != SEQUENCE or are_shown[:k].all()
        yield ComparisonResult(
            name=name,
            estimate=float(effects[k]),
            standard_error=float(errors[k]),
            df=float(dfs[k]),
            lower=float(effects[k] - margins[k]),
            upper=float(effects[k] + margins[k]),
            p=None if scaled else float(adjusted[k]),
            p_unadjusted=None if scaled else float(raw[k]),
            hypothesis=hypothesis,
            verdict=SHOWN if are_shown[k] else NOT_SHOWN if is_tested else NOT_TESTED,
            subjects=int(
                are_evaluable(groups.treatments, groups.seen, request.model.pairs[k]).sum()
            ),
            sd_within=sds[k],
            scaling=scaling,
        )


def _residuals(groups: ResponseGroups, model: AnalysisModel, fit: Fit) -> Floats:
    """Return the fitted values and the residuals of the responses that count, as two rows.

    A random subject's effect is their mean residual, shrunk towards 0 as for independent errors.
    """
    effects, seen = fit.solution.estimates[len(model.pairs) :, 0], groups.seen
    batches = np.array_split(np.arange(len(seen)), -(-len(seen) // _SUBJECTS_AT_ONCE))
    fitted = np.vstack([groups.matrices(model.coding, which) @ effects for which in batches])
    responses, counts = groups.layers[:, :, 0, 0], seen.sum(axis=1, keepdims=True)
    totals = ((responses - fitted) * seen).sum(axis=1, keepdims=True)
    if fit.between is None:
        fitted += totals / np.maximum(counts, 1)
        seen = seen & (counts > 1)
    else:
        fitted += totals * fit.between[0] / (1 + counts * fit.between[0])
    return np.array([fitted[seen], (responses - fitted)[seen]])
