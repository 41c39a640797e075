"""Puts a kernel's machine code in memory and calls it, with llvmlite but without numba.

numba compiles a function to `status f(*result, **error, C arguments...)`, with the C arguments that
`../signatures.py` describes. `compiler.py` gives out code only after checking that this holds.
"""

from __future__ import annotations

import struct
from collections.abc import Callable
from ctypes import CFUNCTYPE, c_bool, c_double, c_int32, c_int64, c_void_p
from typing import Any, NamedTuple

from tcdesign.search.jit.signatures import Signature, c_letters

C_LIBRARY = frozenset({"exp", "log", "pow", "sqrt"})
"""The only outside functions that a kernel may call."""

_C_TYPES: dict[str, Any] = {"?": c_bool, "q": c_int64, "d": c_double, "P": c_void_p}
_RETURNED = 0, -2
"""numba's statuses for a function that returned a value, and for one that returned None."""


class CannotLoad(Exception):
    """The fast loader cannot compile or link a kernel, so plain numba has to run it."""


class Code(NamedTuple):
    """A compiled kernel that needs nothing but `C_LIBRARY`."""

    content: bytes
    """The object file."""
    symbol: str
    """The kernel's name in the object file."""
    result: str
    """The format letter in `struct` of each number that is returned. Several make a tuple."""


def _address_in_memory(code: Code) -> int:
    """Load the object file, and return the address of the kernel."""
    import llvmlite.binding as llvm

    llvm.check_jit_execution()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    # LLVM would end the process on meeting a symbol that it cannot find.
    if missing := sorted(name for name in C_LIBRARY if not llvm.address_of_symbol(name)):
        raise CannotLoad(f"the linker cannot find {', '.join(missing)}")
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.content))
    engine.finalize_object()
    address: int = engine.get_function_address(code.symbol)
    if not address:
        raise CannotLoad(f"the object file does not define {code.symbol}")
    engine.detach()  # a worker may still be in the code when Python ends, so it is never freed
    return address


def link(code: Code, signature: Signature) -> Callable[[list[Any]], Any]:
    """Return a function that runs the code on a list of C arguments, or raise `CannotLoad`."""
    try:
        address = _address_in_memory(code)
    except (OSError, RuntimeError) as error:  # llvmlite reports LLVM's errors as RuntimeError
        raise CannotLoad(f"linking failed: {error}") from error
    types = (_C_TYPES[letter] for letter in "PP" + c_letters(signature))
    function = CFUNCTYPE(c_int32, *types)(address)
    result = struct.Struct(code.result)
    buffer = c_int64 * (len(code.result) + 1)

    def run(c_arguments: list[Any]) -> Any:
        returned, raised = buffer(), buffer()
        if function(returned, raised, *c_arguments) not in _RETURNED:
            raise RuntimeError(
                f"the kernel {code.symbol} raised an error; set TCDESIGN_KERNELS=plain to see which"
            )
        numbers = result.unpack_from(returned)
        return numbers if len(numbers) > 1 else next(iter(numbers), None)

    return run
