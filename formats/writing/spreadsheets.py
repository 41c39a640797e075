"""Tables of text and whole numbers as CSV, or as a workbook that prints well."""

from __future__ import annotations

import errno
import io
import math
import os
import textwrap
import zipfile
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from tcdesign.formats.limits import FILE_LIMIT, MAX_FILE_BYTES
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import escaped
from tcdesign.model.tabular import KEY_HEADING, Rows, csv_text, spreadsheet_text

_LEAST_XLSX_CELL_BYTES = 28
"""The least XML that a cell takes, for refusing a large workbook before it is built."""
_WIDEST_COLUMN, _NARROWEST_WRAP, _PADDING = 40, 16, 3
"""Widths in characters: the widest column, the narrowest wrapped one, and a cell's margin."""
_LINE_POINTS = 15
"""The height of one line of text, in points."""
_UPRIGHT_PAGE, _SIDEWAYS_PAGE = 105, 200
"""The characters that fit across A4 or Letter: upright at 80% size, and sideways at 60%."""
_MOST_PAGE_BREAKS = 1026
"""Excel allows no more manual page breaks than this on a sheet."""


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook: a table whose first row is the header, and how to print it."""

    name: str
    rows: Rows
    title: str
    """The text at the top left of each printed page."""
    colours: Mapping[str, str] = field(default_factory=dict)
    """A background colour, as #rrggbb, for each treatment's label."""
    first_coloured: int = 1
    """The first column, counted from 0, whose cells may be labels and so get a colour."""
    caution: str = ""
    """The text at the top right of each printed page."""
    footer: str = ""
    lines_above: Collection[int] = ()
    """The rows, the header being 0, that have a line above them."""
    pages: Sequence[int] = ()
    """The rows that start a new page."""
    widest: int = _WIDEST_COLUMN
    """The greatest width of a column, in characters. Longer text is wrapped."""


def csv_bytes(rows: Rows) -> bytes:
    """The rows as CSV in UTF-8. Text that is not all ASCII gets a byte-order mark, for Excel."""
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _widths(table: Sheet) -> list[int]:
    """The printed columns' widths in characters, narrowed if that keeps a row on one page."""
    printed = len(table.rows[0])
    if table.rows[0][-1] == KEY_HEADING:  # the list of labels is for reading back, not for paper
        printed -= 1
    columns = list(zip(*table.rows, strict=True))[:printed]
    needs = [_PADDING + max(map(len, map(str, set(cells)))) for cells in columns]
    for widest in range(table.widest, _NARROWEST_WRAP - 1, -1):
        if sum(widths := [min(widest, need) for need in needs]) <= _SIDEWAYS_PAGE:
            break
    return widths


def _set_up_pages(sheet: Any, table: Sheet, widths: list[int]) -> None:
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.pagebreak import Break

    for index, width in enumerate([*widths, _WIDEST_COLUMN][: len(table.rows[0])], start=1):
        sheet.column_dimensions[get_column_letter(index)].width = width
    sheet.freeze_panes = "B2"
    sheet.print_area = f"A1:{get_column_letter(len(widths))}{len(table.rows)}"
    sheet.print_title_rows = "1:1"
    across = math.ceil(sum(widths) / _SIDEWAYS_PAGE)
    if across > 1:
        sheet.print_title_cols = "A:A"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = across, 0
    sheet.page_setup.orientation = "landscape" if sum(widths) > _UPRIGHT_PAGE else "portrait"
    sheet.page_margins.left = sheet.page_margins.right = 0.6
    sheet.print_options.horizontalCentered = True
    if len(table.pages) <= _MOST_PAGE_BREAKS:
        for row in table.pages:
            sheet.row_breaks.append(Break(id=row))
    # In these texts & opens a format code. A header or a footer holds 255 characters.
    sheet.oddHeader.left.text = "&B" + escaped(table.title)[:70].replace("&", "&&")
    sheet.oddHeader.right.text = table.caution
    sheet.oddFooter.left.text = table.footer
    sheet.oddFooter.right.text = "Page &P of &N"


def _fill(sheet: Any, table: Sheet, printed: int, room: int) -> None:
    """Write the cells. In the first `printed` columns, text longer than `room` is wrapped."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

    fills = {text: PatternFill("solid", fgColor=x[1:]) for text, x in table.colours.items()}
    styles: dict[tuple[object, ...], Any] = {}

    def cell(value: str | int, row: int, column: int) -> Any:
        text = escaped(value) if isinstance(value, str) else ""
        result: Any = WriteOnlyCell(sheet, (text or value) if value != "" else None)
        if text:
            result.data_type = "s"
        fill = fills.get(text) if row and column >= table.first_coloured else None
        ruled, risky = row == 1 or row in table.lines_above, spreadsheet_text(text) != text
        wrapped = len(text) > room and column < printed
        # Setting a style looks it up by value, which takes longer than writing the cell.
        if (key := (not row, id(fill), ruled, risky, wrapped)) not in styles:
            result.alignment = Alignment("left", "top", wrap_text=wrapped)
            result.quotePrefix = risky  # it stays text when someone edits it
            if not row:
                result.font = Font(name="Calibri", size=11, bold=True)
            if fill:
                result.fill = fill
            if ruled:
                result.border = Border(top=Side("thin"))
            styles[key] = result._style
        result._style = styles[key]
        return result

    for number, row in enumerate(table.rows):
        ruled = number in table.lines_above
        texts = (x for x in row[:printed] if isinstance(x, str) and len(x) > room)
        if lines := max((len(textwrap.wrap(x, room)) for x in texts), default=0):
            sheet.row_dimensions[number + 1].height = lines * _LINE_POINTS
        sheet.append([cell(x, number, i) if x != "" or ruled else None for i, x in enumerate(row)])


def xlsx_bytes(tables: Sequence[Sheet]) -> bytes:
    """The sheets as an .xlsx file. Text that looks like a formula is stored as text."""
    from openpyxl import Workbook

    cells = sum(len(table.rows) * (len(table.rows[0]) - 1) for table in tables)
    _require_unpacked_size(cells * _LEAST_XLSX_CELL_BYTES)
    book, buffer = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "tcdesign"
    try:
        for table in tables:
            sheet = book.create_sheet(table.name)
            widths = _widths(table)
            _set_up_pages(sheet, table, widths)
            _fill(sheet, table, len(widths), max(widths) - _PADDING)
            sheet.close()
        book.save(buffer)
    except Exception as error:
        # With lxml installed, openpyxl reports a full disk as lxml's own exception.
        if not isinstance(error, OSError) and type(error).__name__ != "SerialisationError":
            raise
        _abandon(book)
        # lxml's message is only the name of the system's error, as in IO_ENOSPC.
        code = getattr(error, "errno", None) or getattr(errno, str(error).removeprefix("IO_"), 0)
        raise InputError(
            f"cannot write the workbook's temporary file ({os.strerror(code) if code else error}): "
            "set TMPDIR to a folder with room, or write a .csv file"
        ) from None
    with zipfile.ZipFile(buffer) as archive:
        _require_unpacked_size(sum(member.file_size for member in archive.infolist()))
    return buffer.getvalue()


def _abandon(book: Any) -> None:
    """Close the half-written sheets now. Left to the garbage collector, each prints a traceback."""
    for sheet in book.worksheets:
        for stream in (sheet._rows, sheet._writer):
            with suppress(Exception):
                stream.close()


def _require_unpacked_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"the workbook would unpack to more than the limit of {FILE_LIMIT}: write a .csv file"
        )
