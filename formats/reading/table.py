"""What passes between the stages of reading: a `Table` of cells, then a `Draft` of labels."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed
from tcdesign.model.parameters import MAX_PERIODS, MAX_SUBJECTS

from .cells import fold, is_missing
from .cleaning import is_pause, is_untreated

HEAD_ROWS = 80
"""How many rows decide the layout."""
MAX_SIDE = MAX_SUBJECTS + HEAD_ROWS
"""The most rows or columns of a matrix, with room for its titles and names."""
MAX_HEADINGS = 2_000
"""A wider row is no header and no record, so it can only be a period of a matrix."""
MAX_ROWS = MAX_SUBJECTS * MAX_PERIODS
MAX_CELLS = 2 * MAX_SUBJECTS * MAX_PERIODS

Grid = NDArray[Any]
"""A rectangle of cells, as an array of strings."""
Columns = dict[int, Grid]
"""Some columns of a table, by their places."""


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


def each(function: Callable[[str], object], cells: Grid, dtype: type = bool) -> Grid:
    """The function of every cell, which is computed once for equal ones."""
    return np.fromiter(map(cache(function), cells.flat), dtype, cells.size).reshape(cells.shape)


def joined(parts: Sequence[Grid]) -> Grid:
    """Each treatment's parts as one label, such as `Velto 5 mg`."""

    @cache
    def join(agent: str, *others: str) -> str:
        dosed = not (is_untreated(agent) or is_pause(agent))
        return " ".join([agent, *(cell for cell in others if dosed and not is_missing(cell))])

    return np.asarray(np.frompyfunc(join, len(parts), 1)(*parts)) if parts[1:] else parts[0]


def coded(cells: Grid, key: Callable[[str], str] = fold) -> Ints:
    """A code from 0 for the key of each cell, in the order in which the keys first occur."""
    first: dict[str, int] = {}
    return each(lambda cell: first.setdefault(key(cell), len(first)), cells, np.int32)


def paired(codes: Ints, *others: Ints) -> Ints:
    """A code from 0 for each combination of codes that occurs, in the order of the combinations."""
    for other in others:
        codes = codes * np.int64(other.max(initial=0) + 1) + other
        if codes.max(initial=0) < 2 * len(codes):  # then a table of them is quicker than a sort
            codes = (np.bincount(codes) > 0).cumsum()[codes] - 1
        else:
            codes = np.searchsorted(np.unique(codes), codes)
    return codes


def distinct(*codes: Ints) -> int:
    """How many combinations of codes occur."""
    return int(np.count_nonzero(np.bincount(paired(*codes))))


class Notes:
    """What to tell the user: `how` the file was read, and `warnings` of what may be wrong."""

    def __init__(self, *warnings: str) -> None:
        self.how, self.warnings = list[str](), list(warnings)
        self.tell, self.warn = self.how.append, self.warnings.append
        self.has_responses = False
        """Whether the layout could use --response."""

    def doubt(self, message: str, *, refuse: bool) -> None:
        """Refuse the file, or just warn."""
        if refuse:
            raise InputError(message)
        self.warn(message)


class Margin(NamedTuple):
    """What stands beside each sequence: its name, or its cell in the column `heading`."""

    cells: list[str]
    heading: str = ""
    of_names: bool = False
    """Whether a plain number in it is known to be a name, and so no count."""


@dataclass
class Draft:
    """A row of labels for each sequence, as the file spells them. A missing one is empty."""

    kind: Literal["long", "wide", "column", "matrix", "strings"]  # a column holds strings too
    layout: str
    sequences: Grid
    names: Sequence[str]
    """What to call each sequence's subject in a message."""
    across: bool = False
    """Whether the file has a line for each period."""
    counts: Sequence[int] | None = None
    margins: list[Margin] = field(default_factory=list)
    key: tuple[str, ...] = ()
    """The labels in order, the control first, if the file lists them."""
    groups: Margin | None = None
    allocation: bool = False
    """Whether the sequences belong to particular subjects."""
    agents: dict[str, str] = field(default_factory=dict)
    """For a label that was joined from several columns, its cell in the first."""

    @property
    def given(self) -> Bools:
        """The cells that hold a treatment."""
        return each(lambda cell: cell in self.key or not is_untreated(cell), self.sequences)

    @property
    def guessed(self) -> bool:
        """Whether no headings confirm where one label ends and the next begins."""
        return self.kind not in ("long", "wide")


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
