"""Call a kernel's machine code without numba.

numba compiles a function to `status f(*result, **error, words...)`. A number is one word, a tuple
is those of its members, and an array is those of `ARRAY_FIELDS`. `compiler.py` gives out code only
after checking that it is so.
"""

from __future__ import annotations

import struct
from collections.abc import Callable
from ctypes import CFUNCTYPE, c_bool, c_double, c_int32, c_int64, c_void_p
from functools import cache
from typing import Any, NamedTuple

import numpy as np

ARRAY_FIELDS = "meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides"

Signature = tuple[Any, ...]
"""A tuple's class, and then for each member a letter of `struct`, an array's (dtype, dimensions,
layout, writable), or a signature."""

_C_TYPES: dict[str, Any] = {"?": c_bool, "q": c_int64, "d": c_double, "P": c_void_p}
_RETURNED = 0, -2
"""numba's statuses for a value and for None."""


class Code(NamedTuple):
    """An object file that needs nothing but the C library."""

    content: bytes
    symbol: str
    result: str
    """A letter of `struct` for each number that is returned. Several make a tuple."""


@cache
def _letter(number: type) -> str:
    return {"b": "?", "i": "q", "u": "q", "f": "d"}[np.dtype(number).kind]


def flatten(values: tuple[Any, ...], words: list[Any]) -> Signature:
    """Append the values' words, which point into their arrays, and give their signature."""
    kinds: list[Any] = [type(values)]
    for value in values:
        if isinstance(value, np.ndarray):
            flags = value.flags
            layout = "C" if flags.c_contiguous else "A"
            kinds.append((value.dtype, value.ndim, layout, flags.writeable))
            words += None, None, value.size, value.itemsize, value.ctypes.data
            words += value.shape + value.strides
        elif isinstance(value, tuple):
            kinds.append(flatten(value, words))
        else:
            kinds.append(_letter(value.__class__))
            words.append(value)
    return tuple(kinds)


def word_letters(kind: Any) -> str:
    """The letters of `struct` for the words of a signature, or of a member of one."""
    if isinstance(kind, str):
        return kind
    if isinstance(kind[0], np.dtype):
        return "PPqqP" + "qq" * int(kind[1])
    return "".join(map(word_letters, kind[1:]))


def host() -> str:
    """What machine code depends on, beside its source: the compiler and the processor."""
    import llvmlite
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    version = llvmlite.__version__
    return f"{version} {llvm.get_process_triple()} {llvm.get_host_cpu_name()} {features}"


def link(code: Code, signature: Signature) -> Callable[[list[Any]], Any]:
    """Put the code in memory, and give a function of the words that `flatten` lists."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.content))
    engine.finalize_object()
    types = (_C_TYPES[letter] for letter in "PP" + word_letters(signature))
    function = CFUNCTYPE(c_int32, *types)(engine.get_function_address(code.symbol))
    engine.detach()  # a worker may still be in the code when Python ends, so it is never freed
    result = struct.Struct(code.result)
    room = c_int64 * (len(code.result) + 1)

    def run(words: list[Any]) -> Any:
        returned = room()
        if function(returned, room(), *words) not in _RETURNED:
            raise RuntimeError(f"the kernel {code.symbol} raised an error")
        numbers = result.unpack_from(returned)
        return numbers if len(numbers) > 1 else next(iter(numbers), None)

    return run
