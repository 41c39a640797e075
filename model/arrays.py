"""Names for the NumPy array types in use, and the counting of an array's rows."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows in order, and their copies. `np.unique` takes several times as long."""
    rows = rows[np.lexsort(rows.T[::-1])]
    is_first = np.ones(len(rows), dtype=np.bool_)
    is_first[1:] = (rows[1:] != rows[:-1]).any(axis=1)
    firsts = np.flatnonzero(is_first)
    return rows[firsts], np.diff(firsts, append=len(rows))
