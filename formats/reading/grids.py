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
"""An array of text cells, of one or two dimensions."""
Columns = dict[int, Grid]
"""Some columns of a table, by their index from 0."""


def each(function: Callable[[str], object], cells: Grid, dtype: type = bool) -> Grid:
    """Apply a function to every cell, and keep the shape. It is called once for equal cells."""
    return np.fromiter(map(cache(function), cells.flat), dtype, cells.size).reshape(cells.shape)


def joined(parts: Sequence[Grid]) -> Grid:
    """Join the parts of each treatment, such as a drug and its dose, into one label: `Velto 5 mg`.

    `parts` has a grid for each part, all of one shape.
    """

    @cache
    def join(agent: str, *others: str) -> str:
        dosed = not (is_untreated(agent) or is_pause(agent))
        return " ".join([agent, *(cell for cell in others if dosed and not is_missing(cell))])

    return np.asarray(np.frompyfunc(join, len(parts), 1)(*parts)) if parts[1:] else parts[0]


def coded(cells: Grid, key: Callable[[str], str] = fold) -> Ints:
    """Number the cells from 0, in order of first occurrence. Cells with equal keys share a code."""
    first: dict[str, int] = {}
    return each(lambda cell: first.setdefault(key(cell), len(first)), cells, np.int32)


def paired(codes: Ints, *others: Ints) -> Ints:
    """Combine arrays of codes into one: two places share a code if they do so in every array.

    The new codes count from 0, in the sorted order of the combinations that occur.
    """
    for other in others:
        codes = codes * np.int64(other.max(initial=0) + 1) + other
        if codes.max(initial=0) < 2 * len(codes):  # for small codes, counting beats sorting
            codes = (np.bincount(codes) > 0).cumsum()[codes] - 1
        else:
            codes = np.searchsorted(np.unique(codes), codes)
    return codes


def distinct(*codes: Ints) -> int:
    """How many different combinations of codes occur.

    The readers often test `distinct(a, b) == distinct(a)`, which says that `a` determines `b`.
    """
    return int(np.count_nonzero(np.bincount(paired(*codes))))
