"""What the compiled kernels share: their two decorators, and random numbers.

numba takes a second to start, so it is imported only to compile. A kernel's machine code is kept on
disk (`kernel_cache.py`), and later processes call it without numba (`machine_code.py`). In return a
kernel allocates nothing: its caller passes all the arrays that it needs.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .cache import KernelFile
from .linker import Signature, flatten, link

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")
RandomState = NDArray[np.uint64]

_LOADING = threading.Lock()
_HOPELESS = 20
"""A rise of so many temperatures has a chance of 2 in a billion, and is refused unseen."""


class Compiled:
    """A function that runs as machine code, with the GIL released."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function
        self.signatures: dict[Signature, Callable[[list[Any]], Any] | None] = {}
        """The code for each kind of arguments so far, or None where numba has to run it."""

    @property
    def _numba_type_(self) -> object:
        """numba asks for this when compiled code calls the function."""
        from .compiler import step_type

        return step_type(self._function)

    @cached_property
    def _by_numba(self) -> Callable[..., Any]:
        from .compiler import dispatched

        return dispatched(self._function)

    def _load(self, signature: Signature) -> Callable[[list[Any]], Any] | None:
        file = KernelFile(self._function, signature)
        if (code := file.read()) is None:
            from .compiler import compile_code

            if (code := compile_code(self._function, signature)) is None:
                return None
            file.write(code)
        return link(code, signature)

    def __call__(self, *arguments: Any) -> Any:
        return self.resume((), (tuple,), [], *arguments)

    def resume(self, first: tuple[Any, ...], kinds: Signature, known: list[Any], *rest: Any) -> Any:
        """Call it, where the signature and the words of the first arguments are known."""
        words = known.copy()
        signature = kinds + flatten(rest, words)[1:]
        if signature not in self.signatures:
            with _LOADING:
                if signature not in self.signatures:
                    self.signatures[signature] = self._load(signature)
        run = self.signatures[signature]
        return self._by_numba(*first, *rest) if run is None else run(words)


def kernel(function: Function) -> Function:
    """What Python calls. It is compiled on first use, and kept on disk where possible.

    It takes arrays, numbers and named tuples of them, by position, and gives numbers or None.
    """
    return cast(Function, Compiled(function))


def step(function: Function) -> Function:
    """A part of a kernel. The compiler copies it into each caller, so that a call costs nothing."""
    return cast(Function, Compiled(function))


def bound(function: Callable[..., Result], *first: Any) -> Callable[..., Result]:
    """As `partial` on a kernel, but it saves each call 3 µs for each of these arrays."""
    words: list[Any] = []
    return partial(cast(Compiled, function).resume, first, flatten(first, words), words)


def is_loaded(function: Callable[..., Any]) -> bool:
    """Whether a kernel's machine code is in memory, so that a call does not wait for a compiler."""
    return any(cast(Compiled, function).signatures.values())


def random_state(rng: np.random.Generator) -> RandomState:
    """A state for `random_bits`."""
    return rng.integers(0, 2**63, size=1, dtype=np.uint64)


@step
def random_bits(state: RandomState) -> int:
    """32 random bits: a Weyl sequence, scrambled by two rounds of xor-shift and multiply."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(32))  # type: ignore[return-value]


@step
def below(state: RandomState, limit: int) -> int:
    """A random whole number in [0, limit)."""
    return (random_bits(state) * limit) >> 32


@step
def accepts(state: RandomState, rise: float, temperature: float) -> bool:
    """The Metropolis rule."""
    if rise <= 0:
        return True
    if not rise < _HOPELESS * temperature:
        return False
    return random_bits(state) < 2.0**32 * math.exp(-rise / temperature)
