"""Writing a design or a schedule as CSV, JSON, xlsx or LaTeX."""

from __future__ import annotations

import io
import json
import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tcdesign.formats.atomic import FilePath, check_writable, write_atomically
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.formats.limits import FILE_LIMIT, MAX_FILE_BYTES
from tcdesign.formats.locks import turn_to_write
from tcdesign.formats.reading.read import read_design
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.display import treatment_colours
from tcdesign.model.labels.names import tidy
from tcdesign.model.tabular import (
    DESIGN_FORMAT,
    Rows,
    document_head,
    period_headings,
    sequences,
    with_key,
)
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.randomising.schedule import Schedule

from .latex import latex_tables
from .schedule_record import (
    RECORD_SUFFIX,
    Filing,
    file_schedule,
    make_record,
    record_path,
    write_over_schedule,
)
from .schedule_workbook import schedule_sheets
from .spreadsheets import Sheet, csv_bytes, xlsx_bytes

EXTENSIONS = (".csv", ".json", ".xlsx", ".tex")
_LATEX_SCHEDULE = b"% Schedule: "


def extension(path: FilePath, allowed: Sequence[str] = EXTENSIONS) -> str:
    """The path's extension in lower case, which must be an allowed one."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        choices = f"{', '.join(allowed[:-1])} or {allowed[-1]}"
        raise InputError(f"cannot write {path}: the name must end in {choices}")
    return suffix


def check_output_path(path: FilePath, allowed: Sequence[str] = EXTENSIONS) -> None:
    """Refuse an unknown extension or an unwritable place, before any long work starts."""
    extension(path, allowed)
    check_writable(path)


def _json_bytes(document: dict[str, Any]) -> bytes:
    *head, (last, items) = document.items()
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}," for key, value in head]
    body = ",\n".join(f"    {json.dumps(item)}" for item in items)
    return "\n".join(["{", *lines, f"  {json.dumps(last)}: [", body, "  ]", "}\n"]).encode()


def _latex_bytes(rows: Rows, design: Design, title: str) -> bytes:
    comment = f"{title}: {design.size}. The control is {design.labels[0]}."
    return latex_tables(rows, comment).encode(errors="backslashreplace")


def _within_limit(path: FilePath, data: bytes) -> bytes:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} would be past the limit of {FILE_LIMIT} and could not be read back: "
            "use shorter names, or a .csv file with a row for each subject"
        )
    return data


def _holds_schedule(path: FilePath) -> bool:
    """Whether a file says who gets what. One from standard output has no record to show it."""
    if not os.path.isfile(path):
        return False
    if os.path.lexists(record_path(path)) or os.fspath(path).endswith(RECORD_SUFFIX):
        return True
    with suppress(InputError, OSError):
        if Path(path).suffix.lower() != ".tex":
            return read_design(path).is_allocation
        with open(path, "rb") as stream:
            return stream.read(len(_LATEX_SCHEDULE)) == _LATEX_SCHEDULE
    return False


def _write(path: FilePath, content: bytes) -> None:
    """Write a design or a plan. A schedule that was there is kept under another name."""
    check_writable(path)
    with turn_to_write(path):
        if not _holds_schedule(path):
            write_atomically(path, content)
            return
        kept = write_over_schedule(path, content)
    logging.getLogger("tcdesign").warning(
        "warning: %s held a schedule, its record or a trial's data: it is kept as %s", path, kept
    )


def write_json(document: dict[str, Any], path: FilePath) -> None:
    """Write a document with a line for each key, and for each item of its last value."""
    _write(path, _within_limit(path, _json_bytes(document)))


def write_table(rows: Rows, design: Design, path: FilePath, title: str) -> None:
    """Write a table of a design's labels as CSV, xlsx or LaTeX."""
    suffix = extension(path)
    if suffix == ".tex":
        content = _latex_bytes(rows, design, title)
    elif suffix == ".xlsx":
        colours = dict(zip(design.labels, treatment_colours(design.labels), strict=True))
        heading = f"{title}: {tidy(Path(path).stem)}"
        content = xlsx_bytes([Sheet(title, with_key(rows, design), heading, colours)])
    else:
        content = _within_limit(path, csv_bytes(with_key(rows, design)))
    _write(path, content)


def write_design(design: DesignLike, path: FilePath) -> None:
    """Write a design atomically as .csv, .json, .xlsx or .tex.

    `read_design` gives the same design back from the first three, with no options. A schedule that
    the file held is kept under another name, with a warning to the logger "tcdesign".
    """
    design = as_design(design)
    if extension(path) == ".json":
        write_json(document_head(design, DESIGN_FORMAT) | {"design": design.to_lists()}, path)
        return
    rows: list[Sequence[str | int]] = [["Subject", *period_headings(design)]]
    rows += ([number, *labels] for number, labels in enumerate(sequences(design), start=1))
    write_table(rows, design, path, "Design")


def write_plan(plan: TrialPlan, path: FilePath) -> None:
    """Write a plan atomically as .json. `read_design(path).plan` gives it back."""
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"cannot write {path}: only a .json file keeps a whole plan")
    write_json(plan.to_json(), path)


def write_plan_or_design(plan: TrialPlan, path: FilePath) -> bool:
    """Write as much of a plan as the file's format holds. Returns whether that is all of it."""
    if whole := extension(path) == ".json":
        write_plan(plan, path)
    else:
        write_design(plan.design, path)
    return whole


def check_reads_back(schedule: Schedule, long: bool) -> None:
    """Refuse IDs or names that a reader would take for something else, such as a row of totals."""
    if not (schedule.options.get("ids") or schedule.groups or schedule.sites):
        return
    try:
        reading = read_design(io.StringIO(schedule.to_csv(long)))
        fault = None if reading.design == schedule.design else "".join(reading.warnings[:1])
    except InputError as error:
        fault = str(error).removeprefix("the input: ")
    if fault is not None:
        raise InputError(
            f"the schedule would not read back as it is ({fault or 'some rows are passed over'}): "
            "choose other IDs, or other names for the groups or sites"
        )


def save_schedule(
    schedule: Schedule, path: FilePath, long: bool, options: Mapping[str, Any]
) -> Filing:
    """`write_schedule`, with more `options` for the record. The caller tells the user."""
    suffix = extension(path)
    record = make_record(schedule, {**options, "long": True} if long else options)
    if suffix == ".json":
        content = _within_limit(path, _json_bytes(schedule.to_json(long)))
    elif suffix == ".tex":
        content = _latex_bytes(schedule.rows(long), schedule.design, "Schedule")
    elif suffix == ".xlsx":
        content = xlsx_bytes(schedule_sheets(schedule, long, tidy(Path(path).stem), record))
    else:
        content = _within_limit(path, csv_bytes(schedule.keyed_rows(long)))
    if suffix != ".tex":
        check_reads_back(schedule, long)
    return file_schedule(path, content, record)


def write_schedule(schedule: Schedule, path: FilePath, *, long: bool = False) -> None:
    """Write a schedule atomically as .csv, .json, .xlsx or .tex, and its record beside it.

    `read_design` gives `schedule.design` back from the first three, with no options. A file that
    holds something else is kept under another name, with a warning to the logger "tcdesign".
    """
    filing = save_schedule(schedule, path, long, {})
    if filing.kept:
        logging.getLogger("tcdesign").warning(filing.replacement_warning(path))
