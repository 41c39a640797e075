"""Reading a design from a file as people keep it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...model.arrays import Bools
from ...model.design import Design
from ...model.errors import InputError
from ...model.names import counted, listed, shown, split_names
from ...model.observations import MISSING, Observations
from ...trial.plan import TrialPlan
from .cells import fold
from .design.control import choose_control
from .design.labels import build_design, with_control
from .doubts.columns import check_notes
from .options import Options, column_text
from .sequences.headings import as_group_heading
from .sequences.layout import read_table
from .table import Notes, Table
from .tables.datasets import Tables, dataset_kind, datasets
from .tables.delimited import text_table
from .tables.documents import is_document, read_document
from .tables.source import Source, decode, read_bytes, source_name
from .tables.workbook import sheets

_SHOWN = 200
"""The first three different sequences among this many subjects are shown."""
_UNCOMPUTED = (
    "the workbook has formulas with no stored value, which count as empty: "
    "open it in a spreadsheet program and save it"
)


@dataclass(frozen=True)
class Reading:
    """A design, and how it was got from its file."""

    design: Design
    description: str
    """The layout and which way round it is, the size, the control, each guess, and the
    first sequences."""
    warnings: tuple[str, ...] = ()
    """What was left out, and what may be wrong."""
    is_allocation: bool = False
    """Whether the file says which subject gets what, as a schedule or a trial's data does."""
    groups: tuple[str, ...] | None = None
    """Each subject's cell in `group_column`, or else in a column such as Cohort or Site."""
    group_heading: str = "Group"
    """That column's heading, in a form that a schedule can keep."""
    plan: TrialPlan | None = None
    """For a plan file: its assumptions and rules (`question`), and its `aim`."""


@dataclass(frozen=True)
class ObservedReading:
    """What a trial observed, and how it was got from its file. The rest is as in a `Reading`."""

    observations: Observations
    description: str
    warnings: tuple[str, ...] = ()
    is_allocation: bool = False


_Found = tuple[Reading, Bools]
"""A reading, and which cells of its design were observed."""


def _reading(
    name: str, layout: str, design: Design, notes: Notes, observed: Bools | None = None
) -> Reading:
    size = (
        f"{counted(design.subjects, 'subject')}, {design.periods} periods; the control is "
        f"{design.labels[0]}; the tests are {listed(design.labels[1:], 50)}."
    )
    first = [[design.labels[x] for x in row] for row in design.array.T[:_SHOWN].tolist()]
    for subject, period in [] if observed is None else np.argwhere(~observed.T[:_SHOWN]).tolist():
        first[subject][period] = "(missing)"
    lines = [f"  {' → '.join(each)}" for each in list(dict.fromkeys(map(tuple, first)))[:3]]
    description = "\n".join([f"Read {name} as {layout}.", *notes.how, size, "It begins:", *lines])
    return Reading(design, description, tuple(notes.warnings))


def _from_table(name: str, table: Table, options: Options, notes: Notes) -> _Found:
    draft = read_table(table, options, notes)
    check_notes(table, draft, notes)
    design, observed, origins = build_design(draft, options, notes)
    reading = replace(
        _reading(name, draft.layout, design, notes, observed), is_allocation=draft.allocation
    )
    if draft.groups is not None:
        heading, cells = draft.groups
        spellings: dict[str, str] = {}
        groups = tuple(spellings.setdefault(fold(cells[i]), cells[i]) for i in origins.tolist())
        reading = replace(reading, groups=groups, group_heading=as_group_heading(heading))
    return reading, observed


def _from_tables(name: str, tables: Tables, options: Options, doubts: list[str]) -> _Found:
    """Read the one sheet that holds a design."""
    if list(tables) == [""]:
        return _from_table(name, tables[""](), options, Notes())
    readings: dict[str, _Found] = {}
    errors: dict[str, str] = {}
    for title, open_table in tables.items():
        try:
            if (table := open_table()).head:
                where = f"sheet {shown(title)} of {name}"
                readings[title] = _from_table(where, table, options, Notes([], list(doubts)))
        except InputError as error:
            errors[title] = f"sheet {shown(title)}: {error}"
    if len({(reading.design, seen.tobytes()) for reading, seen in readings.values()}) > 1:
        raise InputError(f"the sheets {listed(list(readings))} hold designs: choose with --sheet")
    if not readings:
        raise InputError("; ".join([*errors.values()][:3] + doubts) or "the workbook is empty")
    first, observed = next(iter(readings.values()))
    passed = tuple(f"passed over (see --sheet): {error}" for error in errors.values())
    return replace(first, warnings=first.warnings + passed), observed


