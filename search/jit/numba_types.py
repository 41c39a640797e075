"""What both ways of compiling tell numba: the options, and the types of arguments and of steps."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import typeof_impl

from . import simd_code  # noqa: F401  (importing it teaches numba the functions of simd.py)
from .callee import Callee
from .signatures import Signature

OPTIONS = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
"""Division by zero gives inf or nan, and the compiler may reorder floating-point arithmetic."""
NUMBERS = {"?": types.boolean, "q": types.int64, "d": types.float64}
"""numba's type for each format letter of a number in a signature."""


def _numba_type(kind: Any) -> Any:
    if isinstance(kind, str):
        return NUMBERS[kind]
    if isinstance(kind[0], np.dtype):
        dtype, dimensions, layout, writable = kind
        return types.Array(numba.from_dtype(dtype), dimensions, layout, readonly=not writable)
    return types.BaseTuple.from_types([_numba_type(each) for each in kind[1:]], kind[0])


def argument_types(signature: Signature) -> tuple[Any, ...]:
    """numba's type for each argument of a signature."""
    return tuple(map(_numba_type, signature[1:]))


@cache
def _plain_step(function: Callable[..., Any]) -> Any:
    """A step under plain numba. It has to be kept, as numba's type refers to it only weakly."""
    return numba.njit(forceinline=True, **OPTIONS)(function)


def _plain_step_type(function: Callable[..., Any]) -> Any:
    return numba.typeof(_plain_step(function))


step_type: ContextVar[Callable[[Callable[..., Any]], Any]]
step_type = ContextVar("step_type", default=_plain_step_type)
"""Gives numba's type for a step. The fast loader sets its own function while it compiles."""

typeof_impl.register(Callee, lambda step, _: step_type.get()(step.function))
