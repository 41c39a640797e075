"""The fast loader's entry: it reads or compiles a kernel's machine code, and links it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from tcdesign.model.compiling import announce_compiling
from tcdesign.search.jit.signatures import Signature

from .cache import KernelFile
from .linker import link


def load(function: Callable[..., Any], signature: Signature) -> Callable[[list[Any]], Any]:
    """Return a function that runs the kernel on a list of C arguments, or raise `CannotLoad`."""
    file = KernelFile(function, signature)
    if (code := file.read()) is None:
        announce_compiling()
        from .compiler import compile_code

        code = compile_code(function, signature)
        file.write(code)
    return link(code, signature)
