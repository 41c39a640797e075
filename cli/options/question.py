"""The options that state assumptions and rules, for every command that takes them."""

from typing import Annotated

import typer

from tcdesign.actions.options import AssumptionOptions, RuleOptions
from tcdesign.model.carryover import CARRYOVER_MODELS

from .groups import optional, with_options

CLASS_HELP = (
    "lambda: the control equally often in each period, and no treatment after itself; "
    "equal-periods: only the former; no-repeats: only the latter; all: no condition."
)
ControlForAllFlag = Annotated[
    bool, typer.Option("--control-for-all", help="Give every subject the control.")
]

ASSUMPTION_OPTIONS = {
    "carryover": optional(
        str,
        "--carryover",
        "MODEL",
        f"One of {', '.join(CARRYOVER_MODELS)}. In a list such as none,standard the first is the "
        "analysis, and a search makes the least efficiency as high as it can.",
    ),
    "carryover_ratio": optional(
        float, "--carryover-ratio", "X", "The share that carries over under proportional (0.5)."
    ),
    "icc": optional(
        float, "--icc", "X", "Random subjects, with this share of the variance between them."
    ),
    "ar1": optional(float, "--ar1", "RHO", "The correlation of errors in neighbouring periods."),
    "dropout": optional(
        str,
        "--dropout",
        "D",
        "The share that does not finish; or the shares gone before each period from the second.",
    ),
    "contrasts": optional(
        str, "--contrasts", "WHICH", 'control (the default), pairs, or a list: "T vs R1,T vs R2".'
    ),
    "criterion": optional(
        str, "--criterion", "trace|mv", "The sum of the variances (the default), or the largest."
    ),
}
_RULE_OPTIONS = {
    "once": optional(bool, "--once", None, "No subject gets a treatment twice."),
    "rising": optional(
        bool,
        "--rising",
        None,
        "Each subject's tests rise, and the control may come anywhere. For doses known to be "
        "safe: tcdesign does not plan dose escalation.",
    ),
    "never": optional(
        list[str], "--never", "WHAT", 'Forbid "High then Low", or "High in 1". May be repeated.'
    ),
    "sequences": optional(str, "--sequences", "FILE", "Use only the sequences in this file."),
    "max_sequences": optional(int, "--max-sequences", "K", "At most this many distinct sequences."),
    "equal_groups": optional(
        bool, "--equal-groups", None, "The same number of subjects on each sequence."
    ),
    "extend": optional(
        str, "--extend", "FILE", "These subjects are already enrolled. -n is the total."
    ),
}


with_assumptions = with_options("assumptions", AssumptionOptions, ASSUMPTION_OPTIONS)
with_rules = with_options("rules", RuleOptions, _RULE_OPTIONS)
# `plan` declares its own --once, which has a --no-once beside it. It also takes a table in --extend
# as it was observed.
with_plan_rules = with_options(
    "rules",
    RuleOptions,
    {name: option for name, option in _RULE_OPTIONS.items() if name != "once"}
    | {
        "extend": optional(
            str,
            "--extend",
            "FILE",
            "Add to a trial: its data so far, with their gaps, or its plan. -n is the total.",
        ),
        "response": optional(
            str,
            "--response",
            "COLUMN",
            "In --extend's data, a period with nothing here is missing.",
        ),
    },
)
