"""Compiles a kernel to an object file that runs without numba.

This imports numba, so it is imported only when no code is stored. It subclasses private parts of
numba and changes none of them, so a program that uses numba itself is not affected.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target as cpu
from numba.core.typing.templates import AbstractTemplate

from tcdesign.search.jit.numba_types import NUMBERS, OPTIONS, argument_types, step_type
from tcdesign.search.jit.signatures import ARRAY_FIELDS, Signature, c_letters

from .linker import C_LIBRARY, CannotLoad, Code
from .passes import KernelCompiler

_BARE = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
"""numba's options for code that counts no references to arrays, and that Python cannot call."""
_LLVM_LETTERS = {"i8": "?", "i64": "q", "double": "d"}
"""The format letter in `struct` for each of LLVM's types of numbers."""


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Holds a kernel's code, and optimises it once, where numba would do so several times.

    Loops are not unrolled: those of the kernels are short, so copies of them only cost time.
    """

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        tuning.loop_vectorization = True
        builder = llvm.create_pass_builder(self.codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _StepLibrary(_KernelLibrary):
    """Holds a step's code, which is optimised and made into machine code only inside its kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _compile(function: Callable[..., Any], arguments: tuple[Any, ...], is_step: bool) -> Any:
    """numba's `CompileResult` for the function with these types of arguments."""
    options = {"nopython": True, "forceinline": is_step} | _BARE | OPTIONS
    flags = cpu.options.parse_as_flags(compiler.Flags(), options)
    flags.no_compile = True
    library_class = _StepLibrary if is_step else _KernelLibrary
    library = library_class(cpu.target_context.codegen(), function.__qualname__)
    library.enable_object_caching()
    contexts = cpu.typing_context, cpu.target_context
    return compiler.compile_extra(
        *contexts, function, arguments, None, flags, {}, library, KernelCompiler
    )


@cache
def _step_type(function: Callable[..., Any]) -> Any:
    """numba's type for a step. Typing a call of the step compiles it for those arguments."""

    @cache
    def signature(*arguments: Any) -> Any:
        compiled = _compile(function, arguments, is_step=True)
        cpu.target_context.insert_user_function(Calls.key, compiled.fndesc, [compiled.library])
        return compiled.signature

    class Calls(AbstractTemplate):  # type: ignore[misc]
        key = object()

        def generic(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
            return None if named else signature(*map(types.unliteral, arguments))

    return types.Function(Calls)


def _check_arguments(compiled: Any, signature: Signature) -> None:
    """Raise `CannotLoad` unless the code takes exactly the C arguments that the linker passes."""
    context, typed = compiled.target_context, compiled.signature
    function = context.call_conv.get_function_type(typed.return_type, typed.args)
    letters = ["P" if x.is_pointer else _LLVM_LETTERS.get(str(x)) for x in function.args]
    fields = tuple(context.data_model_manager[types.float64[::1]]._fields)
    if letters != list("PP" + c_letters(signature)) or fields != ARRAY_FIELDS:
        raise CannotLoad("numba passes its arguments in an unexpected way")


def _check_stands_alone(library: Any) -> None:
    """Raise `CannotLoad` if the code uses an outside function or variable beyond `C_LIBRARY`."""
    text = library.get_llvm_str()
    functions = re.findall(r"^declare [^@]*@(?!llvm\.)([^(]+)", text, re.M)
    variables = re.findall(r"^@(\S+) = external", text, re.M)
    if outside := sorted({*functions, *variables} - C_LIBRARY):
        raise CannotLoad(f"it needs {', '.join(outside)}")
    if library.has_dynamic_globals:
        raise CannotLoad("it holds addresses that are valid only in this process")


def _result_letters(returned: Any) -> str:
    """The format letter in `struct` of each number in numba's type of a kernel's result."""
    if returned == types.none:
        return ""
    letters = {kind: letter for letter, kind in NUMBERS.items()}
    numbers = returned if isinstance(returned, types.BaseTuple) else [returned]
    if not all(each in letters for each in numbers):
        raise CannotLoad(f"it returns {returned}")
    return "".join(letters[each] for each in numbers)


def compile_code(function: Callable[..., Any], signature: Signature) -> Code:
    """Return the kernel's machine code, or raise `CannotLoad` if it cannot run without numba.

    numba refuses a faulty kernel in the same way as one that needs what is left out here, such as
    allocation. Both become `CannotLoad`, and plain numba then reports a real fault.
    """
    before = step_type.set(_step_type)
    try:
        with global_compiler_lock:
            compiled = _compile(function, argument_types(signature), is_step=False)
            compiled.library.finalize()
    except NumbaError as error:
        raise CannotLoad(f"compiling failed: {error}") from error
    finally:
        step_type.reset(before)
    _check_arguments(compiled, signature)
    _check_stands_alone(compiled.library)
    result = _result_letters(compiled.signature.return_type)
    return Code(compiled.library._get_compiled_object(), compiled.fndesc.mangled_name, result)
