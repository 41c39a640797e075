"""Settling which analysis is to be run: the plan's, if there is one, as the options change it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size
from tcdesign.trial.hypotheses.by_name import compared_pairs, limits_by_name, restated_limits
from tcdesign.trial.hypotheses.limits import BIOEQUIVALENCE, GivenLimits, StatedLimits
from tcdesign.trial.hypotheses.measure import Measure
from tcdesign.trial.hypotheses.procedure import (
    ADJUSTMENTS,
    DIFFERS,
    Hypothesis,
    Procedure,
    checked_alpha,
    checked_choice,
    checked_scaling,
    checked_sides,
    default_adjustment,
    hypotheses_within,
)
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.true_values import procedure_of

from .groups import AnalysisModel
from .scaled import model_obstacle


@dataclass(frozen=True, kw_only=True)
class AnalysisChoices:
    """The arguments of `analyze_trial` that say which analysis to run. None is "not given"."""

    log: bool | None = None
    random: bool | None = None
    correlated: bool | None = None
    carryover: str | None = None
    carryover_ratio: float | None = None
    contrasts: str | Iterable[Any] | None = None
    limits: GivenLimits | None = None
    alpha: float | None = None
    sides: int | None = None
    adjust: str | None = None
    two_at_a_time: bool | None = None
    scaled: str | None = None


@dataclass(frozen=True)
class AnalysisRequest:
    """An analysis, fully stated."""

    assumptions: Assumptions
    """Its carryover model and its contrasts."""
    model: AnalysisModel
    procedure: Procedure

    def differences_from(self, other: AnalysisRequest) -> list[str]:
        """Name the parts in which this analysis differs from another."""

        def parts(request: AnalysisRequest) -> dict[str, object]:
            assumptions, model, procedure = request.assumptions, request.model, request.procedure
            return {
                "the scale": procedure.measure,
                "the carryover": (assumptions.carryover, assumptions.carryover_ratio),
                "the subjects' effects": model.random,
                "the errors' correlation": model.correlated,
                "the comparisons": model.pairs,
                "the hypotheses": (procedure.hypotheses, procedure.scaled),
                "the level": procedure.alpha,
                "the adjustment": procedure.sharing,
                "the data of each comparison": procedure.two_at_a_time
                and model.coding.treatments > 2,
            }

        return [name for name, value in parts(self).items() if value != parts(other)[name]]


def _first_given(*values: Any) -> Any:
    return next((value for value in values if value is not None), None)


def _assumptions(
    choices: AnalysisChoices, planned: Assumptions, labels: Sequence[str]
) -> Assumptions:
    """Return the carryover model and the contrasts, checked against the treatments."""
    planned_ratio = (
        planned.carryover_ratio if choices.carryover in (None, *planned.carryover) else None
    )
    assumptions = Assumptions(
        _first_given(choices.carryover, planned.carryover),
        carryover_ratio=_first_given(choices.carryover_ratio, planned_ratio),
        contrasts=_first_given(choices.contrasts, planned.contrasts),
    )
    if len(assumptions.carryover) > 1:
        raise InputError(f"an analysis fits one model, but {argument('carryover')} lists several")
    return assumptions.fitted(labels, periods=2)


def _limits(
    choices: AnalysisChoices,
    measure: Measure,
    assumptions: Assumptions,
    plan: TrialPlan | None,
    labels: Sequence[str],
) -> StatedLimits | None:
    """Return the limits that are given, or else the plan's; or None for a test of difference."""
    pairs = assumptions.compared(len(labels) - 1)
    if choices.limits is not None:
        if choices.sides is not None:
            raise InputError(
                f"{argument('limits')} says which sides count: drop {argument('sides')}"
            )
        return limits_by_name(choices.limits, measure, pairs, labels)
    if choices.scaled is not None:
        return BIOEQUIVALENCE
    if choices.sides is not None or not (plan and plan.aim and plan.aim.stated_limits):
        return None
    if measure != plan.aim.measure:
        raise InputError(
            f"the plan's limits are for a {plan.aim.measure}, so an analysis on the other scale "
            f"needs its own {argument('limits')}"
        )
    old = compared_pairs(plan.question.assumptions.contrasts, labels)
    return restated_limits(plan.aim.stated_limits, measure, old, pairs, labels)


