"""Standard output and error, wrapped so that they take any text and remember a failed write."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tcdesign.model.labels.names import escaped

from .ascii_fallback import spell_out

_SPELL_OUT = "tcdesign.spell-out"
"""The name under which `spell_out` is registered as a handler of encoding errors."""


class _Stream(io.TextIOWrapper):
    """A text stream that escapes control characters, and spells out what its encoding lacks.

    The first failure to write is kept in `failure`. An `essential` stream (standard output) also
    raises each failure; on any other the program carries on.
    """

    failure: OSError | None = None

    def __init__(self, original: io.TextIOWrapper, *, essential: bool) -> None:
        super().__init__(
            original.buffer,
            original.encoding,
            _SPELL_OUT,
            line_buffering=original.line_buffering,
            write_through=original.write_through,
        )
        self._original, self._essential = original, essential

    @property
    def encoding(self) -> str:  # type: ignore[override]
        # If a stream says that it is ASCII, Typer bypasses it and writes the help in UTF-8.
        name = self._original.encoding
        return "latin-1" if codecs.lookup(name).name == "ascii" else name

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.failure = self.failure or error
            if self._essential:
                raise

    def write(self, text: str) -> int:
        with self._noting_failure():
            # Only a progress bar, on standard error, has a use for a carriage return.
            super().write(escaped(text, "\n\t" if self._essential else "\n\t\r"))
        return len(text)

    def flush(self) -> None:
        with self._noting_failure():
            super().flush()

    def write_bytes(self, data: bytes) -> None:
        with self._noting_failure():
            _write_all(self, data)


def _write_all(stream: Any, data: bytes) -> None:
    stream.flush()
    rest = memoryview(data)
    while rest:  # an unbuffered stream may take only a part
        rest = rest[stream.buffer.write(rest) :]
    stream.buffer.flush()


def write_utf8(text: str) -> None:
    """Write to standard output in UTF-8, whatever its own encoding."""
    data = text.encode(errors="backslashreplace")
    if isinstance(sys.stdout, _Stream):
        sys.stdout.write_bytes(data)
    elif hasattr(sys.stdout, "buffer"):
        _write_all(sys.stdout, data)
    else:
        sys.stdout.write(text)


def take_over_streams() -> None:
    """Wrap standard output and error in a `_Stream` each.

    A notice that cannot be written then stops no work; `stream_failure` tells of it afterwards.
    """
    codecs.register_error(_SPELL_OUT, spell_out)
    # Python sets a closed stream to None. `print` would then drop the answer silently, or send the
    # notices to standard output. The stand-in for the output is read-only, so that writes fail.
    if sys.stdout is None:
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if sys.stderr is None:
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout = _Stream(sys.stdout, essential=True)
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr = _Stream(sys.stderr, essential=False)


def stream_failure(stream: object) -> OSError | None:
    """Return the first failure to write to a stream that `take_over_streams` wrapped, if any."""
    return stream.failure if isinstance(stream, _Stream) else None
