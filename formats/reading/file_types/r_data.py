"""The data frames, matrices and vectors in R's files.

rdata parses the file. Only what can be a table is then converted, so that a function in the
workspace, or a list in one column, does not stop the reading.
"""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from math import isfinite
from typing import Any

import numpy as np

from tcdesign.formats.limits import FILE_LIMIT, MAX_FILE_BYTES
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.table import MAX_CELLS, Table, too_many
from tcdesign.model.errors import InputError

from .source import decode_cell
from .workbook import Tables, reading, sheet_rows, with_value_labels

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_ATOMIC = ("LGL", "INT", "REAL", "STR")
"""R's types of plain vector: logical, integer, real and character."""
_SECONDS = {"Date": 86_400, "POSIXct": 1}
"""The seconds in one unit of each of R's classes that count time from 1970."""
_LATIN1_FLAG, _UTF8_FLAG = 4, 8


def _resolved(node: Any) -> Any:
    """The object itself, where the file has only a reference to an earlier one."""
    return node.referenced_object or node


def _type(node: Any) -> str:
    return str(_resolved(node).info.type.name)


@dataclass
class _Converter:
    """Turns parsed objects into cells. `encoding` is that of the strings that R did not mark."""

    encoding: str | None
    notes: Notes

    def text(self, node: Any) -> str | None:
        if node.value is None:
            return None
        # R shows text marked as Latin-1 in Windows-1252, which only adds characters to it.
        flags = node.info.gp & (_LATIN1_FLAG | _UTF8_FLAG)
        marked = {_LATIN1_FLAG: "cp1252", _UTF8_FLAG: "utf-8"}.get(flags)
        if marked:
            return str(node.value.decode(marked, errors="replace"))
        return decode_cell(node.value, self.encoding, self.notes)

    def pairs(self, node: Any) -> dict[str, Any]:
        """The items of a pair list by name, as attributes and workspaces are stored."""
        found = {}
        while node is not None and _type(node) == "LIST":
            if node.tag is not None:
                found[self.text(_resolved(node.tag).value) or ""] = node.value[0]
            node = node.value[1]
        return found

    def attribute(self, node: Any, name: str) -> list[Any]:
        found = self.pairs(node.attributes).get(name)
        return [] if found is None else self.plain(found)

    def plain(self, node: Any) -> list[Any]:
        """A vector's items as they are stored, with None for NA."""
        if _type(node) == "STR":
            return list(map(self.text, node.value))
        if _type(node) in _ATOMIC:
            return list(node.value.tolist())
        return node.value if _type(node) == "VEC" else []

    def cells(self, node: Any) -> list[Any]:
        """A vector's items as R shows them: levels, value labels and dates in place of numbers."""
        values, classes = self.plain(node), self.attribute(node, "class")
        if _type(node) == "VEC":  # a list shows only those of its items that are single values
            items = (self.cells(x) if _type(x) in _ATOMIC else [] for x in values)
            return [item[0] if len(item) == 1 else None for item in items]
        if "factor" in classes:
            levels = dict(enumerate(self.attribute(node, "levels"), start=1))
            return list(map(levels.get, values))
        if "integer64" in classes:
            whole = np.asarray(node.value, dtype=np.float64).view(np.int64).tolist()
            return [None if x == np.iinfo(np.int64).min else x for x in whole]
        if unit := next((_SECONDS[x] for x in classes if x in _SECONDS), None):
            return [_moment(x, unit) for x in values]
        if (labels := self.pairs(node.attributes).get("labels")) and "haven_labelled" in classes:
            absent = self.attribute(node, "na_values")
            names = dict(zip(self.plain(labels), self.attribute(labels, "names"), strict=False))
            return with_value_labels([None if x in absent else x for x in values], names)
        return values

    def is_frame(self, node: Any) -> bool:
        return "data.frame" in self.attribute(node, "class")

    def named_items(self, node: Any) -> Iterator[tuple[str, Any]]:
        """The items of a list. One that has no name goes by its number."""
        names = dict(enumerate(self.attribute(node, "names")))
        return ((names.get(k) or str(k + 1), item) for k, item in enumerate(node.value))

    def columns(self, frame: Any) -> Iterator[list[Any]]:
        """Yield each column with its heading on top.

        A matrix column gives `y.1`, `y.2`, as in R.
        """
        rows = self.attribute(frame, "row.names")
        # R stores the row names 1 to n as the pair NA, -n.
        height = abs(rows[1]) if len(rows) == 2 and rows[0] is None else len(rows)
        for name, node in self.named_items(frame):
            if self.is_frame(node):
                yield from ([f"{name}.{own}", *cells] for own, *cells in self.columns(node))
            elif "POSIXlt" in self.attribute(node, "class"):
                yield [name, *self.calendar_times(node)]
            elif len(cells := self.cells(node)) == height:
                yield [name, *cells]
            elif height and len(shape := self.attribute(node, "dim")) == 2:
                own = self.side_names(node)[1] or range(1, shape[1] + 1)
                for k, part in enumerate(own):
                    yield [f"{name}.{part}", *cells[k * height : (k + 1) * height]]

    def calendar_times(self, node: Any) -> Iterator[datetime | None]:
        """The times of a POSIXlt, which is a list of seconds, minutes, and so on."""
        for parts in zip(*map(self.plain, node.value[:6]), strict=True):
            second, minute, hour, day, month, year = parts
            known = None not in parts
            yield (
                datetime(1900 + year, month + 1, day, hour, minute, int(second)) if known else None
            )

    def side_names(self, node: Any) -> list[list[Any]]:
        """The names of a matrix's rows and of its columns. Either may be empty."""
        return [*map(self.plain, self.attribute(node, "dimnames")), [], []][:2]

    def lines(self, node: Any) -> list[list[Any]]:
        """The rows of a data frame, a matrix or a vector, with any row and column names."""
        if self.is_frame(node):
            return list(map(list, zip(*self.columns(node), strict=True)))
        cells, (side, top) = self.cells(node), self.side_names(node)
        height = (self.attribute(node, "dim") or [len(cells)])[0]
        lines = [cells[row::height] for row in range(height)]
        if len(self.attribute(node, "dim")) < 2:
            return lines
        if side:
            lines = [[name, *line] for name, line in zip(side, lines, strict=True)]
        return [["", *top] if side else top, *lines] if top else lines

    def table(self, node: Any) -> Table:
        with reading("R data file"):
            parts = node.value if self.is_frame(node) else [node]
            if sum(len(x.value) for x in parts if _type(x) in _ATOMIC) > MAX_CELLS:
                raise too_many("cells", MAX_CELLS)
            return Table(sheet_rows(self.lines(node)), "row")

    def tables(self, name: str, node: Any) -> Tables:
        """The object if it is a table, or else the tables in it if it is a plain list."""
        atomic = _type(node) in _ATOMIC and len(self.attribute(node, "dim")) <= 2
        if atomic or (_type(node) == "VEC" and self.is_frame(node)):
            return {name: partial(self.table, node)}
        if _type(node) != "VEC" or (name and self.attribute(node, "class")):  # as a fitted model
            return {}
        inner = ((f"{name}${own}" if name else own, x) for own, x in self.named_items(node))
        return {title: table for each in inner for title, table in self.tables(*each).items()}


