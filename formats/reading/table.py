"""What passes between the stages of reading: a `Table` of cells, then a `Draft` of labels."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed
from tcdesign.model.parameters import MAX_PERIODS, MAX_SUBJECTS

HEAD_ROWS = 80
"""How many rows decide the layout."""
MAX_SIDE = MAX_SUBJECTS + HEAD_ROWS
"""The most rows or columns of a matrix, with room for its titles and names."""
MAX_HEADINGS = 2_000
"""A wider row is no header and no record, so it can only be a period of a matrix."""
MAX_ROWS = MAX_SUBJECTS * MAX_PERIODS
MAX_CELLS = 2 * MAX_SUBJECTS * MAX_PERIODS


class Merge(NamedTuple):
    """A range of merged cells: its first and last column from 0, and its last row's number."""

    left: int
    right: int
    bottom: int


Merges = dict[int, list[Merge]]
"""For the number of a row, the merged ranges that start there."""


class Row(NamedTuple):
    """Tidy cells, of which one at least is filled, and their line in the file."""

    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return list(filter(None, self.cells))

    def padded(self, width: int) -> list[str]:
        """So many cells, with empty ones added if need be."""
        return (self.cells + [""] * width)[:width]

    @property
    def width(self) -> int:
        """The number of cells up to the last filled one."""
        return next((k for k in range(len(self.cells), 0, -1) if self.cells[k - 1]), 0)


class Table:
    """A stream of rows, so that long data is never held whole. `head` holds the first ones.

    For text, `lines` gives the numbered lines before they were cut, but for the `comments`.
    """

    def __init__(self, rows: Iterable[Row], unit: str = "line", merges: Merges | None = None):
        self._rest, self.unit, self.merges, self.delimiter = iter(rows), unit, merges or {}, ""
        self.head, self.comments = list(islice(self._rest, HEAD_ROWS)), list[str]()
        self.lines: Callable[[], Iterable[tuple[int, str]]] = tuple

    def rows(self, start: int = 0) -> Iterator[Row]:
        """The rows from `head[start]` to the end. They can be read once."""
        return chain(self.head[start:], self._rest)

    def ahead(self, count: int) -> list[Row]:
        """Up to so many of the rows after the head. They are still to be read afterwards."""
        rows = list(islice(self._rest, count))
        self._rest = chain(rows, self._rest)
        return rows

    def at(self, *rows: Row) -> str:
        """Where some rows are, for a message."""
        numbers = listed([str(row.number) for row in rows]) if rows[1:] else rows[0].number
        return f"{self.unit} {numbers}"


def too_many(things: str = "subjects", limit: int = MAX_SUBJECTS) -> InputError:
    """The refusal of a file past a limit."""
    return InputError(f"there are more {things} than the limit of {limit:,}")


def gather(rows: Iterable[Row], most: int = MAX_SIDE) -> list[Row]:
    """All the rows, refusing as soon as they are more than any design within the limits has."""
    kept, cells = list[Row](), 0
    for row in rows:
        kept.append(row)
        cells += len(row.cells)
        if len(kept) > most or cells > MAX_CELLS:
            raise too_many() if len(kept) > most else too_many("cells", MAX_CELLS)
    return kept
