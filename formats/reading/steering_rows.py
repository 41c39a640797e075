"""Cutting the file of `--blocks` or `--complete` into rows of text cells."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from tcdesign.model.errors import InputError
from tcdesign.model.steering import FREE_CELL

from .file_types.compact_text import is_compact_text, read_compact_text
from .file_types.source import Source, decode, read_bytes
from .file_types.text import text_table
from .file_types.workbook import sheets
from .notes import Notes
from .options import Options
from .table import Row, Table

_COMMENT = re.compile(r"(?m)^[ \t]*#.*")
_ASSIGNMENT = re.compile(r"(?m)^[ \t]*\w+[ \t]*(?::=|=|<-|:)[ \t]*(?=[\[{(])")
"""A name before a row or a list in brackets, as in `B1 = {0, 1, 2}`."""
_SET = re.compile(r"[{(\[]([^{}()\[\]\n]*)[})\]][ \t]*[,;.]?[ \t]*")
"""A row in brackets, such as {0, 1, 2}. Several may share a line."""
_LATEX = re.compile(r"\\\\|\\hline|\\(?:begin|end)\{.*")


class Rows(NamedTuple):
    """A file's rows, and what each stands for if its format says so: "period" or None."""

    table: Table
    noun: str | None = None


def _json_rows(text: str) -> Iterator[Row]:
    """The rows of a list of lists, or the periods of a design's file."""
    value = json.loads(text)
    document = value if isinstance(value, dict) else {"design": value}
    rows, labels = document.get("design"), document.get("labels")
    if not (isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        raise InputError("this JSON is neither a list of rows nor a design")
    names = dict(enumerate(labels)) if isinstance(labels, list) else {}
    for number, row in enumerate(rows, start=1):
        cells = (names.get(cell, cell) if isinstance(cell, int) else cell for cell in row)
        yield Row(number, [FREE_CELL if cell is None else str(cell) for cell in cells])


def _split(line: str) -> list[str]:
    """Cut a line at commas or ampersands or, if it has none, at spaces."""
    cells = re.split("[,&]", line) if re.search("[,&]", line) else line.split()
    return [cell.strip(" \t'\"") for cell in cells]


def _plain_rows(lines: list[tuple[int, str]], height: int) -> list[Row]:
    """A row for each line or, if there is just one, for each of its parts."""
    if len(lines) == 1 and height > 1:
        ((number, line),) = lines
        parts = re.split("[|;]", line.strip(" |;")) if re.search("[|;]", line) else _split(line)
        lines = [(number, part) for part in parts]
    return [Row(number, _split(line)) for number, line in lines]


def _text_rows(text: str, height: int, fits: Callable[[Row], bool], notes: Notes) -> Rows:
    if re.match(r'\s*(\[\s*\[|\{\s*")', text):
        try:
            return Rows(
                Table(_json_rows(text), "row"), "period" if text.lstrip()[0] == "{" else None
            )
        except (json.JSONDecodeError, RecursionError):
            pass  # it may be GAP's or Python's list, with ? for the free cells
    if is_compact_text(text):
        design = read_compact_text(text, Options(), notes)
        periods = ([design.labels[x] for x in row] for row in design.to_lists())
        return Rows(Table(map(Row._make, enumerate(periods, start=1)), "period"), "period")
    bare = _ASSIGNMENT.sub("", _LATEX.sub("", _COMMENT.sub("", text)))
    lines = [(number, x) for number, x in enumerate(bare.split("\n"), start=1) if x.strip()]
    if _SET.search(bare) and not re.sub(r"[\s\[\]{},;]", "", _SET.sub("", bare)):
        return Rows(
            Table(Row(number, _split(x)) for number, line in lines for x in _SET.findall(line))
        )
    # The general reader would drop a row of free cells, or join cells at a dash.
    if len(lines) in (1, height):
        rows = _plain_rows(lines, height)
        if len(rows) == height and all(map(fits, rows)):
            return Rows(Table(rows))
    return Rows(text_table(text))


def file_rows(source: Source, height: int, fits: Callable[[Row], bool], notes: Notes) -> Rows:
    """Read a text or a workbook that should have `height` rows, each of which `fits`."""
    data = read_bytes(source)
    if not data.startswith(b"PK\x03\x04"):  # a zip archive, as an .xlsx file is
        return _text_rows(decode(data, None, notes), height, fits, notes)
    tables = [table for opened in sheets(data, None, notes).values() if (table := opened()).head]
    if len(tables) != 1:
        raise InputError(f"the workbook must have one sheet with cells, but has {len(tables)}")
    return Rows(tables[0])
