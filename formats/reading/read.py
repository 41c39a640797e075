"""Reading a design from a file as people keep it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...model.design import Design
from ...model.errors import InputError
from ...model.names import counted, listed, shown, split_names
from .control import choose_control
from .delimited import text_table
from .documents import is_document, read_document
from .labels import build_design, with_control
from .layout import read_table
from .options import Options
from .source import Source, decode, read_bytes, source_name
from .table import Notes, Table
from .workbook import sheets

_UNCOMPUTED = (
    "the workbook has formulas with no stored value, which count as empty: "
    "open it in a spreadsheet program and save it"
)


@dataclass(frozen=True)
class Reading:
    """A design, and how it was got from its file."""

    design: Design
    description: str
    """The layout and which way round it is, the size, the control, and each guess."""
    warnings: tuple[str, ...] = ()
    """What was left out, and what may be wrong."""


def _reading(name: str, layout: str, design: Design, notes: Notes) -> Reading:
    size = (
        f"{counted(design.subjects, 'subject')}, {design.periods} periods; the control is "
        f"{design.labels[0]}; the tests are {listed(design.labels[1:], 50)}."
    )
    description = "\n".join([f"Read {name} as {layout}.", *notes.how, size])
    return Reading(design, description, tuple(notes.warnings))


def _from_table(name: str, table: Table, options: Options, notes: Notes) -> Reading:
    draft = read_table(table, options, notes)
    return _reading(name, draft.layout, build_design(draft, options.control, notes), notes)


def _from_workbook(name: str, data: bytes, options: Options) -> Reading:
    """Read the one sheet that holds a design."""
    readings: dict[str, Reading] = {}
    errors: dict[str, str] = {}
    with sheets(data, options.sheet) as (tables, uncomputed):
        doubts = [_UNCOMPUTED] if uncomputed else []
        for title, open_table in tables.items():
            try:
                if (table := open_table()).head:
                    where = f"sheet {shown(title)} of {name}"
                    readings[title] = _from_table(where, table, options, Notes([], list(doubts)))
            except InputError as error:
                errors[title] = f"sheet {shown(title)}: {error}"
    if len({reading.design for reading in readings.values()}) > 1:
        raise InputError(f"the sheets {listed(list(readings))} hold designs: choose with --sheet")
    if not readings:
        raise InputError("; ".join([*errors.values()][:3] + doubts) or "the workbook is empty")
    first = next(iter(readings.values()))
    passed = tuple(f"passed over (see --sheet): {error}" for error in errors.values())
    return Reading(first.design, first.description, first.warnings + passed)


def _read(source: Source, options: Options) -> Reading:
    # Without its folders: the description goes into reports, which are passed on.
    name, data, notes = Path(source_name(source)).name, read_bytes(source), Notes()
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(name, data, options)
    if options.sheet is not None:
        raise InputError("--sheet was given, but this is not an .xlsx workbook")
    text = decode(data, options.encoding, notes)
    del data
    content = read_document(text) if is_document(text) else text_table(text)
    if isinstance(content, Table):
        return _from_table(name, content, options, notes)
    if options.control is not None:
        content = with_control(content, choose_control(content.labels, options.control))
    return _reading(name, "JSON with a row for each period", content, notes)


def read_design(
    source: Source,
    *,
    control: str | int | None = None,
    rows: str | None = None,
    header: bool | None = None,
    row_names: bool | None = None,
    subject_column: str | None = None,
    period_column: str | None = None,
    treatment_column: str | None = None,
    sequence_column: str | None = None,
    count_column: str | None = None,
    group_column: str | None = None,
    period_order: str | Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Reading:
    """Read a design from a path, an open file, or "-" for standard input.

    It takes matrices, wide and long tables and sequence strings, as text, JSON or xlsx. Where a
    file is ambiguous, it raises an `InputError` that names the option which settles it.

    `control` is the control's label. `rows` ("periods" or "subjects"), `header` and `row_names`
    describe a matrix. A `*_column` is a heading, a number from 1, or "none"; `group_column` is
    for subject IDs that start over in each group. `period_order` lists the period columns of a
    wide table, or the period values of a long one. `sheet` is a name or a number from 1.
    """
    order = split_names(period_order) if isinstance(period_order, str) else period_order
    if order is not None and not 2 <= len(set(order)) == len(order):
        raise InputError("--period-order must list two or more different periods")

    def text(value: object) -> str | None:
        return None if value is None else str(value)

    options = Options(
        control=text(control),
        rows=rows,
        header=header,
        row_names=row_names,
        subject_column=text(subject_column),
        period_column=text(period_column),
        treatment_column=text(treatment_column),
        sequence_column=text(sequence_column),
        count_column=text(count_column),
        group_column=text(group_column),
        period_order=None if order is None else tuple(map(str, order)),
        sheet=text(sheet),
        encoding=encoding,
    )
    try:
        return _read(source, options)
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None
