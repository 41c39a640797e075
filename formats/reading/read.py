"""Reading a design from a file as people keep it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tcdesign.formats.reading.doubts.matrices import true_cause
from tcdesign.formats.reading.file_types.binary import dataset_kind, datasets
from tcdesign.formats.reading.file_types.compact_text import is_compact_text, read_compact_text
from tcdesign.formats.reading.file_types.json_documents import is_json, read_text
from tcdesign.formats.reading.file_types.source import Source, decode, read_bytes, source_name
from tcdesign.formats.reading.file_types.workbook import Tables, sheets
from tcdesign.formats.reading.layouts.choose_layout import read_table
from tcdesign.formats.reading.words.cells import fold
from tcdesign.formats.reading.words.control_names import (
    ControlError,
    UnclearControlError,
    with_control,
)
from tcdesign.formats.reading.words.heading_meanings import as_group_heading
from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.carryover import STANDARD
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, listed, shown
from tcdesign.model.observations import MISSING, Observations
from tcdesign.trial.analysis.data import DataColumn, TrialData

from .build_design import build_design
from .draft import Draft
from .notes import Notes
from .options import COVARIATE, RESPONSE, Options, option, parse_options
from .table import Table

if TYPE_CHECKING:
    from tcdesign.trial.plan import TrialPlan

_SHOWN = 200
"""A description shows the first three different sequences among this many subjects."""


@dataclass(frozen=True)
class Reading:
    """A design, and how it was got from its file."""

    design: Design
    description: str
    """The layout, the size, the control, each guess, and the first sequences."""
    warnings: tuple[str, ...] = ()
    """What was left out, and what may be wrong."""
    is_allocation: bool = False
    """Whether the file says which subject gets what, as a schedule or a trial's data does."""
    groups: tuple[str, ...] | None = None
    """Each subject's cell in `group_column`, or else in a column such as Cohort or Site."""
    group_heading: str = "Group"
    """The heading of the column of `groups`, in a form that a schedule's file can reuse."""
    plan: TrialPlan | None = None
    """For a plan file: its assumptions and rules (`question`), and its `aim`."""
    ids: tuple[str, ...] = ()
    """For an allocation: its subjects' IDs, also of those who are left out."""


@dataclass(frozen=True)
class ObservedReading:
    """What a trial observed, and how it was read. `Reading` explains the other fields."""

    observations: Observations
    description: str
    warnings: tuple[str, ...] = ()
    is_allocation: bool = False


class FileContent(NamedTuple):
    """A reading, with what the file says beyond its design. The arrays are periods × subjects."""

    reading: Reading
    treated: Bools
    """The cells of the design that the file has. The others only hold the control's number."""
    measured: Bools | None = None
    """Under `Options.keeps_unmeasured`, the cells that are not known to lack a response."""
    data: TrialData | None = None
    """The trial's data, if `Options.value_names` asks for them."""

    @property
    def content(self) -> tuple[object, ...]:
        """What two sheets must have in common to be taken for the same."""
        columns = self.data.responses | self.data.covariates if self.data else {}
        arrays = [self.treated, self.measured, *(each.values for each in columns.values())]
        return self.reading.design, *(each.tobytes() for each in arrays if each is not None)


def _trial_data(
    draft: Draft, design: Design, treated: Bools, subjects: Ints, periods: Ints
) -> TrialData:
    """The draft's values for the design's subjects and periods, whose places in it are given."""

    def columns(wanted: str) -> dict[str, DataColumn]:
        own = ((name, column) for (role, name), column in draft.values.items() if role == wanted)
        return {name: column.part(subjects, periods) for name, column in own}

    treatments = np.where(treated, design.array, MISSING).T
    ids = tuple(draft.names[subject] for subject in subjects.tolist())
    return TrialData(
        treatments, design.labels, ids, columns(RESPONSE), columns(COVARIATE), draft.row_unit
    )


