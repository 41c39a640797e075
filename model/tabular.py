"""A design as rows of labels, as CSV text and as the head of a JSON document. No file is touched.

The readers and the writers agree on these names, and later releases must keep reading them.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tcdesign.model.labels.names import check_names, join_names

from .design import Design

DESIGN_FORMAT = "tcdesign-design"
PLAN_FORMAT = "tcdesign-plan"
SCHEDULE_FORMAT = "tcdesign-schedule"
FORMAT_VERSION = 1

KEY_HEADING = "Treatments (control first)"
"""The column of a written table whose one cell lists the labels in order."""
SURPLUS_HEADING = "Surplus"
"""The heading of the column that marks a schedule's surplus numbers."""

Rows = Sequence[Sequence[str | int]]
"""A table as rows of cells, the header first."""

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# Besides the comma and the quote: all that some reader takes for the end of a line.
_NEEDS_QUOTES = re.compile(r'[,"\n\r\v\f\x1c-\x1e\x85\u2028\u2029]')
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def spreadsheet_text(text: str) -> str:
    """A CSV cell that no spreadsheet runs: an apostrophe goes before what could be a formula."""
    risky = _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text)
    return "'" + text if risky else text


def from_spreadsheet_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _csv_cell(cell: str | int) -> str:
    text = spreadsheet_text(cell) if isinstance(cell, str) else str(cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_text(rows: Iterable[Sequence[str | int]]) -> str:
    """CSV in which no cell is a formula, and none can end its row."""
    # A lone empty cell is quoted, or its row would read as a blank line.
    lines = (",".join(map(_csv_cell, row)) or ('""' if row else "") for row in rows)
    return "".join(line + "\n" for line in lines)


def sequences(design: Design) -> list[list[str]]:
    """Each subject's labels, period by period."""
    rows: list[list[str]] = np.array(design.labels, dtype=object)[design.array.T].tolist()
    return rows


def period_headings(design: Design) -> list[str]:
    """Period 1, Period 2, and so on."""
    return [f"Period {period + 1}" for period in range(design.periods)]


def with_key(rows: Rows, design: Design) -> Rows:
    """Add the column that lists the labels in order, unless they are just 0..t, all in use."""
    check_names(design.labels)
    if design.labels == tuple(map(str, np.unique(design.array))):
        return rows
    key = [KEY_HEADING, join_names(design.labels)] + [""] * (len(rows) - 2)
    return [[*row, cell] for row, cell in zip(rows, key, strict=True)]


def document_head(design: Design, name: str) -> dict[str, Any]:
    """The keys that each of the JSON formats opens with."""
    return {
        "format": name,
        "version": FORMAT_VERSION,
        "t": design.tests,
        "p": design.periods,
        "n": design.subjects,
        "control": design.labels[0],
        "labels": list(design.labels),
    }
