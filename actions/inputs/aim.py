"""Turning the user's options into what a trial is to show, and with what power."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from tcdesign.actions.notices import Notify
from tcdesign.actions.options import AimOptions, SimulationOptions
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.labels.doses import misplaced_doses
from tcdesign.model.labels.names import split_names
from tcdesign.trial.hypotheses.by_name import compared_pairs, limits_by_name
from tcdesign.trial.hypotheses.procedure import HOLM, SEQUENCE
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.aims import Aim, Dunnett, Equivalence, Margins
from tcdesign.trial.power.simulation import Simulation
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.power.true_values import for_other_contrasts, values_by_name

_SPREADS = ("sd", "sd_of_difference")
"""These are two ways to state one thing, so either option overrides whichever a plan holds."""
_DIFFERENCE_OPTIONS = ("difference", *_SPREADS, "sides")
_RATIO_OPTIONS = ("cv", "ratio", "scaled")


def aim_hint() -> str:
    """Name the options that are enough to state an aim, for a message that asks for one."""
    return f"{argument('difference')} and {argument('sd')}, or {argument('cv')} for equivalence"


def target_from(power: float | None, power_for: str | None) -> PowerTarget | None:
    """Return the power to reach, or None if none was given."""
    if power is None:
        if power_for is not None:
            raise InputError(f"{argument('power_for')} goes with {argument('power')}")
        return None
    return PowerTarget(power) if power_for is None else PowerTarget(power, power_for)


def simulation_from(
    options: SimulationOptions, plan: TrialPlan | None, aim: Aim | None, default_seed: int = 0
) -> Simulation | None:
    """Return the plan's simulation, changed by the options; or None if there is to be none."""
    stored, changes = plan.simulation if plan else None, options.given()
    is_implied = bool(changes) and _has_no_formula(aim)
    is_wanted = changes.pop("simulate", stored is not None or is_implied)
    if changes and not is_wanted:
        raise InputError(f"{argument(next(iter(changes)))} goes with {argument('simulate', True)}")
    return (
        Simulation(**vars(stored or Simulation(seed=default_seed)) | changes) if is_wanted else None
    )


def _has_no_formula(aim: Aim | None) -> bool:
    """Whether the aim's power is simulated even if that is not asked for."""
    return bool(aim and (aim.scaling or (aim.analysed_apart and aim.adjust in (HOLM, SEQUENCE))))


def _kind_of_aim(given: dict[str, Any], stored: Aim | None) -> type[Aim]:
    """Return the kind of aim that the options state, or that they leave the plan's."""
    for_difference = [argument(name) for name in _DIFFERENCE_OPTIONS if name in given]
    for_ratio = [argument(name) for name in _RATIO_OPTIONS if name in given]
    if for_difference and for_ratio:
        raise InputError(
            f"{for_difference[0]} is for a test of difference, and {for_ratio[0]} for "
            "equivalence: choose one"
        )
    if not (for_difference or for_ratio or stored):
        raise InputError(f"{argument(next(iter(given)))} needs {aim_hint()}")
    if for_ratio or (not for_difference and stored and stored.measure.is_log):
        return Equivalence
    if "limits" in given and "sides" in given:
        raise InputError(f"{argument('limits')} says which sides count: drop {argument('sides')}")
    keeps_limits = type(stored) is Margins and "sides" not in given
    return Margins if "limits" in given or keeps_limits else Dunnett


def _inherited(
    kind: type[Aim], given: dict[str, Any], plan: TrialPlan | None, assumptions: Assumptions
) -> dict[str, Any]:
    """Return the fields of the plan's aim that an aim of this kind takes over."""
    if plan is None or (stored := plan.aim) is None or stored.measure != kind.measure:
        return {}
    # What an option replaces need not fit the new comparisons, so it is not restated for them.
    replaced = {kind.measure.value, "limits"} & (
        given.keys() | ({"limits"} if kind is Dunnett else set())
    )
    restated = for_other_contrasts(
        stored, plan.question.assumptions, assumptions, plan.design.labels, replaced
    )
    wanted = {field.name for field in fields(kind)}
    if given.keys() & _SPREADS:
        wanted -= set(_SPREADS)
    if "limits" in given:
        wanted -= {"scaled"}
    return {name: value for name, value in vars(restated).items() if name in wanted}


def aim_from(
    options: AimOptions,
    labels: Sequence[str],
    assumptions: Assumptions,
    plan: TrialPlan | None,
    notify: Notify,
) -> Aim | None:
    """Return the plan's aim, changed by the options, or None if neither states an aim.

    Options for a ratio replace an aim about differences as a whole, and the other way round.
    """
    given, stored = options.given(), plan.aim if plan else None
    if not (given or stored):
        return None
    kind = _kind_of_aim(given, stored)
    values = _inherited(kind, given, plan, assumptions) | given

    # The true values and the limits go with the comparisons, whose order the assumptions set.
    name = kind.measure.value
    true_values = given.get(name)
    if isinstance(true_values, str) and "=" in true_values:
        values[name] = values_by_name(name, true_values, assumptions, labels)
    elif true_values is not None and isinstance(assumptions.contrasts, str):
        _warn_of_order(name, true_values, labels, notify)
    if (limits := given.get("limits")) is not None:
        pairs = compared_pairs(assumptions.contrasts, labels)
        values["limits"] = limits_by_name(limits, kind.measure, pairs, labels)

    if missing := _missing_options(kind, values):
        first = next(x for x in (*_DIFFERENCE_OPTIONS, *_RATIO_OPTIONS) if x in given)
        raise InputError(f"{argument(first)} needs {' and '.join(missing)}")
    return kind(**values)


def inherited_aim(plan: TrialPlan, assumptions: Assumptions, notify: Notify) -> Aim | None:
    """Return the aim of a new plan that is made from `plan` under these assumptions.

    If the old aim's true values do not fit the new comparisons, there is a warning and no aim.
    """
    try:
        return plan.aim_under(assumptions)
    except InputError:
        notify("warning: the new plan has no aim, as the old one's was for other comparisons")
        return None


def _missing_options(kind: type[Aim], values: dict[str, Any]) -> list[str]:
    """Name the options that this kind of aim needs, and that are not among `values`."""
    if kind is Equivalence:
        return [] if "cv" in values else [argument("cv")]
    missing = [] if "difference" in values else [argument("difference")]
    if not values.keys() & _SPREADS:
        missing.append(f"{argument('sd')} (or {argument('sd_of_difference')})")
    return missing


def _warn_of_order(
    name: str, true_values: float | str | Sequence[float], labels: Sequence[str], notify: Notify
) -> None:
    """Warn if there is a value for each test, but the tests are not in the order of their doses.

    A file's labels put High before Low, where a user would give Low's value first.
    """
    if isinstance(true_values, str):
        values: Sequence[object] = split_names(true_values)
    else:
        values = true_values if isinstance(true_values, Sequence) else [true_values]
    tests = labels[1:]
    if len(values) == len(tests) and len(set(values)) > 1 and misplaced_doses(labels):
        named = ",".join(f"{test}={value}" for test, value in zip(tests, values, strict=True))
        notify(f"warning: {argument(name)} goes by the order of the tests, and is read as {named}")
