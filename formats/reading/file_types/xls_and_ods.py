"""The sheets of .xls and .ods workbooks, which python-calamine reads."""

import io
import zipfile
from functools import partial
from typing import Any
from xml.sax.handler import ContentHandler

from tcdesign.formats.reading.table import MAX_CELLS, Merge, Merges, Table, too_many

from .workbook import Tables, check_archive, reading, sheet_rows


class _OdsMerges(ContentHandler):
    """Finds the merged cells of each sheet of an .ods file, which calamine does not report."""

    def __init__(self) -> None:
        super().__init__()
        self.by_sheet: dict[str, Merges] = {}
        self._merges, self._row, self._next_row, self._column = Merges(), 0, 1, 0

    def startElement(self, name: str, attrs: Any) -> None:
        def number(key: str) -> int:
            return int(attrs.get(f"table:number-{key}", 1))

        if name == "table:table":
            self._merges, self._next_row = self.by_sheet.setdefault(attrs["table:name"], {}), 1
        elif name == "table:table-row":
            self._row, self._column = self._next_row, 0
            self._next_row += number("rows-repeated")
        elif name in ("table:table-cell", "table:covered-table-cell"):
            height, width = number("rows-spanned"), number("columns-spanned")
            if height * width > 1:
                merge = Merge(self._column, self._column + width - 1, self._row + height - 1)
                self._merges.setdefault(self._row, []).append(merge)
            self._column += number("columns-repeated")


def _ods_merges(data: bytes) -> dict[str, Merges]:
    from defusedxml.sax import parseString

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content, handler = archive.read("content.xml"), _OdsMerges()
    if b"-spanned" in content:
        parseString(content, handler)
    return handler.by_sheet


def _xls_merges(sheet: Any) -> Merges:
    merges = Merges()
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        merges.setdefault(top + 1, []).append(Merge(left, right, bottom + 1))
    return merges


def _sheet(book: Any, title: str, kind: str, ods_merges: dict[str, Merges] | None) -> Table:
    with reading(kind):
        sheet = book.get_sheet_by_name(title, load_merged_cells=ods_merges is None)
        merges = _xls_merges(sheet) if ods_merges is None else ods_merges.get(title, {})
        if (sheet.total_height + 1) * (sheet.total_width + 1) > MAX_CELLS:
            raise too_many("cells", MAX_CELLS)
        return Table(sheet_rows(sheet.to_python(skip_empty_area=False)), "row", merges)


def other_sheets(data: bytes, kind: str, calamine: Any) -> tuple[Tables, set[str]]:
    """The sheets of an .xls or .ods file by title, and the titles of the hidden ones."""
    ods_merges = None
    if kind.startswith(".ods"):
        check_archive(data)
        ods_merges = _ods_merges(data)
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    tables: Tables = {x: partial(_sheet, book, x, kind, ods_merges) for x in book.sheet_names}
    return tables, {x.name for x in book.sheets_metadata if "Hidden" in str(x.visible)}
