"""Long data as columns of small integers, so that memory grows by a few bytes a row."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ....model.arrays import Bools, Ints
from ....model.errors import InputError
from ....model.names import listed, shown
from ....model.parameters import MAX_SUBJECTS
from ..cells import is_missing
from ..cleaning import is_pause, is_untreated
from ..table import MAX_ROWS, Notes, too_many_subjects
from .header import Header


@dataclass(frozen=True)
class Column:
    """Row i holds `values[codes[i]]`. The values are in the order of their first rows."""

    codes: Ints
    values: list[str]

    def text(self, row: int) -> str:
        """One row's cell."""
        return self.values[int(self.codes[row])]

    def where(self, test: Callable[[str], bool]) -> Bools:
        """The rows whose cells pass a test."""
        return np.array([test(value) for value in self.values], dtype=np.bool_)[self.codes]

    def merged(self, key: Callable[[str], str]) -> Column:
        """The column with the values of equal key made one, under their first spelling."""
        first: dict[str, tuple[int, str]] = {}
        codes = [first.setdefault(key(value), (len(first), value))[0] for value in self.values]
        spellings = [value for _, value in first.values()]
        return Column(np.array(codes, dtype=np.int64)[self.codes], spellings)


def joined(parts: list[Column]) -> tuple[Column, dict[str, str]]:
    """Several columns as one, such as `Velto 5 mg`; and each of its values' first part."""
    codes = reduce(paired, (part.codes for part in parts))
    rows = np.unique(codes, return_index=True)[1].tolist()
    cells = [[part.text(row) for part in parts] for row in rows]
    values = [
        x[0]
        if is_untreated(x[0]) or is_pause(x[0])
        else " ".join(y for y in x if not is_missing(y))
        for x in cells
    ]
    return Column(codes, values).merged(str), {x: y[0] for x, y in zip(values, cells, strict=True)}


def paired(left: Ints, right: Ints) -> Ints:
    """A code from 0 for each pair of codes that occurs, in the order of the pairs."""
    return np.unique(left * (right.max() + 1) + right, return_inverse=True)[1]


def distinct(codes: Ints) -> int:
    """How many codes occur."""
    return int(np.count_nonzero(np.bincount(codes)))


def first_conflict(cells: Ints, values: Ints) -> tuple[int, int] | None:
    """The first two rows with the same cell but different values."""
    first = np.zeros(cells.max() + 1, dtype=np.int64)
    present, where = np.unique(cells, return_index=True)
    first[present] = where
    differing = np.flatnonzero(values != values[first[cells]])
    return (int(first[cells[differing[0]]]), int(differing[0])) if len(differing) else None


def collect(
    header: Header, main: tuple[int, int, int], others: Iterable[int], notes: Notes
) -> tuple[dict[int, Column], Ints]:
    """The subject, period and treatment columns and some others, and each row's line."""
    subject, period, treatment = main
    wanted = list(dict.fromkeys([*main, *others]))
    coders = [(column, dict[str, int](), array("i")) for column in wanted]
    subjects, lines, skipped = coders[0][1], array("i"), list[str]()
    for row in header.body(notes):
        cells = row.cells
        if is_missing(cells[subject]) or is_missing(cells[period]):
            if is_untreated(cells[treatment]) or is_pause(cells[treatment]):
                skipped.append(str(row.number))
                continue
            lacking = subject if is_missing(cells[subject]) else period
            raise InputError(
                f"{header.table.at(row)}: the treatment {shown(cells[treatment])} has nothing in "
                f"the column {header.name(lacking)}; fill it in on every row"
            )
        for column, known, codes in coders:
            codes.append(known.setdefault(cells[column], len(known)))
        lines.append(row.number)
        if len(subjects) > MAX_SUBJECTS:
            raise too_many_subjects()
        if len(lines) > MAX_ROWS:
            raise InputError(f"there are more rows than the limit of {MAX_ROWS:,}")
    if not lines:
        raise InputError("there are no rows with a subject and a period below the header")
    if skipped:
        notes.warnings.append(
            f"left out, with no treatment and no subject or period: {header.table.unit} "
            + listed(skipped)
        )
    columns = {
        c: Column(np.array(codes, dtype=np.int64), list(known)) for c, known, codes in coders
    }
    return columns, np.array(lines, dtype=np.int64)
