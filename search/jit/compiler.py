"""numba's part. It is imported only where no machine code is on disk."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, partial
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types

from . import simd_code  # noqa: F401
from .linker import ARRAY_FIELDS, Code, Signature, word_letters

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_BARE = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
"""No counting of references to arrays, and no way in from Python."""
_NUMBERS = {"?": types.boolean, "q": types.int64, "d": types.float64}
_LLVM_LETTERS = {"i8": "?", "i64": "q", "double": "d"}
_C_LIBRARY = {"exp", "log", "pow", "sqrt"}
_is_lean = ContextVar("is_lean", default=False)
"""Whether this thread is in `compile_code`."""


def _optimise(library: Any) -> None:
    """Once, and without unrolling: the kernels' loops are short, and copies of them only cost."""
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
    tuning.loop_vectorization = True
    builder = llvm.create_pass_builder(library.codegen._tm, tuning)
    builder.getModulePassManager().run(library._final_module, builder)


def _lowered(function: Callable[..., Any], arguments: tuple[Any, ...], is_step: bool) -> Any:
    """numba's result for the function, without the wrappers that make it callable from Python."""
    from numba.core import compiler
    from numba.core.registry import cpu_target as cpu

    from .passes import KernelCompiler

    options = {"nopython": True, "forceinline": is_step} | _BARE | _OPTIONS
    flags = cpu.options.parse_as_flags(compiler.Flags(), options)
    flags.no_compile = True
    library = cpu.target_context.codegen().create_library(function.__qualname__)
    library.enable_object_caching()
    library._optimize_functions = lambda _: None
    library._optimize_final_module = partial(_optimise, library)
    if is_step:  # it is optimised with its kernel, and doing so before would take as long again
        library._optimize_final_module = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    contexts = cpu.typing_context, cpu.target_context
    return compiler.compile_extra(
        *contexts, function, arguments, None, flags, {}, library, KernelCompiler
    )


@cache
def _lean_step(function: Callable[..., Any]) -> Any:
    from numba.core.registry import cpu_target as cpu
    from numba.core.typing.templates import AbstractTemplate

    @cache
    def signature(*arguments: Any) -> Any:
        lowered = _lowered(function, arguments, is_step=True)
        cpu.target_context.insert_user_function(Calls.key, lowered.fndesc, [lowered.library])
        return lowered.signature

    class Calls(AbstractTemplate):  # type: ignore[misc]
        key = object()

        def generic(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
            return None if named else signature(*map(types.unliteral, arguments))

    return types.Function(Calls)


def step_type(function: Callable[..., Any]) -> Any:
    """What numba is to see where compiled code calls the function."""
    return _lean_step(function) if _is_lean.get() else numba.typeof(dispatched(function))


@cache
def dispatched(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as numba runs it, which compiles it anew in each process."""
    compiled: Callable[..., Any] = numba.njit(nogil=True, forceinline=True, **_OPTIONS)(function)
    return compiled


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, str):
        return _NUMBERS[kind]
    if isinstance(kind[0], np.dtype):
        dtype, dimensions, layout, writable = kind
        return types.Array(numba.from_dtype(dtype), dimensions, layout, readonly=not writable)
    return types.BaseTuple.from_types([_numba_type(each) for each in kind[1:]], kind[0])


def _is_called_as_expected(compiled: Any, signature: Signature) -> bool:
    context, typed = compiled.target_context, compiled.signature
    function = context.call_conv.get_function_type(typed.return_type, typed.args)
    letters = ("P" if x.is_pointer else _LLVM_LETTERS[str(x)] for x in function.args)
    fields = tuple(context.data_model_manager[types.float64[::1]]._fields)
    return "".join(letters) == "PP" + word_letters(signature) and fields == ARRAY_FIELDS


def _stands_alone(library: Any) -> bool:
    """Whether it uses nothing of numba's. A symbol that cannot be linked would end the process."""
    text = library.get_llvm_str()
    called = {x for x in re.findall(r"^declare [^@]*@([^(]+)", text, re.M) if x[:5] != "llvm."}
    foreign = re.search(r"^@\S+ = external", text, re.M) or library.has_dynamic_globals
    return not foreign and called <= _C_LIBRARY and all(map(llvm.address_of_symbol, called))


def compile_code(function: Callable[..., Any], signature: Signature) -> Code | None:
    """The function's machine code; None if it cannot be called without numba.

    This leans on parts of numba that are not public. If they change, `dispatched` takes over, and
    that also reports any mistake in the function itself.
    """
    _is_lean.set(True)
    try:
        from numba.core.compiler_lock import global_compiler_lock

        with global_compiler_lock:
            compiled = _lowered(function, tuple(map(_numba_type, signature[1:])), is_step=False)
            compiled.library.finalize()
        if not (_is_called_as_expected(compiled, signature) and _stands_alone(compiled.library)):
            return None
        returned, letters = compiled.signature.return_type, {y: x for x, y in _NUMBERS.items()}
        numbers = returned if isinstance(returned, types.BaseTuple) else [returned]
        result = "" if returned == types.none else "".join(letters[each] for each in numbers)
        return Code(compiled.library._get_compiled_object(), compiled.fndesc.mangled_name, result)
    except Exception:
        return None
    finally:
        _is_lean.set(False)
