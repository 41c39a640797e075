"""The sequences of p periods, up to what the symmetrised information can tell apart.

Relabelling the tests leaves Bell(p + 1) sequences. The information depends on less: where the
controls are, how often the tests occur, how often the last one does, and how many follow
themselves. One sequence stands for each such *shape*.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from tcdesign.evaluate.counts import occurrences
from tcdesign.model.arrays import Ints

MAX_SHAPE_PERIODS = 10


@lru_cache(maxsize=32)
def shapes(tests: int, periods: int, repeats: bool) -> Ints:
    """One sequence of each shape, as rows, with its tests numbered in order of appearance."""
    symbols = min(tests, periods) + 1
    rows = np.zeros((1, 0), dtype=np.int64)
    for _ in range(periods):
        allowed = np.arange(symbols) <= rows.max(axis=1, initial=0)[:, None] + 1
        if not repeats and rows.shape[1]:
            allowed &= np.arange(symbols) != rows[:, -1:]
        parent, symbol = np.nonzero(allowed)
        rows = np.column_stack([rows[parent], symbol])
        rows = rows[np.unique(_keys(rows, symbols), return_index=True)[1]]
    rows.flags.writeable = False
    return rows


def _keys(rows: Ints, symbols: int) -> Ints:
    """A number for each partial sequence. Two are equal only if they grow into the same shapes."""
    base = MAX_SHAPE_PERIODS + 1
    counts = occurrences(rows, symbols)
    counts[:, 0] = 0
    multiset = np.sort(counts, axis=1) @ base ** np.arange(symbols)[::-1]
    pattern = (rows == 0) @ 2 ** np.arange(rows.shape[1])
    last = counts[np.arange(len(rows)), rows[:, -1]]
    repeats = (rows[:, 1:] == rows[:, :-1]).sum(axis=1)
    keys: Ints = ((multiset * base + last) * base + repeats) * 2**MAX_SHAPE_PERIODS + pattern
    return keys
