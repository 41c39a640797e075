"""The two decorators that compile a function, and random numbers for compiled code.

A *kernel* is a compiled inner loop that Python calls, and a *step* is a function that kernels call.
A kernel is compiled on first use and kept on disk, by the fast loader or by plain numba. The fast
loader runs it without numba's memory management, so a kernel must allocate nothing: its caller
passes all the arrays that it needs.
"""

from __future__ import annotations

import logging
import math
import threading
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from tcdesign.search.jit.fast.linker import CannotLoad

from .callee import Callee
from .choice import uses_fast_loader
from .fast import loader as fast_loader
from .signatures import Signature, flatten

logger = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")
RandomState = NDArray[np.uint64]
"""The state of a kernel's random numbers: an array with one entry, which each draw changes."""
_Runner = Callable[[tuple[Any, ...], list[Any]], Any]
"""Runs machine code. It is given the arguments twice: as they are, and as C arguments."""

_LOADING = threading.Lock()
_HOPELESS = 20
"""A rise of this many times the temperature is refused without a draw: its chance is 2e-9."""


def _load(function: Callable[..., Any], signature: Signature) -> _Runner:
    """Load or compile a kernel, with the fast loader where that works and else with plain numba."""
    if uses_fast_loader():
        try:
            run_fast = fast_loader.load(function, signature)
        except CannotLoad as reason:
            logger.warning("using plain numba for the kernel %s: %s", function.__name__, reason)
        else:
            return lambda _, c_arguments: run_fast(c_arguments)
    from . import plain  # this imports numba, which is slow

    run_plain = plain.load(function, signature)
    return lambda arguments, _: run_plain(arguments)


class Compiled(Callee):
    """A function that runs as machine code, with the GIL released."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        update_wrapper(self, function)
        self.signatures: dict[Signature, _Runner] = {}
        """The code that is in memory, for each signature with which the function was called."""

    def __call__(self, *arguments: Any) -> Any:
        return self.call_after((), (tuple,), [], *arguments)

    def call_after(
        self, first: tuple[Any, ...], kinds: Signature, flattened: list[Any], *rest: Any
    ) -> Any:
        """Call the function on `first` and `rest`, given what `flatten` has made of `first`."""
        c_arguments = flattened.copy()
        signature = kinds + flatten(rest, c_arguments)[1:]
        if signature not in self.signatures:
            with _LOADING:
                if signature not in self.signatures:
                    self.signatures[signature] = _load(self.function, signature)
        return self.signatures[signature](first + rest, c_arguments)


def kernel(function: Function) -> Function:
    """Mark a function as a kernel, which Python calls.

    A kernel takes arrays, numbers and named tuples of them, by position. It returns None, a number
    or a tuple of numbers.
    """
    return cast(Function, Compiled(function))


def step(function: Function) -> Function:
    """Mark a function as a step. The compiler copies it into each caller, so calls cost nothing."""
    return cast(Function, Compiled(function))


def bind_arguments(function: Callable[..., Result], *first: Any) -> Callable[..., Result]:
    """Fix the first arguments of a kernel, as `functools.partial` would.

    They are flattened only once, which saves each call about 3 µs for each array among them.
    """
    c_arguments: list[Any] = []
    signature = flatten(first, c_arguments)
    return partial(cast(Compiled, function).call_after, first, signature, c_arguments)


def is_loaded(function: Callable[..., Any]) -> bool:
    """Whether a kernel's machine code is in memory, so that a call does not wait for a compiler."""
    return bool(cast(Compiled, function).signatures)


def random_state(rng: np.random.Generator) -> RandomState:
    """Draw a fresh state for `random_bits`, `below` and `accepts`."""
    return rng.integers(0, 2**63, size=1, dtype=np.uint64)


@step
def random_bits(state: RandomState) -> int:
    """Draw 32 random bits, by stepping a counter and scrambling it as SplitMix64 does."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))  # type: ignore[return-value]


@step
def below(state: RandomState, limit: int) -> int:
    """Draw a random whole number in [0, limit)."""
    return (random_bits(state) * limit) >> 32


@step
def accepts(state: RandomState, rise: float, temperature: float) -> bool:
    """Whether to take a move, by the Metropolis rule: with the chance exp(−rise / temperature)."""
    if rise <= 0:
        return True
    if not rise < _HOPELESS * temperature:
        return False
    return random_bits(state) < 2.0**32 * math.exp(-rise / temperature)
