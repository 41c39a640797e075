"""Turning the user's options into what a trial is to show, and with what power."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from tcdesign.actions.notices import Notify
from tcdesign.actions.options import AimOptions
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.labels.doses import misplaced_doses
from tcdesign.model.labels.names import split_names
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.aims import Aim, Dunnett, Equivalence
from tcdesign.trial.power.target import PowerTarget
from tcdesign.trial.power.true_values import values_by_name

_SPREADS = ("sd", "sd_of_difference")
"""These are two ways to state one thing, so either option overrides whichever a plan holds."""
_DIFFERENCE_OPTIONS = ("difference", *_SPREADS, "sides")
_EQUIVALENCE_OPTIONS = ("cv", "ratio", "limits", "two_at_a_time")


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


def aim_from(
    options: AimOptions,
    labels: Sequence[str],
    assumptions: Assumptions,
    plan: TrialPlan | None,
    notify: Notify,
) -> Aim | None:
    """Return the plan's aim, changed by the options, or None if neither states an aim.

    Options for the other kind of aim than the plan's replace the plan's aim as a whole.
    """
    given, stored = options.given(), plan.aim if plan else None
    for_difference = [argument(name) for name in _DIFFERENCE_OPTIONS if name in given]
    for_equivalence = [argument(name) for name in _EQUIVALENCE_OPTIONS if name in given]
    kind: type[Aim]
    if for_difference and for_equivalence:
        raise InputError(
            f"{for_difference[0]} is for a test of difference, and {for_equivalence[0]} for "
            "equivalence: choose one"
        )
    if for_difference or for_equivalence:
        kind = Dunnett if for_difference else Equivalence
    elif stored:
        kind = type(stored)
    elif given:
        raise InputError(f"{argument('alpha')} needs {aim_hint()}")
    else:
        return None

    inherited = dict(vars(stored)) if type(stored) is kind else {}
    if given.keys() & _SPREADS:
        inherited = {name: value for name, value in inherited.items() if name not in _SPREADS}
    values = inherited | given

    # The true values go with the comparisons, whose order the assumptions set.
    name = kind.measure.value
    true_values = given.get(name)
    if isinstance(true_values, str) and "=" in true_values:
        values[name] = values_by_name(name, true_values, assumptions, labels)
    elif true_values is None and plan and inherited:
        values[name] = getattr(plan.aim_under(assumptions), name)
    elif true_values is not None and isinstance(assumptions.contrasts, str):
        _warn_of_order(name, true_values, labels, notify)

    if missing := _missing_options(kind, values):
        first = (for_difference or for_equivalence)[0]
        raise InputError(f"{first} needs {' and '.join(missing)}")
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
