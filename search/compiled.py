"""What the numba kernels share. Importing this module loads numba."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]

_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def _compiled(function: Function, **options: object) -> Function:
    dispatcher = numba.njit(**options, **_OPTIONS)(function)
    # numba raises RuntimeError where no folder is writable. It has no public way to set a cache.
    with suppress(RuntimeError, OSError):
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code on disk where possible."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so counts no references to the many arrays it takes."""
    return _compiled(function, _nrt=False)


def step(function: Function) -> Function:
    """A part of a kernel, which allocates nothing and cannot be called from Python.

    The compiler copies it into each caller, so that calling it costs nothing.
    """
    bare = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **bare, **_OPTIONS)(function))


def random_state(rng: np.random.Generator) -> RandomState:
    """A state for `random_bits`."""
    return rng.integers(0, 2**63, size=1, dtype=np.uint64)


@kernel
def random_bits(state: RandomState) -> int:
    """32 random bits: a Weyl sequence, scrambled by two rounds of xor-shift and multiply."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))  # type: ignore[return-value]


@kernel
def below(state: RandomState, limit: int) -> int:
    """A random whole number in [0, limit)."""
    return (random_bits(state) * limit) >> 32


@kernel
def accepts(state: RandomState, rise: float, temperature: float) -> bool:
    """The Metropolis rule."""
    if rise <= 0:
        return True
    return rise < 20 * temperature and random_bits(state) < 2.0**32 * np.exp(-rise / temperature)
