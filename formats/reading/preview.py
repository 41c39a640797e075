"""A file's first rows and its columns, for a front end in which the user settles how to read it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field

from tcdesign.formats.reading.columns.header import Header, find_header
from tcdesign.formats.reading.file_types.source import Source
from tcdesign.formats.reading.words.cells import is_missing, whole
from tcdesign.formats.reading.words.heading_meanings import is_response, roles_named, squash
from tcdesign.formats.reading.words.number_columns import is_measurement
from tcdesign.formats.reading.words.numbered_names import numbered
from tcdesign.model.errors import InputError

from .notes import Notes
from .options import Options
from .read import open_tables
from .table import Row, Table

_ROWS, _COLUMNS = 12, 30
_MOST_LEVELS = 8
"""A column of whole numbers with no more different values than this is taken to hold codes."""


@dataclass(frozen=True)
class Preview:
    """The top left corner of a file's table. It is empty for a file that holds no table."""

    sheets: list[str] = field(default_factory=list)
    """The names of the sheets, if there are several."""
    rows: list[Row] = field(default_factory=list)
    header_row: int | None = None
    """The number of the row that has the headings."""
    columns: list[str] = field(default_factory=list)
    """What to call each column in an option: its heading, or else its number."""
    measured: list[str] = field(default_factory=list)
    """The columns that seem to hold responses; of a series such as AUC1, AUC2, only the first."""
    names_subjects: bool = False
    """Whether a column seems to hold the subjects' IDs."""


def _is_measured(header: Header, column: int) -> bool:
    heading = header.cells[column]
    cells = {cell for cell in header.sample[:, column] if not is_missing(cell)}
    numbers = set(filter(is_measurement, cells))
    if roles_named([heading]) or squash(heading) == "block" or 2 * len(numbers) <= len(cells):
        return False
    return is_response(heading) or len(numbers) > _MOST_LEVELS or None in map(whole, numbers)


def _described(header: Header, sheets: list[str]) -> Preview:
    table, cells = header.table, header.cells
    rows = [Row(row.number, row.cells[:_COLUMNS]) for row in table.head[:_ROWS]]
    count = len(cells) or min(_COLUMNS, max(row.width for row in rows))
    columns = [
        cells[k] if cells and cells[k] and cells.count(cells[k]) == 1 else str(k + 1)
        for k in range(count)
    ]
    measured = [k for k in range(len(cells)) if header.sample.size and _is_measured(header, k)]
    firsts = [k for k in measured if not (numbered(cells[k]) and k in header.series(k)[1:])]
    return Preview(
        sheets,
        rows,
        table.head[header.start - 1].number if header.start else None,
        columns,
        [columns[k] for k in firsts],
        "subject" in roles_named(cells),
    )


def _likely_header(table: Table, is_headed: bool | None, options: Options, notes: Notes) -> Header:
    """Return the reader's header; or failing that, a first row of words above one with numbers."""
    header = find_header(table, options, notes)
    first, *below = (any(map(is_measurement, row.cells)) for row in table.head[:2])
    if is_headed is None:
        is_headed = not first and any(below)
    if header.cells or not is_headed or not below:
        return header
    return Header(table, options, notes, table.head[0].cells, 1)


def preview(
    source: Source, sheet: str | None, encoding: str | None, is_headed: bool | None
) -> Preview:
    """Return the preview of one sheet, or of the first; empty if the file cannot be opened."""
    sheets: list[str] = []
    with suppress(InputError):
        options, notes = Options(encoding=encoding), Notes()
        tables = open_tables(source, options, notes)
        sheets = list(tables) if len(tables) > 1 else []
        for title, open_table in tables.items():
            if (sheet not in tables or title == sheet) and (table := open_table()).head:
                return _described(_likely_header(table, is_headed, options, notes), sheets)
    return Preview(sheets)
