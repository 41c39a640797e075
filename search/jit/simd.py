"""Eight floats at a time, for kernels.

The matrices of a search have rows of 10 to 30 numbers, for which the compiler's own vector loops
cost more to enter than they save. So rows are padded to whole *lanes*, and kernels compute on those
with +, − and *. The functions here say what is meant; `lane_code.py` makes each one instruction.
The same room holds sixteen *words*, which are whole numbers of 32 bits, with + and −.
"""

from __future__ import annotations

from math import prod

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Floats

LANES, WORDS = 8, 16
Words = NDArray[np.int32]


def padded(length: int, lanes: int = LANES) -> int:
    """The length, rounded up to whole lanes."""
    return -(-length // lanes) * lanes


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, since lanes that lie across two are slower."""
    room = np.zeros(prod(shape) + LANES)
    skipped = -room.ctypes.data // room.itemsize % LANES
    return room[skipped : skipped + prod(shape)].reshape(shape)


def load(matrix: Floats, row: int, column: int) -> Floats:
    """The lanes that start at this entry of a contiguous matrix."""
    return matrix[row, column : column + LANES].copy()


def store(matrix: Floats, row: int, column: int, lanes: Floats) -> None:
    """The reverse of `load`."""
    matrix[row, column : column + LANES] = lanes


def spread(number: float) -> Floats:
    """The number in every lane."""
    return np.full(LANES, number)


def total(lanes: Floats) -> float:
    """The sum over the lanes."""
    return float(lanes.sum())


def aligned_words(rows: int, columns: int) -> Words:
    """As `aligned_zeros`. The columns must fill whole lanes."""
    return aligned_zeros(rows, columns // 2).view(np.int32)


def load_words(matrix: Words, row: int, column: int) -> Words:
    """As `load`."""
    return matrix[row, column : column + WORDS].copy()


def store_words(matrix: Words, row: int, column: int, words: Words) -> None:
    """As `store`."""
    matrix[row, column : column + WORDS] = words


def lesser(left: Words, right: Words) -> Words:
    """The smaller of the two in each lane."""
    return np.minimum(left, right)


def lowest(words: Words) -> int:
    """The least of the lanes."""
    return int(words.min())
