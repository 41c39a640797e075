"""The sheets of an .xlsx workbook as tables, and helpers for the other files with typed cells."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from itertools import islice
from typing import Any

from tcdesign.formats.limits import FILE_LIMIT, MAX_FILE_BYTES
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.table import MAX_CELLS, Merge, Merges, Row, Table, too_many
from tcdesign.formats.reading.words.cells import fold
from tcdesign.formats.sheet_names import RECORD_SHEET, REPLACEMENT_SHEET, SCHEDULE_SHEET
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown, tidy

Tables = dict[str, Callable[[], Table]]
"""A file's tables by name, each as a function that opens it. A lone table may be named ""."""

_MAX_SHEET_ROWS = 2**20
_MAX_SHEETS = 200
_MERGED = re.compile(rb"<(?:\w{1,20}:)?mergeCell\s+ref=[\"']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})")
_UNCOMPUTED = re.compile(rb"(</f>|<f [^<>]*/>)(<v ?/>|<v></v>)?</c>")


@contextmanager
def reading(kind: str = ".xlsx workbook") -> Iterator[None]:
    """Within the block, turn any library's error into an `InputError` about this kind of file.

    A damaged file can make a library raise almost anything, even a Rust panic.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # on styles and the like
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        why = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"this is not a readable {kind} ({why}): save it as .csv") from None


def check_archive(data: bytes) -> bool:
    """Refuse a zip archive that is too large, or is no workbook.

    Returns whether it may hold formulas that have no stored value.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members, uncomputed = archive.infolist(), False
        if "word/document.xml" in archive.namelist():
            raise InputError("this is a Word document: paste its table into a .csv or .xlsx")
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {FILE_LIMIT}")
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the workbook is packed in a way that .xlsx does not allow")
            # A read of a stated length stops there, so a member that lies about its size fails
            # its checksum here, before anything unpacks it whole.
            with archive.open(member) as stream:
                uncomputed |= bool(_UNCOMPUTED.search(stream.read(member.file_size + 1)))
        return uncomputed


def _cell(value: object) -> str:
    """A typed cell as the text that a CSV file would hold."""
    if isinstance(value, datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    text = f"{value:.15g}" if isinstance(value, float) else tidy(str(value))
    return "" if value is None or value != value else text  # NaN is unequal to itself


def with_value_labels(values: list[Any], labels: dict[Any, str]) -> list[Any]:
    """Replace codes by their labels. Codes that share a label become `Dose (1)` and `Dose (2)`."""
    used = {code: labels[code] for code in set(values) if labels.get(code)}
    uses = Counter(used.values())
    names = {code: x if uses[x] == 1 else f"{x} ({_cell(code)})" for code, x in used.items()}
    return [names.get(value, value) for value in values] if names else values


def sheet_rows(lines: Iterable[Iterable[object]]) -> Iterator[Row]:
    """Yield a `Row` of text for each line of typed values that is not empty."""
    cells = 0
    for number, values in enumerate(lines, start=1):
        row = Row(number, list(map(_cell, values)))
        if number > _MAX_SHEET_ROWS or (cells := cells + len(row.cells)) > MAX_CELLS:
            raise too_many("cells", MAX_CELLS)
        if width := row.width:
            yield Row(number, row.cells[:width])


def _values(sheet: Any) -> Iterator[Iterable[object]]:
    """Yield the values in each row of a sheet, which is read as a stream."""
    sheet.reset_dimensions()  # the stated size can be wrong either way
    lines = sheet.iter_rows(values_only=True)
    while True:
        with reading():
            if not (batch := list(islice(lines, 256))):
                return
        yield from batch


def _table(sheet: Any) -> Table:
    from openpyxl.utils import range_boundaries

    merges: Merges = {}  # openpyxl does not report merged cells when it streams a sheet
    with reading(), sheet._get_source() as source:
        for match in _MERGED.finditer(source.read()):
            left, top, right, bottom = (x or 1 for x in range_boundaries(match[1].decode()))
            merges.setdefault(top, []).append(Merge(left - 1, right - 1, bottom))
    return Table(sheet_rows(_values(sheet)), "row", merges)


def sheets(data: bytes, wanted: str | None, notes: Notes) -> Tables:
    """The workbook's sheet `wanted`, or if that is None all its visible sheets."""
    from openpyxl import load_workbook

    with reading():
        if check_archive(data):
            notes.warn("formulas with no stored value count as empty: open the file and save it")
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
    return choose_sheets({x.title: partial(_table, x) for x in book.worksheets}, hidden, wanted)


def choose_sheets(tables: Tables, hidden: set[str], wanted: str | None) -> Tables:
    """The sheet whose title or number is `wanted`, or if that is None those that are not hidden."""
    if len(tables) > _MAX_SHEETS:
        raise too_many("sheets", _MAX_SHEETS)
    if wanted is None:
        if SCHEDULE_SHEET in set(tables) - hidden:
            hidden = hidden | {REPLACEMENT_SHEET, RECORD_SHEET}
        return {title: table for title, table in tables.items() if title not in hidden}
    chosen = [title for title in tables if fold(title) == fold(wanted)]
    chosen = chosen or [title for i, title in enumerate(tables, start=1) if str(i) == wanted]
    if not chosen:
        raise InputError(f"there is no sheet {shown(wanted)}; the sheets are {listed([*tables])}")
    return {title: tables[title] for title in chosen}
