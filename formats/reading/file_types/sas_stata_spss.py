"""The data sets of SAS, Stata and SPSS, which pyreadstat reads."""

import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import option
from tcdesign.formats.reading.table import MAX_CELLS, Table, too_many
from tcdesign.model.errors import InputError

from .source import decode_cell
from .workbook import sheet_rows, with_value_labels

STATISTICAL_KINDS = {
    "SAS transport file": (rb"HEADER RECORD\*", "read_xport"),
    "SAS data set": (rb"\0{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    "Stata file": (rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01\0", "read_dta"),
    "SPSS file": (rb"\$FL[23]@", "read_sav"),
    "SPSS portable file": (rb"(?s).{0,200}SPSS PORT FILE.{200,460}SPSSPORT", "read_por"),
}
"""For each kind, how its files begin, and pyreadstat's function for it."""
_BYTES_AS_THEY_ARE = "iso-8859-1"


def _read(data: bytes, kind: str, **options: Any) -> tuple[dict[str, list[Any]], Any]:
    """The values of each column, and pyreadstat's description of them."""
    import pyreadstat

    read = getattr(pyreadstat, STATISTICAL_KINDS[kind][1])
    stated = read(io.BytesIO(data), metadataonly=True, output_format="dict", **options)[1]
    most = MAX_CELLS // max(stated.number_columns, 1)
    if (stated.number_rows or 0) > most:
        raise too_many("cells", MAX_CELLS)
    # A transport file does not state its length, and so needs a limit. Where a file does state it,
    # pyreadstat would allocate as many rows as the limit says, so it gets none (0).
    limit = 0 if stated.number_rows else min(most + 1, len(data))
    columns, about = read(io.BytesIO(data), row_limit=limit, output_format="dict", **options)
    return columns, about


def _columns(data: bytes, kind: str, **options: Any) -> list[list[Any]]:
    """The data set's columns, each with its heading on top."""
    columns, about = _read(data, kind, **options)
    labels = about.variable_value_labels
    return [
        [name, *with_value_labels(values, labels.get(name, {}))] for name, values in columns.items()
    ]


def _texts(columns: list[list[Any]]) -> Iterator[str]:
    """The different strings in the columns that are not plain ASCII."""
    return (x for x in set(chain(*columns)) if isinstance(x, str) and not x.isascii())


def _decoded_columns(data: bytes, kind: str, encoding: str | None, notes: Notes) -> list[list[Any]]:
    """The columns, decoded as `encoding` says, or else as the file states, or else by a guess."""
    import pyreadstat

    if kind == "SPSS portable file":
        if encoding:
            raise InputError(
                f"an SPSS portable file has its own characters: drop {option('encoding')}"
            )
        return _columns(data, kind)
    old_stata = kind == "Stata file" and not re.match(rb".{28}(11[89]|12)", data, re.DOTALL)
    if encoding is None and not (old_stata or kind == "SAS transport file"):
        try:
            return _columns(data, kind)
        except (pyreadstat.ReadstatError, UnicodeError):
            pass  # the stated encoding may be wrong; any other fault comes again below
    columns = _columns(data, kind, encoding=_BYTES_AS_THEY_ARE)
    decoded = {x: decode_cell(x.encode("latin-1"), encoding, notes) for x in _texts(columns)}
    return [[decoded.get(value, value) for value in column] for column in columns]


def statistical_table(data: bytes, kind: str, encoding: str | None, notes: Notes) -> Table:
    """The data set as a table, with value labels in place of codes and missing values empty."""
    if kind == "SAS transport file" and data.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("the SAS transport file holds several data sets: export just one")
    columns = _decoded_columns(data, kind, encoding, notes)
    return Table(sheet_rows(zip(*columns, strict=True)), "row")
