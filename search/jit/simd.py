"""Vector arithmetic for kernels: eight floats, or sixteen 32-bit integers, at a time.

The matrices of a search have rows of 10 to 30 numbers, for which the compiler's own vector loops
cost more to enter than they save. So rows are padded to whole vectors, and kernels compute on those
directly. A vector of floats is called *lanes*, and has +, − and *. A vector of integers is called
*words*, and has + and −.

The Python bodies here only define what each function means. In a kernel, `simd_code.py` replaces
them with vector instructions, which check no bounds.
"""

from __future__ import annotations

from math import prod

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Floats

LANES, WORDS = 8, 16
"""The number of floats, and the number of 32-bit integers, in one vector."""
Words = NDArray[np.int32]


def padded(length: int, lanes: int = LANES) -> int:
    """The length, rounded up to a multiple of `lanes`."""
    return -(-length // lanes) * lanes


def aligned_zeros(*shape: int) -> Floats:
    """An array of zeros that starts on a cache line, as a vector across two lines is slower."""
    room = np.zeros(prod(shape) + LANES)
    skipped = -room.ctypes.data // room.itemsize % LANES
    return room[skipped : skipped + prod(shape)].reshape(shape)


def load(matrix: Floats, row: int, column: int) -> Floats:
    """Read the `LANES` floats that start at this entry of a contiguous matrix."""
    return matrix[row, column : column + LANES].copy()


def store(matrix: Floats, row: int, column: int, lanes: Floats) -> None:
    """Write `LANES` floats into a contiguous matrix, starting at this entry."""
    matrix[row, column : column + LANES] = lanes


def spread(number: float) -> Floats:
    """A vector that has this number in every lane."""
    return np.full(LANES, number)


def total(lanes: Floats) -> float:
    """The sum of the floats in a vector."""
    return float(lanes.sum())


def aligned_words(rows: int, columns: int) -> Words:
    """A matrix of 32-bit zeros that starts on a cache line. `WORDS` must divide `columns`."""
    return aligned_zeros(rows, columns // 2).view(np.int32)


def load_words(matrix: Words, row: int, column: int) -> Words:
    """Read the `WORDS` integers that start at this entry of a contiguous matrix."""
    return matrix[row, column : column + WORDS].copy()


def store_words(matrix: Words, row: int, column: int, words: Words) -> None:
    """Write `WORDS` integers into a contiguous matrix, starting at this entry."""
    matrix[row, column : column + WORDS] = words


def lesser(left: Words, right: Words) -> Words:
    """The entrywise minimum of two vectors of integers."""
    return np.minimum(left, right)


def lowest(words: Words) -> int:
    """The least of the integers in a vector."""
    return int(words.min())
