"""Reading the files of `--blocks` and `--complete`. The size and the treatments are known.

A file may have a heading, a header and a name for each row. Anything else that does not fit the
size is refused, with its line.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, find_treatment, listed, shown
from tcdesign.model.parameters import Size
from tcdesign.model.steering import FREE_CELL
from tcdesign.model.tabular import KEY_HEADING

from .file_types.source import Source, source_name
from .notes import Notes
from .steering_rows import file_rows
from .table import Row, gather
from .words.cells import counts_up, whole

Grid = list[list[int | None]]

_FREE = {FREE_CELL, "", ".", "-", "_", "*", "na"}
"""The ways to write a free cell, unless a treatment has that name."""
_ROW_NAME = re.compile(r"(?i)(?:(?:period|subject|block|[pbs]) ?)?\[?[0-9]+(?:,\]|[:.)])?")


class _Side(NamedTuple):
    """A number of rows or cells, and what each stands for."""

    length: int
    noun: str


class _Reader:
    """Turns the rows of one file into treatments."""

    def __init__(
        self, source: Source, labels: Sequence[str], height: _Side, width: _Side, notes: Notes
    ) -> None:
        self._labels, self._has_free_cells = labels, height.noun == "period"

        def fits(row: Row) -> bool:
            cells = self._cells(row, width.length)
            return len(cells) == width.length and all(map(self._is_cell, cells))

        self._table, self.noun = file_rows(source, height.length, fits, notes)
        self.rows = gather(self._table.rows())

    def _treatment(self, cell: str) -> int | None:
        if (found := find_treatment(cell, self._labels)) is None and whole(cell) is not None:
            return find_treatment(str(whole(cell)), self._labels)  # as in 2.0
        return found

    def _is_cell(self, cell: str) -> bool:
        return self._treatment(cell) is not None or cell.lower() in _FREE

    def _cells(self, row: Row, width: int) -> list[str]:
        """A row's cells without empty ones past `width`. One word such as 0?21 is cut up."""
        cells = row.cells[: max(row.width, width)]
        *name, word = cells[: row.width] or [""]
        if len(name) < 2 and len(word) > 1 and not self._is_cell(word):
            parts = word.split("-") if "-" in word else word.split() if " " in word else list(word)
            if len(name) + 1 < width and all(map(self._is_cell, parts)):
                return [*name, *parts]
        return cells

    def drop_headings(self, height: int, width: int) -> str | None:
        """Drop a title and a header, and return what the header says that each row stands for."""
        noun = None
        # If no row has a treatment, they are not all headings: they have the wrong names.
        has_data = any(self._is_cell(x) for row in self.rows for x in self._cells(row, width) if x)
        while has_data and self.rows:
            filled = [cell for cell in self._cells(self.rows[0], width) if cell]
            numbers = filled[len(filled) > width :]
            is_numbering = len(self.rows) > height and numbers == [str(k + 1) for k in range(width)]
            is_data = any(map(self._is_cell, filled)) or all(map(str.isdecimal, filled))
            if all(map(self._is_cell, filled)) or (is_data and not is_numbering):
                break
            header = self.rows.pop(0)
            if len(filled) > 1 and filled[0].lower() in ("subject", "period"):
                noun = filled[0].lower()
            if KEY_HEADING in header.cells:
                end = header.cells.index(KEY_HEADING)
                self.rows = [Row(row.number, row.cells[:end]) for row in self.rows]
        return noun

    def grid(self, height: _Side, width: _Side) -> Grid:
        """The treatments, or an `InputError` that names the first line that does not fit."""
        rows = [self._cells(row, width.length) for row in self.rows]
        firsts = [cells[0] for cells in rows]
        are_names = all(_ROW_NAME.fullmatch(x) and not self._is_cell(x) for x in firsts) or (
            counts_up(firsts) and 2 * sum(len(x) > width.length for x in rows) > len(rows) > 1
        )
        grid = []
        for row, cells in zip(self.rows, rows, strict=True):
            where = self._table.at(row)
            grid.append([self._read(cell, where) for cell in cells[are_names:]])
            if len(grid[-1]) != width.length:
                raise InputError(
                    f"{where} has {counted(len(grid[-1]), 'cell')}, but needs one for each of "
                    f"{counted(*width)}"
                )
            if len(grid) > height.length:
                raise InputError(f"{where} is a row too many: {_one_row_each(height)}")
        if len(grid) < height.length:
            end = f"at {self._table.at(self.rows[-1])}, " if self.rows else ""
            raise InputError(
                f"it ends {end}after {counted(len(grid), 'row')}: {_one_row_each(height)}"
            )
        return grid

    def _read(self, cell: str, where: str) -> int | None:
        if (treatment := self._treatment(cell)) is not None:
            return treatment
        if cell.lower() not in _FREE:
            hint = "" if whole(cell) is not None else f"; give other names with {argument('names')}"
            raise InputError(
                f"{where} has {shown(cell)}, but the treatments are {listed(self._labels, 51)}, "
                f"the control first{hint}"
            )
        if not self._has_free_cells:
            raise InputError(f"{where} has a free or empty cell, but a block must be given whole")
        return None


def _one_row_each(height: _Side) -> str:
    return f"there must be one for each of {counted(*height)}"


def _read_grid(
    source: Source, labels: Sequence[str], height: _Side, width: _Side, notes: Notes
) -> Grid:
    """Read a table with this many rows and cells, or with its sides exchanged."""
    try:
        reader = _Reader(source, labels, height, width, notes)
        stated = reader.drop_headings(height.length, width.length) or reader.noun
        is_turned = stated == width.noun
        try:
            grid = reader.grid(width, height) if is_turned else reader.grid(height, width)
        except InputError as error:
            if stated or len(reader.rows) != width.length or height.length == width.length:
                raise
            try:
                grid, is_turned = reader.grid(width, height), True
            except InputError:
                raise error from None
            notes.warn(f"{source_name(source)} was read with a row for each {width.noun}")
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None
    return list(map(list, zip(*grid, strict=True))) if is_turned else grid


def read_blocks(source: Source, size: Size, labels: Sequence[str], notes: Notes) -> list[list[int]]:
    """Read a line for each subject, with its treatments in any order."""
    sides = _Side(size.subjects, "subject"), _Side(size.periods, "period")
    return [[cell or 0 for cell in row] for row in _read_grid(source, labels, *sides, notes)]


def read_partial_design(source: Source, size: Size, labels: Sequence[str], notes: Notes) -> Grid:
    """Read a row for each period, with ? in the free cells."""
    sides = _Side(size.periods, "period"), _Side(size.subjects, "subject")
    return _read_grid(source, labels, *sides, notes)
