"""Cells of a sheet that are merged down a column, whose value only the top row stores."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator

from ..table import Merges, Row

_RANGE = re.compile(
    rb"<(?:\w{1,20}:)?mergeCell\s+ref=[\"']([A-Z]{1,3})([0-9]{1,7}):([A-Z]{1,3})([0-9]{1,7})[\"']"
)


def find_merges(xml: bytes) -> Merges:
    """The ranges in a sheet's XML that cover several rows."""
    from openpyxl.utils import column_index_from_string

    merges: Merges = {}
    for match in _RANGE.finditer(xml):
        top, bottom = int(match[2]), int(match[4])
        if bottom > top:
            column = column_index_from_string(match[1].decode()) - 1
            merges.setdefault(top, []).append((column, bottom))
    return merges


def fill_merges(rows: Iterable[Row], merges: Merges, columns: Collection[int]) -> Iterator[Row]:
    """The rows with each merged value of these columns repeated in all that it covers."""
    covering: dict[int, tuple[int, str]] = {}
    for row in rows:
        cells = row.cells
        covering = {column: each for column, each in covering.items() if each[0] >= row.number}
        if covering:
            cells = cells + [""] * (max(covering) + 1 - len(cells))
            for column, (_, value) in covering.items():
                cells[column] = value
        for column, bottom in merges.get(row.number, ()):
            if column in columns and column < len(cells) and cells[column]:
                covering[column] = bottom, cells[column]
        yield Row(row.number, cells)