def _described(name: str, layout: str, design: Design, observed: Bools, notes: Notes) -> Reading:
    """A `Reading` of the design, with the description that is shown to the user."""
    control, *tests = design.labels
    size = f"{counted(design.subjects, 'subject')}, {design.periods} periods"
    lines = [f"Read {name} as {layout}.", *dict.fromkeys(notes.how)]
    lines += [f"{size}; the control is {control}; the tests are {listed(tests, 50)}.", "It begins:"]
    first = np.where(observed.T[:_SHOWN], design.array.T[:_SHOWN], MISSING)
    sequences = [f"  {' → '.join(x)}" for x in np.array([*design.labels, "(missing)"])[first]]
    lines += list(dict.fromkeys(sequences))[:3]
    return Reading(design, "\n".join(lines), tuple(notes.warnings))


def _from_table(name: str, table: Table, options: Options, notes: Notes) -> FileContent:
    """Take one table through stages 2 to 4 of reading."""
    try:
        draft = read_table(table, options, notes)
        design, observed, origins, periods = build_design(draft, options, notes)
    except InputError as error:
        raise true_cause(table, error) from None
    reading = _described(name, str(draft.layout), design, observed, notes)
    if draft.groups is not None:
        (cells, heading, _), spellings = draft.groups, dict[str, str]()
        groups = tuple(spellings.setdefault(fold(cells[i]), cells[i]) for i in origins.tolist())
        reading = replace(reading, groups=groups, group_heading=as_group_heading(heading))
    ids = tuple(draft.names) if draft.allocation else ()
    return FileContent(
        replace(reading, is_allocation=draft.allocation, ids=ids),
        observed,
        None if draft.unmeasured is None else ~draft.unmeasured[np.ix_(origins, periods)].T,
        _trial_data(draft, design, observed, origins, periods) if draft.values else None,
    )


def _from_tables(name: str, tables: Tables, options: Options, notes: Notes) -> FileContent:
    """Read the one sheet that holds a design, and refuse if several hold different ones."""
    if list(tables) == [""]:
        return _from_table(name, tables[""](), options, notes)
    readings, errors, unclear = dict[str, FileContent](), list[str](), list[str]()
    unsettled: list[ControlError] = []
    for title, open_table in tables.items():
        try:
            if (table := open_table()).head:
                where = f"sheet {shown(title)} of {name}"
                readings[title] = _from_table(where, table, options, Notes(*notes.warnings))
        except InputError as error:
            errors.append(f"sheet {shown(title)}: {error}")
            if isinstance(error, ControlError):
                unsettled.append(error)
            if isinstance(error, UnclearControlError):
                unclear.append(title)
    contents = {found.content for found in readings.values()}
    if len(contents) > 1 or (unclear and any(x.reading.warnings for x in readings.values())):
        raise InputError(
            f"{listed([*readings, *unclear])} hold designs: choose with {option('sheet')}"
        )
    if not readings:
        message = "; ".join(errors[:3] + notes.warnings) or "the workbook is empty"
        raise type(unsettled[0])(message, unsettled[0].labels) if unsettled else InputError(message)
    first = next(iter(readings.values()))
    passed = tuple(f"passed over (see {option('sheet')}): {error}" for error in errors)
    return first._replace(reading=replace(first.reading, warnings=first.reading.warnings + passed))


def _from_stored(
    name: str, stored: Design | TrialPlan, options: Options, notes: Notes
) -> FileContent:
    """The reading of a design or a plan that a JSON file states exactly."""
    options.refuse_response()
    plan, design = (None, stored) if isinstance(stored, Design) else (stored, stored.design)
    design = with_control(design, options.control)
    if plan:
        if design != plan.design:
            made = f"this plan was made for the control {plan.design.labels[0]}"
            remedy = f"use {argument('contrasts')}, not {option('control')}"
            raise InputError(f"{made}: for other comparisons {remedy}")
        stated = plan.question.options(design.labels)
        if plan.question.assumptions.carryover == (STANDARD,):
            # `options` omits this default, but the command `plan` has another.
            stated = [f"--carryover {STANDARD}", *stated]
        notes.tell(f"It was made with {' '.join(stated)}.")
    layout, observed = "a plan" if plan else "JSON with a row for each period", design.array >= 0
    return FileContent(
        replace(_described(name, layout, design, observed, notes), plan=plan), observed
    )


