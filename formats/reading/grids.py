"""Arrays of text cells, and integer codes with which whole columns are compared quickly."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tcdesign.formats.reading.words.cells import fold, is_missing
from tcdesign.formats.reading.words.dressings import is_pause, is_untreated
from tcdesign.model.arrays import Ints

Grid = NDArray[Any]
"""A rectangle of cells, as an array of strings."""
Columns = dict[int, Grid]
"""Some columns of a table, by their places."""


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
