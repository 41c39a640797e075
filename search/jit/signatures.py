"""Describes the arguments of a kernel without numba.

A kernel is compiled once for each *signature*, which is the types of its arguments. The fast loader
passes the arguments as a flat list of *C arguments*: one for a number, those of its members for a
tuple, and those of `ARRAY_FIELDS` for an array.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

ARRAY_FIELDS = "meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides"
"""The fields of an array in numba's machine code. The last two have an entry for each axis."""

Signature = tuple[Any, ...]
"""The class of a tuple, followed by the kind of each member. The kind of a number is its format
letter in `struct`, that of an array is (dtype, dimensions, layout, writable), and that of a tuple
is a signature."""


@cache
def _letter(number: type) -> str:
    """The format letter for a class of numbers. Integers and floats are widened to 64 bits."""
    return {"b": "?", "i": "q", "u": "q", "f": "d"}[np.dtype(number).kind]


def flatten(values: tuple[Any, ...], c_arguments: list[Any]) -> Signature:
    """Return the signature of the values, and append their C arguments to the list.

    The C arguments point into the arrays, so the caller must keep the values alive.
    """
    kinds: list[Any] = [type(values)]
    for value in values:
        if isinstance(value, np.ndarray):
            flags = value.flags
            layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
            kinds.append((value.dtype, value.ndim, layout, flags.writeable))
            c_arguments += None, None, value.size, value.itemsize, value.ctypes.data
            c_arguments += value.shape + value.strides
        elif isinstance(value, tuple):
            kinds.append(flatten(value, c_arguments))
        else:
            kinds.append(_letter(value.__class__))
            c_arguments.append(value)
    return tuple(kinds)


def c_letters(kind: Any) -> str:
    """The format letters in `struct` of the C arguments of a signature, or of one member of it."""
    if isinstance(kind, str):
        return kind
    if isinstance(kind[0], np.dtype):
        return "PPqqP" + "qq" * int(kind[1])
    return "".join(map(c_letters, kind[1:]))
