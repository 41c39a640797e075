"""The options by which commands name a catalogue and ranges of sizes, and choose records."""

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import RecordFilters

from .groups import optional, with_options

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
TestsRange = Annotated[
    str | None, typer.Option("-t", "--tests", metavar="RANGE", help="Test treatments, as 2-12.")
]
PeriodsRange = Annotated[
    str | None, typer.Option("-p", "--periods", metavar="RANGE", help="Periods, as 3,4,5.")
]
SubjectsRange = Annotated[
    str | None,
    typer.Option("-n", "--subjects", metavar="RANGE", help="Subjects, as 1-200 or 10-100:5."),
]
NamesInOptions = Annotated[
    str | None,
    typer.Option(
        "--names", help="The treatments' names in the other options, the control first. For one t."
    ),
]

_FILTERS_WITHIN_A_SIZE = {
    "goal": Annotated[
        str | None,
        typer.Option(
            "--goal", "--class", help="balanced, lambda, no-repeats, equal-periods or all."
        ),
    ],
    "control_for_all": optional(
        bool, "--control-for-all", None, "Only records of optimize --control-for-all."
    ),
    "every_question": optional(
        bool,
        "--every-question",
        None,
        "Records with any assumptions and rules, not just those given.",
    ),
    "names": NamesInOptions,
}
_ALL_FILTERS = {
    "tests": TestsRange,
    "periods": PeriodsRange,
    "subjects": SubjectsRange,
    "controls": optional(str, "--r0", "RANGE", "Cells that hold the control."),
    "status": optional(str, "--status", None, "found, impossible or unknown."),
    "optimal": optional(bool, "--optimal", None, "Only designs proved optimal."),
    **_FILTERS_WITHIN_A_SIZE,
}

with_filters = with_options("filters", RecordFilters, _ALL_FILTERS)
with_filters_within_a_size = with_options("filters", RecordFilters, _FILTERS_WITHIN_A_SIZE)
