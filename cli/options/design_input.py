"""The file argument and the options of every command that reads a design."""

import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from tcdesign.cli.common import notice
from tcdesign.model.errors import InputError

if TYPE_CHECKING:
    from tcdesign.formats.reading.read import ObservedReading, Reading
    from tcdesign.model.design import Design
    from tcdesign.model.observations import Observations

Command = TypeVar("Command", bound=Callable[..., None])
Labelled = TypeVar("Labelled", "Design", "Observations")
_Read = TypeVar("_Read", "Reading", "ObservedReading")


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="The design: text, JSON, a workbook, or SAS, SPSS, Stata or R data; "
        "- is standard input.",
    ),
]
ControlLabel = Annotated[str | None, _option("--control", "LABEL", "The control's label.")]
RowsAre = Annotated[str | None, _option("--rows", "periods|subjects", "What a matrix's rows are.")]
HasHeader = Annotated[
    bool | None, _option("--header/--no-header", None, "Whether the first row is a header.")
]
HasRowNames = Annotated[
    bool | None,
    _option("--row-names/--no-row-names", None, "Whether a matrix's first column is names."),
]
SubjectColumn = Annotated[
    str | None,
    _option("--subject-column", "COLUMN", "Subject IDs. A COLUMN is a heading, a number or none."),
]
PeriodColumn = Annotated[str | None, _option("--period-column", "COLUMN", "Long data's periods.")]
TreatmentColumn = Annotated[
    list[str] | None,
    _option("--treatment-column", "COLUMN", "The treatments; Drug,Dose joins two columns."),
]
SequenceColumn = Annotated[
    str | None, _option("--sequence-column", "COLUMN", "Sequence strings such as T1-T2-R.")
]
CountColumn = Annotated[
    str | None, _option("--count-column", "COLUMN", "The number of subjects of each row.")
]
GroupColumn = Annotated[
    str | None, _option("--group-column", "COLUMN", "Groups in which subject IDs start over.")
]
PeriodOrder = Annotated[
    str | None,
    _option("--period-order", "A,B,...", "The period columns, or long data's periods, in order."),
]
Response = Annotated[
    str | None, _option("--response", "COLUMN", "A period with nothing in this column is missing.")
]
Sheet = Annotated[str | None, _option("--sheet", "SHEET", "A workbook's sheet: name or number.")]
CodePage = Annotated[str | None, _option("--encoding", "NAME", "The text's code page: cp1250.")]

_READING_OPTIONS = {
    "control": ControlLabel,
    "rows": RowsAre,
    "header": HasHeader,
    "row_names": HasRowNames,
    "subject_column": SubjectColumn,
    "period_column": PeriodColumn,
    "treatment_column": TreatmentColumn,
    "sequence_column": SequenceColumn,
    "count_column": CountColumn,
    "group_column": GroupColumn,
    "period_order": PeriodOrder,
    "response": Response,
    "sheet": Sheet,
    "encoding": CodePage,
}


def with_reading_options(command: Command) -> Command:
    """Give a command all the options above. It takes them as `**reading`, for `load_reading`."""
    signature = inspect.signature(command, eval_str=True)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in _READING_OPTIONS.items()
    ]
    command.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in own + shared}
    return command


def described(result: _Read) -> _Read:
    """Say on standard error how a file was read."""
    notice(result.description)
    for warning in result.warnings:
        notice(f"warning: {warning}")
    return result


def load_reading(file: str | Path, **reading: Any) -> "Reading":
    """Call `read_design` with these options, and say on standard error how it went."""
    from tcdesign.formats.reading.read import read_design

    return described(read_design(os.fspath(file), **reading))


def apply_names(
    design: Labelled, names: str | None, may_reorder: bool = True, is_order: bool = False
) -> Labelled:
    """Apply --names, and say which label became which.

    A list of the design's own labels, with its doses from the lowest up, only puts them in order.
    So does any such list if `is_order` says that the user was to give the order, as for --rising.
    """
    from tcdesign.model.labels.doses import ranked_doses
    from tcdesign.model.labels.names import listed, parse_names

    if names is None:
        return design
    own, labels = design.labels, parse_names(names, design.size.tests)
    spelled = {label.casefold(): label for label in own}
    same = [label if label in own else spelled.get(label.casefold(), "") for label in labels]
    moved = [k for k, label in enumerate(same) if label not in ("", own[k])]
    before, after = ranked_doses(own), ranked_doses(labels)
    shuffled = set(same) == set(own)
    sorts_doses = after == sorted(after) and set(after) & set(moved)
    if shuffled and 0 not in moved and (sorts_doses or (is_order and moved)):
        if not may_reorder:
            raise InputError(
                f"the plan has the treatments {listed(own, 51)}, in this order, so --names would "
                "exchange its doses: leave it out, or make the plan again with these names"
            )
        notice(
            f"--names has the file's own labels, and puts them in the order {listed(labels, 51)}."
        )
        return design.in_order(same).with_labels(labels)
    pairs = zip(own, labels, strict=True)
    notice("Renamed " + ", ".join(f"{old} → {new}" for old, new in pairs) + ".")
    if shuffled and 0 in moved:
        notice(
            f"warning: {labels[0]} now takes the control's places, and {own[0]} is a test: --names "
            "renames the treatments, the control first"
        )
    elif moved and not all(map(str.isdigit, own)):
        notice(
            f"warning: {labels[moved[0]]} now has the places of {own[moved[0]]}: "
            f"--names renames {listed(own, 51)} in turn"
        )
    elif before != after and sorted(before) == sorted(after) and not all(map(str.isdigit, own)):
        notice(f"warning: the doses change their order: --names renames {listed(own, 51)} in turn")
    return design.with_labels(labels)


def load_observations(
    file: str | Path, *, names: str | None = None, **reading: Any
) -> "Observations":
    """The trial in a file, under --names. Subjects who lack some periods are kept."""
    from tcdesign.formats.reading.read import read_observations

    result = described(read_observations(os.fspath(file), **reading))
    return apply_names(result.observations, names)


def protect_input(file: str, output: Path) -> None:
    """Refuse to write over the file that is being read."""
    if os.path.exists(file) and os.path.exists(output) and os.path.samefile(file, output):
        raise InputError(f"{output} is the input file: choose another name for the output")
