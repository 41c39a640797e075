"""The options that state what a trial aims to show, for its power and for its analysis."""

from typing import Annotated

import typer

from tcdesign.actions.options import AimOptions, AnalysisOptions, SimulationOptions

from .groups import optional, with_options
from .question import ASSUMPTION_OPTIONS

_TRUE_VALUE_OPTIONS = {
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
    "cv": optional(
        float, "--cv", "CV", "For equivalence: the coefficient of variation within a subject: 0.25."
    ),
    "ratio": optional(str, "--ratio", "R[,R...]", "The true ratio of geometric means (0.95)."),
}
_HYPOTHESIS_OPTIONS = {
    "limits": optional(
        str,
        "--limits",
        "LOW,HIGH",
        "Show that the difference or ratio lies between these, of which one may be inf or -inf. "
        'By name: "Supra=-inf:10,Moxi=5:inf". With --cv, the default is 0.8,1.25.',
    ),
    "scaled": optional(
        str,
        "--scaled",
        "ema|fda",
        "Bioequivalence, with limits that widen for a variable reference.",
    ),
    "sides": optional(int, "--sides", "1|2", "Without limits: a one-sided or two-sided test (2)."),
    "alpha": optional(
        float,
        "--alpha",
        "A",
        "The level (0.05). With limits it is that of each one-sided test, for a 90% interval.",
    ),
    "adjust": optional(
        str,
        "--adjust",
        "HOW",
        "How the comparisons share the error: dunnett, none, bonferroni, holm, or sequence (in "
        "their order). The default is dunnett; with limits it is none.",
    ),
    "two_at_a_time": optional(
        bool,
        "--two-at-a-time/--pooled",
        None,
        "Analyse each comparison without the other treatments' data, or with it (the default).",
    ),
}
_MODEL_OPTIONS = {
    "log": optional(bool, "--log/--no-log", None, "Analyse the logarithm, and give ratios."),
    "random": optional(
        bool, "--random/--fixed", None, "Random subjects, by REML; or fixed ones (the default)."
    ),
    "correlated": optional(
        bool,
        "--correlated/--independent",
        None,
        "Estimate a correlation of errors in neighbouring periods, or not (the default).",
    ),
    "carryover": optional(
        str, "--carryover", "MODEL", "The carryover to fit, such as standard. The default is none."
    ),
    **{name: ASSUMPTION_OPTIONS[name] for name in ("carryover_ratio", "contrasts")},
}
_SIMULATION_OPTIONS = {
    "simulate": optional(
        bool,
        "--simulate/--no-simulate",
        None,
        "Take the power from the real analysis of simulated trials, with real dropouts.",
    ),
    "trials": optional(
        int, "--trials", "N", "How many to simulate: 100,000, or with --icc or --ar1 10,000."
    ),
}
PowerFor = Annotated[
    str | None,
    typer.Option(
        "--power-for",
        metavar="each|any|all",
        help="The power is for each comparison (the default), at least one, or all at once.",
    ),
]

with_aim = with_options("aim", AimOptions, _TRUE_VALUE_OPTIONS | _HYPOTHESIS_OPTIONS)
with_analysis = with_options("analysis", AnalysisOptions, _MODEL_OPTIONS | _HYPOTHESIS_OPTIONS)
with_simulation = with_options(
    "simulation",
    SimulationOptions,
    _SIMULATION_OPTIONS | {"seed": optional(int, "--seed", "S", "The seed of the simulation (0).")},
)
# `plan` has its own --seed, which serves the simulation too.
with_simulation_except_seed = with_options("simulation", SimulationOptions, _SIMULATION_OPTIONS)