def _moment(value: Any, unit: int) -> Any:
    """The time `value` × `unit` seconds after 1970 began. An invalid value is returned as is."""
    if not isinstance(value, int | float) or not isfinite(value) or abs(value * unit) > 6e10:
        return value
    return datetime(1970, 1, 1) + timedelta(seconds=value * unit)


def unpacked(data: bytes) -> bytes:
    """The content of an R data file, which is usually compressed."""
    for mark, packing in _PACKED.items():
        if data.startswith(mark):
            data = packing.open(io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file unpacks to more than the limit of {FILE_LIMIT}")
    if not re.match(rb"RD[XA][23]\n|[XA]\n", data):
        raise InputError("this is a compressed file, and not R's: unpack it first")
    return data


def r_tables(data: bytes, rdata: Any, encoding: str | None, notes: Notes) -> Tables:
    """The tables in an unpacked file, by the names of their objects."""
    workspace = data.startswith(b"RD")
    try:
        parsed = rdata.parser.parse_data(data, extension=".rda" if workspace else ".rds")
    except NotImplementedError as error:
        cause = f"the R data file holds an object of a type that cannot be read ({error})"
        raise InputError(f"{cause}: save just the table, with saveRDS or write.csv") from None
    stated = parsed.extra.encoding  # R's own encoding, which in the C locale tells nothing
    stated = stated if re.match(r"(?i)cp\d|iso-?8859|latin", stated or "") else None
    converter = _Converter(encoding or stated, notes)
    objects = converter.pairs(parsed.object) if workspace else {"": parsed.object}
    tables = {name: x for each in objects.items() for name, x in converter.tables(*each).items()}
    if not tables:
        raise InputError("the R data file holds no data frame, matrix or vector")
    return tables
