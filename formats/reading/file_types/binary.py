"""Recognising binary files other than .xlsx, and opening each kind with its library."""

import re
from importlib import import_module
from typing import Any

from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import Options
from tcdesign.model.errors import InputError

from .r_data import r_tables, unpacked
from .sas_stata_spss import STATISTICAL_KINDS, statistical_table
from .workbook import Tables, choose_sheets, reading
from .xls_and_ods import other_sheets

_KINDS = {kind: mark for kind, (mark, _) in STATISTICAL_KINDS.items()} | {
    "R data file": rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|RD[XA][23]\n|X\n\0\0|A\n[23]\n[0-9]{6}\n",
    "old .xls workbook": rb"\xd0\xcf\x11\xe0",
    ".ods workbook": rb"(?s)PK\x03\x04.{26}mimetype.{0,60}opendocument\.spreadsheet",
}


def dataset_kind(data: bytes) -> str | None:
    """The name of the file's kind, such as "Stata file", or None for text and for .xlsx."""
    return next((kind for kind, mark in _KINDS.items() if re.match(mark, data)), None)


def _library(name: str, kind: str, remedy: str = "install the extra `files`") -> Any:
    """Import an optional library, or refuse the file with advice on how to install it."""
    try:
        return import_module(name)
    except ImportError:
        raise InputError(f"to read this {kind}, {remedy}, or save it as .csv or .xlsx") from None


def datasets(data: bytes, kind: str, options: Options, notes: Notes) -> Tables:
    """The file's tables by name: the one that the option `sheet` names, or all visible ones."""
    hidden = set[str]()
    with reading(kind):
        if kind in STATISTICAL_KINDS:
            _library("pyreadstat", kind, "install pyreadstat")
            table = statistical_table(data, kind, options.encoding, notes)
            tables: Tables = {"": lambda: table}
        elif kind.endswith("workbook"):
            if "WordDocument".encode("utf-16-le") in data:
                raise InputError("this is a Word document: paste its table into a .csv or .xlsx")
            tables, hidden = other_sheets(data, kind, _library("python_calamine", kind))
        else:
            tables = r_tables(unpacked(data), _library("rdata", kind), options.encoding, notes)
            hidden = {name for name in tables if name.startswith(".")}  # as .Random.seed
    return choose_sheets(tables, hidden, options.sheet)