def _from_plan(name: str, plan: TrialPlan, options: Options, notes: Notes) -> Reading:
    labels = plan.design.labels
    if options.control is not None and choose_control(labels, options.control) != labels[0]:
        raise InputError(
            f"this plan was made for the control {labels[0]}: for other comparisons use "
            "--contrasts, not --control"
        )
    if stated := plan.question.options(labels):
        notes.how.append(f"It was made with {' '.join(stated)}.")
    return replace(_reading(name, "a plan", plan.design, notes), plan=plan)


def _from_source(source: Source, options: Options) -> _Found:
    # Without its folders: the description goes into reports, which are passed on.
    name, data, notes = Path(source_name(source)).name, read_bytes(source), Notes()
    if kind := dataset_kind(data):
        return _from_tables(
            name, datasets(data, kind, options.sheet, options.encoding), options, []
        )
    if data.startswith(b"PK\x03\x04"):
        with sheets(data, options.sheet) as (tables, uncomputed):
            return _from_tables(name, tables, options, [_UNCOMPUTED] * uncomputed)
    if options.sheet is not None:
        raise InputError("--sheet was given, but this is not an .xlsx workbook")
    text = decode(data, options.encoding, notes)
    del data
    content = read_document(text) if is_document(text) else text_table(text)
    if isinstance(content, Table):
        return _from_table(name, content, options, notes)
    if isinstance(content, TrialPlan):
        return _from_plan(name, content, options, notes), content.design.array >= 0
    if options.control is not None:
        content = with_control(content, choose_control(content.labels, options.control))
    return _reading(name, "JSON with a row for each period", content, notes), content.array >= 0


def _read(source: Source, options: Options) -> _Found:
    try:
        return _from_source(source, options)
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None


def _options(period_order: str | Sequence[str] | None = None, **given: Any) -> Options:
    order = split_names(period_order) if isinstance(period_order, str) else period_order
    if order is not None and not 2 <= len(set(order)) == len(order):
        raise InputError("--period-order must list two or more different periods")
    for name, value in given.items():
        if value is not None and (name in ("control", "sheet") or name.endswith("_column")):
            given[name] = column_text(value)
    return Options(period_order=None if order is None else tuple(map(str, order)), **given)


def read_design(
    source: Source,
    *,
    control: str | int | None = None,
    rows: str | None = None,
    header: bool | None = None,
    row_names: bool | None = None,
    subject_column: str | None = None,
    period_column: str | None = None,
    treatment_column: str | Sequence[str] | None = None,
    sequence_column: str | None = None,
    count_column: str | None = None,
    group_column: str | None = None,
    period_order: str | Sequence[str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Reading:
    """Read a design from a path, an open file, or "-" for standard input.

    It takes matrices, wide and long tables and sequence strings, as text, JSON, a workbook or a
    data set of SAS, Stata or R. Where a file
    is ambiguous, it raises an `InputError` that names the option which settles it.

    `control` is the control's label. `rows` ("periods" or "subjects"), `header` and `row_names`
    describe a matrix. A `*_column` is a heading, a number from 1, or "none"; `group_column` is
    for subject IDs that start over in each group. `period_order` lists the period columns of a
    wide table, or the period values of a long one. `sheet` is a name or a number from 1.
    `treatment_column` may list several columns, such as a drug and its dose.
    """
    options = _options(
        control=control,
        rows=rows,
        header=header,
        row_names=row_names,
        subject_column=subject_column,
        period_column=period_column,
        treatment_column=treatment_column,
        sequence_column=sequence_column,
        count_column=count_column,
        group_column=group_column,
        period_order=period_order,
        sheet=sheet,
        encoding=encoding,
    )
    return _read(source, options)[0]


def read_observations(source: Source, **options: Any) -> ObservedReading:
    """Read a trial whose subjects may lack periods. The options are those of `read_design`.

    Every subject with a treatment in some period is kept, and so is every treatment.
    """
    reading, observed = _read(source, _options(**options, keep_incomplete=True))
    design = reading.design
    observations = Observations(np.where(observed, design.array, MISSING), design.labels)
    description = reading.description
    if observations.incomplete:
        description += (
            f"\nKept {counted(observations.incomplete, 'incomplete subject')}: "
            f"{np.count_nonzero(observed):,} of {observed.size:,} subject-periods were observed."
        )
    return ObservedReading(observations, description, reading.warnings, reading.is_allocation)