def _difference_hypothesis(
    choices: AnalysisChoices, pairs: Sequence[Any], plan: TrialPlan | None
) -> Hypothesis:
    """Return the hypothesis of a test of difference. Only a plan gives one side its direction."""
    is_one_sided = choices.sides is not None and checked_sides(choices.sides) == 1
    planned = DIFFERS
    if plan and plan.aim and plan.aim.stated_limits is None and choices.sides != 2:
        assumptions, tests = plan.question.assumptions, plan.design.tests
        planned = procedure_of(plan.aim, assumptions, tests).hypotheses[0]
        is_one_sided = is_one_sided or planned != DIFFERS
        if not set(pairs) <= set(assumptions.compared(tests)):
            planned = DIFFERS
    if is_one_sided and planned == DIFFERS:
        raise InputError(
            "a one-sided test needs its direction, which the data must not choose: give "
            f"{argument('limits', '0,inf')} for an increase, or {argument('limits', '-inf,0')} for "
            "a decrease (with 1 in place of 0, for a ratio)"
        )
    return planned


def analysis_request(
    choices: AnalysisChoices, plan: TrialPlan | None, labels: Sequence[str], size: Size
) -> AnalysisRequest:
    """Return the analysis for data of this size, or raise `InputError` if it cannot be fitted."""
    planned = plan.question.assumptions.analysis_only if plan else Assumptions(NO_CARRYOVER)
    aim = vars(plan.aim) if plan and plan.aim else {}
    assumptions = _assumptions(choices, planned, labels)
    AnalysisModel.of(planned, size)  # which refuses any assumption of the plan that it cannot fit
    model = replace(
        AnalysisModel.of(assumptions, size),
        random=_first_given(choices.random, planned.icc is not None),
        correlated=_first_given(choices.correlated, bool(planned.ar1) and size.periods > 2),
    )
    if model.correlated and size.periods == 2:
        raise InputError(
            f"{argument('correlated', True)} needs three periods or more: in two, the errors' "
            "correlation cannot be told from the subject's effect, and changes nothing"
        )
    planned_log = bool(plan and plan.aim and plan.aim.measure.is_log)
    is_log = _first_given(choices.log, planned_log or choices.scaled is not None)
    measure = Measure.RATIO if is_log else Measure.DIFFERENCE
    limits = _limits(choices, measure, assumptions, plan, labels)
    keeps_hypotheses = choices.limits is None and choices.sides is None
    scaled = _first_given(choices.scaled, aim.get("scaled") if keeps_hypotheses else None)
    if scaled is not None and not is_log:
        raise InputError(f"{argument('scaled')} is for ratios, and needs the log scale")
    if limits is None:
        hypotheses = (_difference_hypothesis(choices, model.pairs, plan),) * len(model.pairs)
    else:
        hypotheses = hypotheses_within(limits, measure, len(model.pairs))
        scaled = checked_scaling(scaled, limits)
    if scaled and (why := model_obstacle(assumptions.carryover[0], model.random, model.correlated)):
        raise InputError(why)
    apart = bool(_first_given(choices.two_at_a_time, aim.get("two_at_a_time")))
    adjust = checked_choice("adjust", _first_given(choices.adjust, aim.get("adjust")), ADJUSTMENTS)
    procedure = Procedure(
        measure,
        hypotheses,
        checked_alpha(_first_given(choices.alpha, aim.get("alpha"), 0.05)),
        adjust or default_adjustment(limits is not None, apart),
        apart,
        scaled,
    )
    return AnalysisRequest(assumptions, model, procedure)
