"""The formats in which a design or a schedule can be written, by the file's extension.

To add a format, write two functions that return the bytes of a design and of a schedule, and give
them a row in `OUTPUT_FORMATS` at the end of this file. `write_design`, `write_schedule` and the
commands' `-o` then accept the new extension. Their docstrings and help texts list the extensions
in words, so name it there too. GAP's format holds no schedule, so `write_design` takes it from
`gap.py`.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tcdesign.model.design import Design
from tcdesign.model.labels.display import treatment_colours
from tcdesign.model.tabular import (
    DESIGN_FORMAT,
    Rows,
    document_head,
    period_headings,
    sequences,
    with_key,
)
from tcdesign.trial.randomising.schedule import Schedule

from .latex import latex_tables
from .schedule_workbook import schedule_sheets
from .spreadsheets import Sheet, csv_bytes, xlsx_bytes


class ScheduleFile(NamedTuple):
    """Everything that a format may put into a schedule's file."""

    schedule: Schedule
    long: bool
    """Whether to write a row for each subject and period, and not one for each subject."""
    title: str
    """The file's name without its extension."""
    record: Mapping[str, Any]
    """How and when the schedule was made, from `make_record`."""


@dataclass(frozen=True)
class OutputFormat:
    """How to write the files that have one extension."""

    design: Callable[[Design, str], bytes]
    """Returns a file's content, given the design and the file's name without its extension."""
    schedule: Callable[[ScheduleFile], bytes]
    """Returns the content of a schedule's file."""
    schedule_mark: bytes | None = None
    """For a format that `read_design` cannot read: the bytes with which its schedules begin.

    They let `write_design` recognise a schedule, and keep a copy before writing over it.
    """

    @property
    def reads_back(self) -> bool:
        """Whether `read_design` can read the format."""
        return self.schedule_mark is None


def design_rows(design: Design) -> Rows:
    """A design as a table: a header, and then a numbered row of labels for each subject."""
    rows: list[Sequence[str | int]] = [["Subject", *period_headings(design)]]
    rows += ([number, *labels] for number, labels in enumerate(sequences(design), start=1))
    return rows


def _design_csv(design: Design, title: str) -> bytes:
    return csv_bytes(with_key(design_rows(design), design))


def _schedule_csv(file: ScheduleFile) -> bytes:
    return csv_bytes(file.schedule.keyed_rows(file.long))


def json_bytes(document: dict[str, Any]) -> bytes:
    """A JSON object with a line for each key, and a line for each item of its last value."""
    *head, (last, items) = document.items()
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}," for key, value in head]
    body = ",\n".join(f"    {json.dumps(item)}" for item in items)
    return "\n".join(["{", *lines, f"  {json.dumps(last)}: [", body, "  ]", "}\n"]).encode()


def design_document(design: Design) -> dict[str, Any]:
    """The JSON object of a design's file."""
    return document_head(design, DESIGN_FORMAT) | {"design": design.to_lists()}


def _design_json(design: Design, title: str) -> bytes:
    return json_bytes(design_document(design))


def _schedule_json(file: ScheduleFile) -> bytes:
    return json_bytes(file.schedule.to_json(file.long))


def _design_xlsx(design: Design, title: str) -> bytes:
    colours = dict(zip(design.labels, treatment_colours(design.labels), strict=True))
    rows = with_key(design_rows(design), design)
    return xlsx_bytes([Sheet("Design", rows, f"Design: {title}", colours)])


def _schedule_xlsx(file: ScheduleFile) -> bytes:
    return xlsx_bytes(schedule_sheets(file.schedule, file.long, file.title, file.record))


def _latex_bytes(rows: Rows, design: Design, what: str) -> bytes:
    comment = f"{what}: {design.size}. The control is {design.labels[0]}."
    return latex_tables(rows, comment).encode(errors="backslashreplace")


def _design_latex(design: Design, title: str) -> bytes:
    return _latex_bytes(design_rows(design), design, "Design")


def _schedule_latex(file: ScheduleFile) -> bytes:
    return _latex_bytes(file.schedule.rows(file.long), file.schedule.design, "Schedule")


OUTPUT_FORMATS = {
    ".csv": OutputFormat(_design_csv, _schedule_csv),
    ".json": OutputFormat(_design_json, _schedule_json),
    ".xlsx": OutputFormat(_design_xlsx, _schedule_xlsx),
    ".tex": OutputFormat(_design_latex, _schedule_latex, schedule_mark=b"% Schedule: "),
}
