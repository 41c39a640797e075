"""A table of text and whole numbers as CSV or xlsx."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping

from ..model.errors import InputError
from ..model.tabular import Rows, csv_text, spreadsheet_text
from .limits import FILE_LIMIT, MAX_FILE_BYTES

SCHEDULE_SHEET = "Schedule"
REPLACEMENT_SHEET = "Replacements"
RECORD_SHEET = "Randomisation record"
"""The sheets of a schedule's workbook. Only the first holds the trial's subjects."""

_LEAST_XLSX_CELL_BYTES = 28


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs only if the text is not all ASCII."""
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def xlsx_bytes(rows: Rows, title: str, colours: Mapping[str, str]) -> bytes:
    """A workbook of one sheet with no formula. `colours` gives labels a #rrggbb background."""
    from openpyxl import Workbook
    from openpyxl.cell import Cell, WriteOnlyCell
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    _require_unpacked_size(len(rows) * (len(rows[0]) - 1) * _LEAST_XLSX_CELL_BYTES)
    book = Workbook(write_only=True)
    book.properties.creator = "tcdesign"
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for index, column in enumerate(zip(*rows[:200], strict=True), start=1):
        width = min(40, 3 + max(len(str(value)) for value in column))
        sheet.column_dimensions[get_column_letter(index)].width = width
    fills = {text: PatternFill("solid", fgColor=colour[1:]) for text, colour in colours.items()}

    def text_cell(text: str, heading: bool = False) -> Cell:
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"
        if spreadsheet_text(text) != text:
            cell.quotePrefix = True  # it stays text when someone edits it
        if heading:
            cell.font = Font(bold=True)
        elif text in fills:
            cell.fill = fills[text]
        return cell

    sheet.append([text_cell(str(text), heading=True) for text in rows[0]])
    for row in rows[1:]:
        sheet.append([x if isinstance(x, int) else text_cell(x) if x else None for x in row])
    buffer = io.BytesIO()
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        _require_unpacked_size(sum(member.file_size for member in archive.infolist()))
    return buffer.getvalue()


def _require_unpacked_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"the workbook would unpack to more than the limit of {FILE_LIMIT}: write a .csv file"
        )
