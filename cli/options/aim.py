"""The options that state what a trial aims to show, for every command that gives a power."""

from typing import Annotated

import typer

from tcdesign.actions.options import AimOptions

from .groups import optional, with_options

_DUNNETT_OPTIONS = {
    "difference": optional(
        str,
        "--difference",
        "D[,D...]",
        "The true difference to detect: one, one for each test, or by name: Low=2,High=8.",
    ),
    "sd": optional(float, "--sd", "S", "The standard deviation within a subject."),
    "sd_of_difference": optional(
        float,
        "--sd-of-difference",
        "S",
        "In place of --sd: that of the difference between a subject's neighbouring periods.",
    ),
    "sides": optional(int, "--sides", "1|2", "A one-sided or two-sided test (2)."),
}
_EQUIVALENCE_OPTIONS = {
    "cv": optional(
        float, "--cv", "CV", "For equivalence: the coefficient of variation within a subject: 0.25."
    ),
    "ratio": optional(str, "--ratio", "R[,R...]", "The true ratio of geometric means (0.95)."),
    "limits": optional(str, "--limits", "LOW,HIGH", "The limits of equivalence (0.8,1.25)."),
    "two_at_a_time": optional(
        bool,
        "--two-at-a-time/--pooled",
        None,
        "Analyse each comparison without the other treatments' data, or with it (the default).",
    ),
}
_ALPHA = optional(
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

with_aim = with_options(
    "aim", AimOptions, _DUNNETT_OPTIONS | _EQUIVALENCE_OPTIONS | {"alpha": _ALPHA}
)
