"""Adapters for the files of SAS, Stata and R, and for .xls and .ods workbooks."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Iterable
from functools import partial
from importlib import import_module
from itertools import chain
from typing import Any

import numpy as np

from ....model.errors import InputError
from ...limits import FILE_LIMIT, MAX_FILE_BYTES
from ..options import Options
from ..table import MAX_CELLS, Merges, Table, too_many
from .workbook import Tables, check_archive, choose_sheets, reading, sheet_rows

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh9": bz2, b"\xfd7zXZ": lzma}
_KINDS = {
    "SAS transport file": rb"HEADER RECORD\*",
    "SAS data set": rb"\0{12}\xc2\xea\x81\x60",
    "Stata file": rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01\0",
    "R data file": rb"\x1f\x8b|BZh9|\xfd7zXZ|RD[XA][23]\n|X\n\0\0",
    "old .xls workbook": rb"\xd0\xcf\x11\xe0",
    ".ods workbook": rb"(?s)PK\x03\x04.{26}mimetype.{0,60}opendocument\.spreadsheet",
}
_TRANSPORT_ZERO = 1e-78
"""pandas reads the zero of a transport file as 5.4e-79."""


def dataset_kind(data: bytes) -> str | None:
    """What to call the file, if it is for one of these adapters."""
    return next((kind for kind, mark in _KINDS.items() if re.match(mark, data)), None)


def _library(name: str, kind: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            f"to read this {kind}, install the extra `files`, or save it as .csv or .xlsx"
        ) from None


def _decoded(value: object) -> object:
    """SAS does not say how its text is encoded."""
    if not isinstance(value, bytes):
        return value
    return value.decode("utf-8" if value.decode(errors="ignore").encode() == value else "latin-1")


def _table(lines: Iterable[Iterable[Any]], cells: int, merges: Merges | None = None) -> Table:
    if cells > MAX_CELLS:
        raise too_many("cells", MAX_CELLS)
    return Table(sheet_rows(map(_decoded, line) for line in lines), "row", merges)


def _frame(frame: Any) -> Table:
    for name in frame.select_dtypes("float"):
        frame[name] = frame[name].mask(frame[name].abs() < _TRANSPORT_ZERO, 0)
    body = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return _table(chain([frame.columns], body), frame.size)


def _r_object(value: Any) -> Table:
    if hasattr(value, "columns"):
        return _frame(value)
    array = np.asarray(value)
    lines = array.reshape(len(array), -1).tolist()
    names = [dict(value.coords).get(side) for side in getattr(value, "dims", ())]
    if len(names) == 2 and names[0] is not None:
        lines = [[name, *line] for name, line in zip(names[0].values, lines, strict=True)]
    if len(names) == 2 and names[1] is not None:
        lines.insert(0, [""] * (names[0] is not None) + list(names[1].values))
    return _table(lines, array.size)


def _r_objects(data: bytes, kind: str) -> Tables:
    for mark, packing in _PACKED.items():
        if data.startswith(mark):
            data = packing.open(io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file unpacks to more than the limit of {FILE_LIMIT}")
    if not re.match(rb"RD[XA][23]\n|[XA]\n", data):
        raise InputError("this is a compressed file, and not R's: unpack it first")
    rdata = _library("rdata", kind)
    parsed = rdata.parser.parse_data(data, extension=".rda" if data[:2] == b"RD" else ".rds")
    content = rdata.conversion.convert(parsed)
    objects = content if isinstance(content, dict) else {"": content}
    tables = {str(name): x for name, x in objects.items() if getattr(x, "ndim", 0) in (1, 2)}
    if not tables:
        raise InputError("the R data file holds no data frame, matrix or vector")
    return {name: partial(_r_object, value) for name, value in tables.items()}


def _sheet(book: Any, title: str, kind: str) -> Table:
    with reading(kind):
        sheet, merges = book.get_sheet_by_name(title), Merges()
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
            merges.setdefault(top + 1, []).append((column, bottom + 1))
        cells = (sheet.total_height + 1) * (sheet.total_width + 1)
        lines = sheet.to_python(skip_empty_area=False) if cells <= MAX_CELLS else []
        return _table(lines, cells, merges)


def datasets(data: bytes, kind: str, options: Options) -> Tables:
    """The file's tables by name: the wanted one, or else those that are visible."""
    stream, hidden, encoding = io.BytesIO(data), set(), options.encoding
    with reading(kind):
        if kind.startswith("R "):
            tables = _r_objects(data, kind)
        elif kind.endswith("workbook"):
            if "WordDocument".encode("utf-16-le") in data:
                raise InputError("this is a Word document: paste its table into a .csv or .xlsx")
            if kind.startswith(".ods"):
                check_archive(data)
            book = _library("python_calamine", kind).CalamineWorkbook.from_filelike(stream)
            tables = {title: partial(_sheet, book, title, kind) for title in book.sheet_names}
            hidden = {x.name for x in book.sheets_metadata if "Hidden" in str(x.visible)}
        else:
            import pandas as pd

            if data.startswith(b"HEADER RECORD*******LIBV8"):
                raise InputError("this SAS transport file is of version 8: export it as version 5")
            if data.count(b"HEADER RECORD*******MEMBER") > 1:
                raise InputError("the SAS transport file holds several data sets: export just one")
            if kind == "Stata file":
                frame = pd.read_stata(stream)
            elif kind == "SAS data set":
                frame = pd.read_sas(stream, format="sas7bdat", encoding=encoding)
            else:
                reader = pd.read_sas(stream, format="xport", encoding=encoding, iterator=True)
                # pandas takes blanks within the last rows for padding, and loses those rows.
                filled = len(data.rstrip(b" ")) - reader.record_start
                reader.nobs = -(-filled // reader.record_length)
                frame = reader.read()
            tables = {"": partial(_frame, frame)}
    return choose_sheets(tables, hidden, options.sheet)
