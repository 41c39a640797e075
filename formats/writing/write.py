"""Writing a design, a plan or a schedule to a file, in the format that its extension names.

The formats themselves are in `output_formats.py`. This module checks the path and the size, and
sees to it that a schedule is never lost by being written over.
"""

from __future__ import annotations

import io
import logging
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tcdesign.formats.atomic import Content, FilePath, check_writable, write_atomically
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.formats.limits import FILE_LIMIT, MAX_FILE_BYTES
from tcdesign.formats.locks import turn_to_write
from tcdesign.formats.reading.options import Options
from tcdesign.formats.reading.read import read_design, read_source
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import tidy
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.randomising.schedule import Schedule

from .compact_formats import COMPACT_FORMATS, with_compact_keys
from .gap import GAP_EXTENSION, gap_design
from .output_formats import OUTPUT_FORMATS, ScheduleFile, json_bytes
from .schedule_record import (
    RECORD_SUFFIX,
    Filing,
    file_schedule,
    make_record,
    record_path,
    write_over_schedule,
)

EXTENSIONS = tuple(OUTPUT_FORMATS)
_DESIGN_EXTENSIONS = (*EXTENSIONS, GAP_EXTENSION)
"""A design, unlike a schedule, can also be written for GAP."""


def extension(path: FilePath, allowed: Sequence[str] = EXTENSIONS) -> str:
    """Return the path's extension in lower case. Refuse one that is not `allowed`."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        choices = f"{', '.join(allowed[:-1])} or {allowed[-1]}"
        raise InputError(f"cannot write {path}: the name must end in {choices}")
    return suffix


def check_output_path(path: FilePath, allowed: Sequence[str] = EXTENSIONS) -> None:
    """Refuse an unknown extension or an unwritable place, before any long work starts."""
    extension(path, allowed)
    check_writable(path)


def design_extension(path: FilePath, compact: bool) -> str:
    """Return the extension of a design's file. Refuse one that cannot hold the form asked for."""
    suffix, option = Path(path).suffix.lower(), argument("compact", True)
    try:
        return extension(path, tuple(COMPACT_FORMATS) if compact else _DESIGN_EXTENSIONS)
    except InputError as error:
        if compact:
            raise InputError(f"{error}, since no other format holds the form of {option}") from None
        if suffix in COMPACT_FORMATS:
            raise InputError(f"{error}; {suffix} needs {option}") from None
        raise


def check_design_path(path: FilePath, compact: bool) -> None:
    """Like `check_output_path`, for the file of a design that may be in its compact form."""
    design_extension(path, compact)
    check_writable(path)


def _title(path: FilePath) -> str:
    """The file's name without its folders and its extension, to head a printed page."""
    return tidy(Path(path).stem)


def _within_limit(path: FilePath, data: bytes) -> bytes:
    """Return the data, unless it is too large to be read back."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} would be past the limit of {FILE_LIMIT} and could not be read back: "
            "use shorter names, or a .csv file with a row for each subject"
        )
    return data


def _holds_schedule(path: FilePath) -> bool:
    """Whether an existing file says which subject gets what, or is a schedule's record.

    A schedule that was saved from standard output has no record, so the file itself is read too.
    """
    if not os.path.isfile(path):
        return False
    if os.path.lexists(record_path(path)) or os.fspath(path).endswith(RECORD_SUFFIX):
        return True
    with suppress(InputError, OSError):
        output = OUTPUT_FORMATS.get(Path(path).suffix.lower())
        if output is None or (mark := output.schedule_mark) is None:
            return read_design(path).is_allocation
        with open(path, "rb") as stream:
            return stream.read(len(mark)) == mark
    return False


def write_content(path: FilePath, content: Content) -> None:
    """Write designs or a plan. A schedule at that path is kept under another name."""
    check_writable(path)
    with turn_to_write(path):
        if not _holds_schedule(path):
            write_atomically(path, content)
            return
        kept = write_over_schedule(path, content)
    logging.getLogger("tcdesign").warning(
        "warning: %s held a schedule, its record or a trial's data: it is kept as %s", path, kept
    )


def write_design(design: DesignLike, path: FilePath, *, compact: bool = False) -> None:
    """Write a design atomically as .csv, .json, .xlsx or .tex, or with its group as .g for GAP.

    `read_design` gives the same design back from the first three, with no options. With `compact`
    it is written as its group and base sequences: as .txt, which reads back but for the order of
    the subjects; as .tex; or as further keys of .json. A schedule that the file held is kept under
    another name, with a warning to the logger "tcdesign".
    """
    design, suffix = as_design(design), design_extension(path, compact)
    if suffix == GAP_EXTENSION:
        write_content(path, gap_design(design).encode())
        return
    output = OUTPUT_FORMATS.get(suffix)
    if compact:
        content = COMPACT_FORMATS[suffix](design)
    else:
        content = OUTPUT_FORMATS[suffix].design(design, _title(path))
    write_content(
        path, _within_limit(path, content) if output is None or output.reads_back else content
    )


def write_plan(plan: TrialPlan, path: FilePath, *, compact: bool = False) -> None:
    """Write a plan atomically as .json. `read_design(path).plan` gives it back.

    With `compact`, the file also has the design's group and base sequences.
    """
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"cannot write {path}: only a .json file keeps a whole plan")
    document = with_compact_keys(plan.to_json(), plan.design) if compact else plan.to_json()
    write_content(path, _within_limit(path, json_bytes(document)))


def write_plan_or_design(plan: TrialPlan, path: FilePath, compact: bool = False) -> bool:
    """Write the plan to a .json file, or only its design to a file of another format.

    Returns whether the whole plan was written.
    """
    if whole := design_extension(path, compact) == ".json":
        write_plan(plan, path, compact=compact)
    else:
        write_design(plan.design, path, compact=compact)
    return whole


def check_reads_back(schedule: Schedule, long: bool) -> None:
    """Refuse IDs or names that a reader would take for something else, such as a row of totals."""
    if not (schedule.options.get("ids") or schedule.groups or schedule.sites):
        return
    try:
        reading = read_source(io.StringIO(schedule.to_csv(long)), Options())[0]
        fault = None if reading.design == schedule.design else "".join(reading.warnings[:1])
    except InputError as error:
        fault = str(error)
    if fault is not None:
        raise InputError(
            f"the schedule would not read back as it is ({fault or 'some rows are passed over'}): "
            "choose other IDs, or other names for the groups or sites"
        )


def save_schedule(
    schedule: Schedule, path: FilePath, long: bool, options: Mapping[str, Any]
) -> Filing:
    """Write a schedule as `write_schedule` does, but leave any warning to the caller.

    `options` are stored in the schedule's record, beside those that the schedule knows itself.
    """
    output = OUTPUT_FORMATS[extension(path)]
    record = make_record(schedule, {**options, "long": True} if long else options)
    content = output.schedule(ScheduleFile(schedule, long, _title(path), record))
    if output.reads_back:
        _within_limit(path, content)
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
