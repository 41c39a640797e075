"""Compiles and loads a kernel with plain numba: `numba.njit` and numba's own disk cache.

That cache has two gaps, which this file closes.

- It notices edits only in the function's own file, and not in imported steps or constants. So numba
  is given a copy of the kernel whose name holds a digest of all its sources. numba names its cache
  files after the function, so each version of the sources has files of its own.
- It would run damaged code. So a checksum of numba's files is stored beside them, and the cache is
  emptied unless that matches. If numba ever names its files otherwise, no checksum is stored, and
  the kernel is compiled in each process: slow, but never stale.
"""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from tcdesign.model.compiling import announce_compiling

from .numba_types import OPTIONS, argument_types
from .signatures import Signature
from .sources import Sources

logger = logging.getLogger(__name__)


class _NoCache(Exception):
    """numba's disk cache cannot be used for this kernel. The message says why."""


class _CacheFiles:
    """numba's files in `folder` for the function `name`, and their checksum."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name
        self._checksum_file = folder / f"{name}.sha256"

    def _checksum(self) -> bytes:
        """A hash of numba's index and code files, or b"" if there are none."""
        files = sorted(self._folder.glob(f"*{self._name}*.nb[ic]"))
        return b"".join(hashlib.sha256(file.read_bytes()).digest() for file in files)

    def are_intact(self) -> bool:
        """Whether the files exist, and are as they were when their checksum was stored."""
        try:
            return self._checksum_file.read_bytes() == self._checksum() != b""
        except OSError:
            return False

    def store_checksum(self) -> None:
        """Vouch for the files as they are. Failing to do so costs only another compilation."""
        with suppress(OSError):
            self._checksum_file.write_bytes(self._checksum())

    def remove_other_versions(self, prefix: str) -> None:
        """Delete the files of functions whose names share this prefix, so that none pile up."""
        with suppress(OSError):
            for file in self._folder.glob(f"*{prefix}*"):
                if self._name not in file.name:
                    file.unlink()


def _renamed(function: Callable[..., Any], name: str) -> Callable[..., Any]:
    copy = FunctionType(function.__code__, function.__globals__, name, None, function.__closure__)
    copy.__qualname__ = name
    return copy


def _compile(function: Callable[..., Any], signature: Signature, cache: bool) -> Any:
    """numba's callable for this one signature. It is compiled, or loaded, before this returns."""
    return numba.njit([argument_types(signature)], nogil=True, cache=cache, **OPTIONS)(function)


def _compile_with_cache(function: Callable[..., Any], signature: Signature) -> Any:
    sources = Sources(function)
    try:
        names = sources.names()
    except SyntaxError as error:
        raise _NoCache(f"a source file cannot be parsed: {error}") from error
    # The variant keeps signatures apart. If they shared an index, two processes that compile at
    # once could give two signatures the same file.
    prefix = f"{function.__name__}_{sources.variant(signature)}_"
    name = prefix + sources.digest(names).hex()[:16]
    if sources.were_edited(names):
        raise _NoCache("a source file was edited while this process ran")
    copy = _renamed(function, name)
    try:
        uncompiled = numba.njit(cache=True)(copy)
    except RuntimeError as error:  # numba found no folder that it can write to
        raise _NoCache(error) from error
    if not is_jitted(uncompiled):
        raise _NoCache("NUMBA_DISABLE_JIT is set")
    files = _CacheFiles(Path(uncompiled.stats.cache_path), name)
    if files.are_intact():
        return _compile(copy, signature, cache=True)
    files.remove_other_versions(prefix)
    uncompiled.recompile()  # with no signature to compile, this only empties the function's cache
    compiled = _compile(copy, signature, cache=True)
    files.store_checksum()
    return compiled


def _widened(value: Any) -> Any:
    """The value with Python's numbers in place of NumPy's, as a signature knows only those."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_widened, value))
    return value.item() if isinstance(value, np.generic) else value


class _Announcer(event.Listener):  # type: ignore[misc]
    """Hears from numba when it does not find a kernel in its cache."""

    def on_start(self, _: object) -> None:
        announce_compiling()

    def on_end(self, _: object) -> None:
        pass


def load(function: Callable[..., Any], signature: Signature) -> Callable[[tuple[Any, ...]], Any]:
    """Load or compile a kernel, and return a function that runs it on a tuple of arguments.

    A mistake in the kernel raises numba's own error.
    """
    try:
        with event.install_listener("numba:compile", _Announcer()):
            compiled = _compile_with_cache(function, signature)
    except (_NoCache, OSError) as reason:
        logger.info("compiling the kernel %s without a cache: %s", function.__name__, reason)
        compiled = _compile(function, signature, cache=False)
    return lambda arguments: compiled(*map(_widened, arguments))
