"""The options that state what a trial aims to show, for every command that gives a power."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from tcdesign.cli.common import notice
from tcdesign.model.errors import InputError

from .question import Given, _option, with_options

if TYPE_CHECKING:
    from tcdesign.model.assumptions import Assumptions
    from tcdesign.trial.plan import TrialPlan
    from tcdesign.trial.power.aims import Aim
    from tcdesign.trial.power.target import PowerTarget

_DUNNETT_OPTIONS = {
    "difference": _option(
        str,
        "--difference",
        "D[,D...]",
        "The true difference to detect: one, one for each test, or by name: Low=2,High=8.",
    ),
    "sd": _option(float, "--sd", "S", "The standard deviation within a subject."),
    "sd_of_difference": _option(
        float,
        "--sd-of-difference",
        "S",
        "In place of --sd: that of the difference between a subject's neighbouring periods.",
    ),
    "sides": _option(int, "--sides", "1|2", "A one-sided or two-sided test (2)."),
}
_EQUIVALENCE_OPTIONS = {
    "cv": _option(
        float, "--cv", "CV", "For equivalence: the coefficient of variation within a subject: 0.25."
    ),
    "ratio": _option(str, "--ratio", "R[,R...]", "The true ratio of geometric means (0.95)."),
    "limits": _option(str, "--limits", "LOW,HIGH", "The limits of equivalence (0.8,1.25)."),
    "two_at_a_time": _option(
        bool,
        "--two-at-a-time/--pooled",
        None,
        "Analyse each comparison without the other treatments' data, or with it (the default).",
    ),
}
_ALPHA = _option(
    float,
    "--alpha",
    "A",
    "The level: of all differences together, or of each one-sided test (0.05).",
)
PowerFor = Annotated[
    str | None,
    typer.Option(
        "--power-for",
        metavar="each|any|all",
        help="The power is for each comparison (the default), at least one, or all at once.",
    ),
]
_SPREADS = {"sd", "sd_of_difference"}
"""Two ways to state one thing, so either option overrides whichever of them a plan holds."""
AIM_HINT = "--difference and --sd, or --cv for equivalence"

with_aim = with_options("aimed", _DUNNETT_OPTIONS | _EQUIVALENCE_OPTIONS | {"alpha": _ALPHA})


def target_from(power: float | None, power_for: str | None) -> "PowerTarget | None":
    """The power to reach, if one was given."""
    from tcdesign.trial.power.target import PowerTarget

    if power is None and power_for is not None:
        raise InputError("--power-for goes with --power")
    return None if power is None else PowerTarget(power, "each" if power_for is None else power_for)


def _doubt_order(name: str, text: str, labels: Sequence[str]) -> None:
    """A file lists High before Low, where a user would give Low's value first."""
    from tcdesign.model.labels.doses import misplaced_doses
    from tcdesign.model.labels.names import split_names

    values = split_names(text)
    if len(values) == len(labels) - 1 and len(set(values)) > 1 and misplaced_doses(labels):
        named = ",".join(f"{test}={value}" for test, value in zip(labels[1:], values, strict=True))
        notice(f"warning: --{name} goes by the order of the tests, and is read as {named}")


def aim_from(
    aimed: Given, labels: Sequence[str], assumptions: "Assumptions", plan: "TrialPlan | None"
) -> "Aim | None":
    """The aim of the plan, with the options that were given. None if there is none.

    Options of the other kind of aim replace the plan's whole.
    """
    from tcdesign.trial.power.aims import Dunnett, Equivalence
    from tcdesign.trial.power.true_values import values_by_name

    base = plan and plan.aim
    differs, alike = (
        [f"--{name.replace('_', '-')}" for name in group if name in aimed]
        for group in (_DUNNETT_OPTIONS, _EQUIVALENCE_OPTIONS)
    )
    if differs and alike:
        raise InputError(
            f"{differs[0]} is for a test of difference, and {alike[0]} for equivalence: choose one"
        )
    if not (differs or alike or base):
        if aimed:
            raise InputError(f"--alpha needs {AIM_HINT}")
        return None
    kind = Dunnett if differs or (not alike and isinstance(base, Dunnett)) else Equivalence
    stored = vars(base) if isinstance(base, kind) else {}
    if aimed.keys() & _SPREADS:
        stored = {name: value for name, value in stored.items() if name not in _SPREADS}
    values = stored | aimed
    name = "difference" if kind is Dunnett else "ratio"
    if "=" in aimed.get(name, ""):
        values[name] = values_by_name(name, aimed[name], assumptions, labels)
    elif plan and isinstance(base, kind) and name not in aimed:
        values[name] = getattr(plan.aim_under(assumptions), name)
    elif name in aimed and isinstance(assumptions.contrasts, str):
        _doubt_order(name, aimed[name], labels)
    needed = {"--difference": {"difference"}, "--sd (or --sd-of-difference)": _SPREADS}
    if kind is Equivalence:
        needed = {"--cv": {"cv"}}
    if missing := [option for option, names in needed.items() if not values.keys() & names]:
        raise InputError(f"{(differs or alike)[0]} needs {' and '.join(missing)}")
    return kind(**values)
