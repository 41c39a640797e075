"""Writing a design or a schedule as CSV, JSON, xlsx or LaTeX."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..model.design import Design
from ..model.display import treatment_colour
from ..model.errors import InputError
from ..model.names import check_names, counted, split_names
from ..model.tabular import (
    DESIGN_FORMAT,
    Rows,
    document_head,
    period_headings,
    sequences,
    with_key,
)
from ..trial.schedule import Schedule
from .atomic import FilePath, check_writable, write_atomically
from .latex import latex_tables
from .limits import FILE_LIMIT, MAX_FILE_BYTES
from .tables import csv_bytes, xlsx_bytes

EXTENSIONS = (".csv", ".json", ".xlsx", ".tex")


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


def parse_names(text: str, tests: int) -> tuple[str, ...]:
    """The labels in a list such as "Placebo,Low,High": the control, then `tests` others."""
    names = split_names(text)
    if len(names) != tests + 1:
        raise InputError(
            f"--names has {counted(len(names), 'name')}, but {tests + 1} are needed, with commas "
            f"between them: the control first, then {counted(tests, 'test treatment')}"
        )
    check_names(names)
    return names


def write_json(document: dict[str, Any], path: FilePath) -> None:
    """Write a document with a line for each key, and for each item of its last value."""
    *head, (last, items) = document.items()
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}," for key, value in head]
    body = ",\n".join(f"    {json.dumps(item)}" for item in items)
    text = "\n".join(["{", *lines, f"  {json.dumps(last)}: [", body, "  ]", "}\n"])
    _write_readable(path, text.encode())


def write_table(rows: Rows, design: Design, path: FilePath, title: str) -> None:
    """Write a table of a design's labels as CSV, xlsx or LaTeX."""
    suffix = extension(path)
    if suffix == ".tex":
        comment = f"{title}: {design.size}. The control is {design.labels[0]}."
        write_atomically(path, latex_tables(rows, comment))
    elif suffix == ".xlsx":
        colours = {label: treatment_colour(i) for i, label in enumerate(design.labels)}
        write_atomically(path, xlsx_bytes(with_key(rows, design), title, colours))
    else:
        _write_readable(path, csv_bytes(with_key(rows, design)))


def _write_readable(path: FilePath, data: bytes) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} would be past the limit of {FILE_LIMIT} and could not be read back: "
            "use shorter names, or a .csv file with a row for each subject"
        )
    write_atomically(path, data)


def write_design(design: Design, path: FilePath) -> None:
    """Write a design atomically as .csv, .json, .xlsx or .tex.

    `read_design` gives the same design back from the first three, with no options.
    """
    if extension(path) == ".json":
        write_json(document_head(design, DESIGN_FORMAT) | {"design": design.to_lists()}, path)
        return
    rows: list[Sequence[str | int]] = [["Subject", *period_headings(design)]]
    rows += ([number, *labels] for number, labels in enumerate(sequences(design), start=1))
    write_table(rows, design, path, "Design")


def write_schedule(schedule: Schedule, path: FilePath, *, long: bool = False) -> None:
    """Write a schedule atomically as .csv, .json, .xlsx or .tex.

    `read_design` gives `schedule.design` back from the first three, with no options.
    """
    if extension(path) == ".json":
        write_json(schedule.to_json(long), path)
    else:
        write_table(schedule.rows(long), schedule.design, path, "Schedule")
