"""The `Table`: the rows of a file as text cells, and the limits on their number."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed
from tcdesign.model.parameters import MAX_PERIODS, MAX_SUBJECTS

HEAD_ROWS = 80
"""How many rows at the top of a table are examined to decide its layout."""
MAX_SIDE = MAX_SUBJECTS + HEAD_ROWS
"""The most rows or columns of a matrix, with room for its titles and names."""
MAX_HEADINGS = 2_000
"""The most cells in a header or a row of data. A wider row can only be a period of a matrix."""
MAX_ROWS = MAX_SUBJECTS * MAX_PERIODS
MAX_CELLS = 2 * MAX_SUBJECTS * MAX_PERIODS


class Merge(NamedTuple):
    """A range of merged cells: its first and last column from 0, and the number of its last row."""

    left: int
    right: int
    bottom: int


Merges = dict[int, list[Merge]]
"""The merged ranges of a sheet, by the number of the row in which they start."""


class Row(NamedTuple):
    """A row's number in the file, and its tidied cells, of which at least one is not empty."""

    number: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return list(filter(None, self.cells))

    def padded(self, width: int) -> list[str]:
        """Exactly `width` cells: the row is cut, or filled up with empty cells."""
        return (self.cells + [""] * width)[:width]

    @property
    def width(self) -> int:
        """The number of cells up to the last filled one."""
        return next((k for k in range(len(self.cells), 0, -1) if self.cells[k - 1]), 0)


class Table:
    """The rows of a file as a stream, so that a long file's rows are never all held at once.

    - `head` holds the first `HEAD_ROWS` rows, which can be read any number of times.
    - `unit` is what messages call a row: "line", "row" or "item".
    - `merges` has a workbook's merged cells.

    Only a text file sets the rest. `delimiter` is what parts its cells, `comments` has its lines
    that start with #, and `lines()` yields its other lines, numbered and not cut into cells.
    """

    def __init__(self, rows: Iterable[Row], unit: str = "line", merges: Merges | None = None):
        self._rest, self.unit, self.merges, self.delimiter = iter(rows), unit, merges or {}, ""
        self.head, self.comments = list(islice(self._rest, HEAD_ROWS)), list[str]()
        self.lines: Callable[[], Iterable[tuple[int, str]]] = tuple

    def rows(self, start: int = 0) -> Iterator[Row]:
        """The rows from `head[start]` to the end. Those after the head can be read only once."""
        return chain(self.head[start:], self._rest)

    def ahead(self, count: int) -> list[Row]:
        """Peek at up to `count` rows after the head, without using them up."""
        rows = list(islice(self._rest, count))
        self._rest = chain(rows, self._rest)
        return rows

    def at(self, *rows: Row) -> str:
        """Where some rows are, for a message: "line 3, 7"."""
        numbers = listed([str(row.number) for row in rows]) if rows[1:] else rows[0].number
        return f"{self.unit} {numbers}"


def too_many(things: str = "subjects", limit: int = MAX_SUBJECTS) -> InputError:
    """The error for a file that has more of some things than the limit allows."""
    return InputError(f"there are more {things} than the limit of {limit:,}")


def gather(rows: Iterable[Row], most: int = MAX_SIDE) -> list[Row]:
    """Collect rows in a list, and refuse as soon as they pass `most` rows or `MAX_CELLS` cells."""
    kept, cells = list[Row](), 0
    for row in rows:
        kept.append(row)
        cells += len(row.cells)
        if len(kept) > most or cells > MAX_CELLS:
            raise too_many() if len(kept) > most else too_many("cells", MAX_CELLS)
    return kept
