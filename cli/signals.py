"""Makes both Ctrl-C and SIGTERM, which Slurm and `timeout` send, raise `KeyboardInterrupt`."""

from __future__ import annotations

import _thread
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ECHO_SECONDS = 0.5
"""A signal that comes this soon after another is ignored.

`timeout` signals the process and then its whole group, so one request arrives twice. The second
must not cut short the saving that the first began. A later Ctrl-C is still obeyed.
"""
_HOLD_SECONDS = 2.0
"""The longest that `finishing` holds a signal back.

It is enough to write a design and a record, and still lets Ctrl-C end a wait for a lock.
"""


class _Interrupter:
    """The handler of both signals. It raises `KeyboardInterrupt`, at once or after a delay."""

    def __init__(self) -> None:
        self.last = -math.inf
        """When the last signal that was not ignored came, by `time.monotonic`."""
        self.holding = False
        """Whether the program is inside a `finishing` block."""
        self.held: threading.Timer | None = None
        """If a signal is being held back, the timer that will send it again."""

    def __call__(self, *_: object) -> None:
        if time.monotonic() - self.last < _ECHO_SECONDS:
            return
        self.last = time.monotonic()
        if not self.holding or self.held is not None:
            raise KeyboardInterrupt
        self.held = threading.Timer(_HOLD_SECONDS, _thread.interrupt_main, [signal.SIGTERM])
        self.held.daemon = True
        self.held.start()


_interrupter = _Interrupter()


def _handle(handler: Callable[..., None]) -> None:
    signal.signal(signal.SIGTERM, handler)
    # A shell starts a background job with Ctrl-C ignored, and it must stay ignored.
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, handler)


def interrupt_on_signals() -> None:
    """From now on, either signal raises `KeyboardInterrupt` in the main thread."""
    _handle(_interrupter)


def interrupt_on_hangup() -> None:
    """From now on, closing the terminal acts as SIGTERM does, unless nohup has it ignored."""
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        signal.signal(signal.SIGHUP, _interrupter)


def exit_on_signals(status: int) -> None:
    """From now on, either signal ends the process with this status. Call it after the work."""
    _handle(lambda *_: os._exit(status))


@contextmanager
def finishing() -> Iterator[None]:
    """Hold a signal back until the block ends, so that a result can be printed and saved whole.

    The signal takes effect sooner if `_HOLD_SECONDS` pass, or if a second signal comes.
    """
    _interrupter.holding = True
    try:
        yield
    finally:
        _interrupter.holding = False
        held, _interrupter.held = _interrupter.held, None
        if held is not None:
            held.cancel()
    if held is not None:
        raise KeyboardInterrupt
