"""The options that state assumptions and rules, for every command that takes them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tcdesign.cli.common import notice
from tcdesign.model.carryover import CARRYOVER_MODELS
from tcdesign.model.errors import InputError

from .design_input import load_reading
from .dose_order import order_for_rising, rising_rule

if TYPE_CHECKING:
    from tcdesign.formats.reading.read import Reading
    from tcdesign.model.assumptions import Assumptions
    from tcdesign.model.rules.built_in import Rule

Given = dict[str, Any]
"""The options of a group that the user gave, by their names in Python."""
_Command = Callable[..., None]

CLASS_HELP = (
    "lambda: the control equally often in each period, and no treatment after itself; "
    "no-repeats: only the latter; all: no condition."
)
ControlForAllFlag = Annotated[
    bool, typer.Option("--control-for-all", help="Give every subject the control.")
]


def _option(kind: Any, name: str, metavar: str | None, text: str) -> Any:
    option = typer.Option(name, metavar=metavar, help=text, show_default=False)
    return Annotated[kind | None, option]


ASSUMPTION_OPTIONS = {
    "carryover": _option(
        str,
        "--carryover",
        "MODEL",
        f"One of {', '.join(CARRYOVER_MODELS)}. In a list such as none,standard the first is the "
        "analysis, and a search makes the least efficiency as high as it can.",
    ),
    "carryover_ratio": _option(
        float, "--carryover-ratio", "X", "The share that carries over under proportional (0.5)."
    ),
    "icc": _option(
        float, "--icc", "X", "Random subjects, with this share of the variance between them."
    ),
    "ar1": _option(float, "--ar1", "RHO", "The correlation of errors in neighbouring periods."),
    "dropout": _option(
        str,
        "--dropout",
        "D",
        "The share that does not finish; or the shares gone before each period from the second.",
    ),
    "contrasts": _option(
        str, "--contrasts", "WHICH", 'control (the default), pairs, or a list: "T vs R1,T vs R2".'
    ),
    "criterion": _option(
        str, "--criterion", "trace|mv", "The sum of the variances (the default), or the largest."
    ),
}
RULE_OPTIONS = {
    "once": _option(bool, "--once", None, "No subject gets a treatment twice."),
    "rising": _option(
        bool,
        "--rising",
        None,
        "Each subject's tests rise, and the control may come anywhere. For doses known to be "
        "safe: tcdesign does not plan dose escalation.",
    ),
    "never": _option(
        list[str], "--never", "WHAT", 'Forbid "High then Low", or "High in 1". May be repeated.'
    ),
    "sequences": _option(str, "--sequences", "FILE", "Use only the sequences in this file."),
    "max_sequences": _option(int, "--max-sequences", "K", "At most this many distinct sequences."),
    "equal_groups": _option(
        bool, "--equal-groups", None, "The same number of subjects on each sequence."
    ),
    "extend": _option(
        str, "--extend", "FILE", "These subjects are already enrolled. -n is the total."
    ),
}


def with_options(parameter: str, options: Mapping[str, Any]) -> Callable[[_Command], _Command]:
    """Give a command a group of options. It gets those that were given as one `parameter`."""

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def gathered(**arguments: Any) -> None:
            group = {name: arguments.pop(name) for name in options}
            command(**arguments, **{parameter: {k: x for k, x in group.items() if x is not None}})

        signature = inspect.signature(command, eval_str=True)
        every = [each for each in signature.parameters.values() if each.name != parameter] + [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
            for name, option in options.items()
        ]
        gathered.__signature__ = signature.replace(parameters=every)  # type: ignore[attr-defined]
        gathered.__annotations__ = {each.name: each.annotation for each in every}
        return gathered

    return decorate


with_assumptions = with_options("assumed", ASSUMPTION_OPTIONS)
with_rules = with_options("ruled", RULE_OPTIONS)


def assumptions_from(assumed: Given, base: "Assumptions | None" = None) -> "Assumptions":
    """The assumptions of `base`, by default the paper's, with the options that were given."""
    from tcdesign.model.assumptions import PAPER, Assumptions

    base = base or PAPER
    if "carryover" in assumed and Assumptions(assumed["carryover"]).carryover_ratio is None:
        assumed = {"carryover_ratio": None} | assumed
    return replace(base, **assumed)


def rules_from(
    ruled: Given, tests: int | None, labels: Sequence[str] | None
) -> tuple[tuple["Rule", ...], tuple[str, ...]]:
    """The rules that were given, and the labels: those given, a file's, or else numbers.

    Without a number of `tests`, any will do.
    """
    return read_rules(ruled, tests, labels)[:2]


def read_rules(
    ruled: Given, tests: int | None, labels: Sequence[str] | None, inherits: bool = False
) -> tuple[tuple["Rule", ...], tuple[str, ...], "Reading | None"]:
    """As `rules_from`, and the file of --extend. `inherits` says that its plan will be heeded."""
    from tcdesign.model.labels.names import listed, numbered_labels
    from tcdesign.model.parameters import MAX_TESTS, Size
    from tcdesign.model.rules.parsing import parse_rules

    numbers = numbered_labels(Size(MAX_TESTS if tests is None else tests, 2, 1).tests)
    read = {x: _listed(ruled[x], labels) for x in ("extend", "sequences") if x in ruled}
    if "extend" in read and read["extend"].plan and not inherits:
        notice("warning: here --extend takes only the plan's subjects, not its other rules")
    files: Given = {option: reading.design for option, reading in read.items()}
    named = [each.labels for each in files.values() if not set(each.labels) <= set(numbers)]
    if labels is None and named:
        labels = max(named, key=len)
        if "rising" in ruled:
            plans = (each.plan for each in read.values() if each.design.labels == labels)
            labels = order_for_rising(labels, from_plan=any(plans))
        if tests is not None and len(labels) != tests + 1:
            raise InputError(
                f"the file has the treatments {listed(labels)}, but t = {tests} makes "
                f"{tests + 1}: list them all with --names, the control first"
            )
    labels = tuple(labels or numbers)
    # `parse_rules` would log its warning about the order, but a command prints its own notices.
    rules = parse_rules(labels, **{k: x for k, x in (ruled | files).items() if k != "rising"})
    if "rising" in ruled:
        rules += (rising_rule(labels),)
    return rules, labels, read.get("extend")


def merged_rules(stored: Sequence["Rule"], given: Sequence["Rule"]) -> tuple["Rule", ...]:
    """An option replaces a plan's rule of the same kind, but --never adds to them."""
    from tcdesign.model.rules.built_in import NeverIn, NeverThen

    kinds = {type(rule) for rule in given} - {NeverIn, NeverThen}
    return (*(rule for rule in stored if type(rule) not in kinds), *given)


def _listed(file: str, labels: Sequence[str] | None) -> "Reading":
    """A file of sequences. Its labels are matched by name, so any of them may pass as control."""
    for control in labels if labels and file != "-" else ():
        with suppress(InputError):
            return load_reading(file, control=control)
    return load_reading(file)
