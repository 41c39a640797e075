"""The options by which commands name a catalogue, sizes and questions, and choose records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from tcdesign.model.errors import InputError

from .question import (
    ASSUMPTION_OPTIONS,
    RULE_OPTIONS,
    Given,
    assumptions_from,
    rules_from,
    with_options,
)

if TYPE_CHECKING:
    from tcdesign.catalog.records.number_ranges import Numbers
    from tcdesign.catalog.records.selection import Selection
    from tcdesign.model.assumptions import Assumptions
    from tcdesign.model.rules.built_in import Rule

# With readable=False a file that cannot be read gets our one line, and not Typer's usage text.
ReadCatalog = Annotated[
    Path | None,
    typer.Option(
        "--catalog",
        metavar="FILE",
        readable=False,
        help="The catalogue. [default: the bundled one]",
    ),
]
WriteCatalog = Annotated[
    Path,
    typer.Option(
        "--catalog", metavar="FILE", readable=False, help="The catalogue; it is created if need be."
    ),
]


def _option(kind: Any, text: str, *names: str, metavar: str | None = None) -> Any:
    return Annotated[kind | None, typer.Option(*names, metavar=metavar, help=text)]


RANGE_OPTIONS = {
    "tests": _option(str, "Test treatments, as 2-12.", "-t", "--tests", metavar="RANGE"),
    "periods": _option(str, "Periods, as 3,4,5.", "-p", "--periods", metavar="RANGE"),
    "subjects": _option(
        str, "Subjects, as 1-200 or 10-100:5.", "-n", "--subjects", metavar="RANGE"
    ),
}
_QUESTION_OPTIONS = {
    "names": _option(
        str, "The treatments' names in the other options, the control first. For one t.", "--names"
    ),
    **ASSUMPTION_OPTIONS,
    **RULE_OPTIONS,
}
_CHOICES = {
    "goal": _option(str, "balanced, lambda, no-repeats or all.", "--goal", "--class"),
    "control_for_all": _option(
        bool, "Only records of optimize --control-for-all.", "--control-for-all"
    ),
    "every_question": _option(
        bool, "Records with any assumptions and rules, not just those given.", "--every-question"
    ),
    **_QUESTION_OPTIONS,
}
_FILTERS = {
    **RANGE_OPTIONS,
    "controls": _option(str, "Cells that hold the control.", "--r0", metavar="RANGE"),
    "status": _option(str, "found, impossible or unknown.", "--status"),
    "optimal": _option(bool, "Only designs proved optimal.", "--optimal"),
    **_CHOICES,
}

with_ranges = with_options("ranges", RANGE_OPTIONS)
with_question = with_options("asked", _QUESTION_OPTIONS)
with_choices = with_options("chosen", _CHOICES)
with_filters = with_options("chosen", _FILTERS)


class Stated(NamedTuple):
    """Assumptions and rules for one size or many, with treatments as numbers."""

    assumptions: "Assumptions | None"
    """None if no option gave one."""
    rules: tuple["Rule", ...]
    labels: tuple[str, ...] | None
    """The treatments' names, from --names or from a rule's file. They fix t."""


def stated_from(given: Given, tests: "Numbers | None") -> Stated:
    """What the options of `with_question` say, for these values of t (None: any)."""
    from tcdesign.catalog.records.number_ranges import parse_numbers
    from tcdesign.model.labels.names import numbered_labels, parse_names, split_names
    from tcdesign.model.parameters import MAX_TESTS

    assumed, ruled = (
        {x: given[x] for x in group if x in given} for group in (ASSUMPTION_OPTIONS, RULE_OPTIONS)
    )
    every_t, labels = [] if tests is None else parse_numbers("t", tests), None
    most = max(every_t, default=MAX_TESTS)
    if "names" in given:
        most = most if every_t else max(1, len(split_names(given["names"])) - 1)
        labels = None if len(every_t) > 1 else parse_names(given["names"], most)
    assumptions = assumptions_from(assumed) if assumed else None
    rules, known = rules_from(ruled, most if every_t or labels else None, labels)
    if "names" not in given and known == numbered_labels(most):
        return Stated(assumptions, rules, None)
    if len(every_t) > 1:
        raise InputError("names go with a single t: with several, give treatments by their numbers")
    if assumptions is not None:
        # Any number of periods that the dropout fits will do: each size is checked later.
        assumptions = assumptions.fitted(known, 1 + len(assumptions.dropout or [0]))
    return Stated(assumptions, rules, known)


def selection_from(chosen: Given) -> tuple["Selection", tuple[str, ...] | None]:
    """The selection that the options of `with_filters` make, and the treatments' names."""
    from tcdesign.catalog.records.selection import EVERY_QUESTION_ALONE, Selection
    from tcdesign.model.assumptions import PAPER

    filters = {name: x for name, x in chosen.items() if name not in _QUESTION_OPTIONS}
    assumptions, rules, labels = stated_from(chosen, chosen.get("tests"))
    if assumptions is not None and chosen.get("every_question"):
        raise InputError(EVERY_QUESTION_ALONE)
    if labels is not None:
        filters["tests"] = len(labels) - 1
    return Selection(**filters, assumptions=assumptions or PAPER, rules=rules), labels