def _opened(source: Source, options: Options, notes: Notes) -> Tables | str:
    """Return the tables of a workbook or a data set, or else the file's text."""
    data = read_bytes(source)
    if kind := dataset_kind(data):
        return datasets(data, kind, options, notes)
    if data.startswith(b"PK\x03\x04"):  # a zip archive, as an .xlsx file is
        return sheets(data, options.sheet, notes)
    if options.sheet is not None:
        raise InputError(f"{option('sheet')} was given, but this is not an .xlsx workbook")
    return decode(data, options.encoding, notes)


def _is_compact(text: str) -> bool:
    return not is_json(text) and is_compact_text(text)


def open_tables(source: Source, options: Options, notes: Notes) -> Tables:
    """Return a file's tables by their names. A plan, or any other stored design, has none."""
    if not isinstance(opened := _opened(source, options, notes), str):
        return opened
    table = None if _is_compact(opened) else read_text(opened)
    return {"": lambda: table} if isinstance(table, Table) else {}


def read_source(source: Source, options: Options) -> FileContent:
    """Read a file of any type. The message of an error does not name the file."""
    # The name is without its folders: the description goes into reports, which are passed on.
    name, notes = Path(source_name(source)).name, Notes()
    if not isinstance(text := _opened(source, options, notes), str):
        return _from_tables(name, text, options, notes)
    if _is_compact(text):
        design = read_compact_text(text, options, notes)
        layout = "a compact design, developed from its base sequences"
        return FileContent(
            _described(name, layout, design, design.array >= 0, notes), design.array >= 0
        )
    if isinstance(content := read_text(text), Table):
        return _from_table(name, content, options, notes)
    return _from_stored(name, content, options, notes)


def read_with(source: Source, **given: Any) -> FileContent:
    """Read with the arguments of `read_design`, and put the file's name before any error."""
    options = parse_options(**given)
    try:
        return read_source(source, options)
    except ControlError as error:
        raise type(error)(f"{source_name(source)}: {error}", error.labels) from None
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None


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
    response: str | None = None,
) -> Reading:
    """Read a design from a path, an open file, or "-" for standard input.

    It takes matrices, wide and long tables and sequence strings, as text, JSON, a workbook or a
    data set of SAS, SPSS, Stata or R, and the text of a compact form. Where a file is ambiguous, it
    raises an `InputError` that names the option which settles it.

    `control` is the control's label. `rows` ("periods" or "subjects"), `header` and `row_names`
    describe a matrix. A `*_column` is a heading, a number from 1, or "none"; `group_column` is
    for subject IDs that start over in each group. `period_order` lists the period columns of a
    wide table, or the period values of a long one. `sheet` is a name or a number from 1.
    `treatment_column` may list several columns, such as a drug and its dose. A period in which
    the column `response` is empty counts as missing.
    """
    return read_with(**locals()).reading


def read_observations(source: Source, **options: Any) -> ObservedReading:
    """Read a trial whose subjects may lack periods. The options are those of `read_design`.

    Every subject with a treatment in some period is kept, and so is every treatment. A period
    without a response was not observed; `response` names that column, or is "none".
    """
    reading, observed, *_ = read_with(source, **options, keep_incomplete=True)
    design, description = reading.design, reading.description
    observations = Observations(np.where(observed, design.array, MISSING), design.labels)
    if observations.incomplete:
        share = f"{np.count_nonzero(observed):,} of {observed.size:,} subject-periods were observed"
        description += f"\nKept {counted(observations.incomplete, 'incomplete subject')}: {share}."
    return ObservedReading(observations, description, reading.warnings, reading.is_allocation)
