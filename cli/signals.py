"""Ctrl-C, and SIGTERM as Slurm and `timeout` send it: both raise `KeyboardInterrupt`."""

from __future__ import annotations

import _thread
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# `timeout` signals the process and then its group. The echo must not cut short what the first
# signal began, while a person who presses Ctrl-C again a moment later is still heard.
_ECHO_SECONDS = 0.5
# Long enough to write a design and a record; short enough not to seem deaf behind a lock.
_HOLD_SECONDS = 2.0


class _Interrupter:
    """The handler of both signals."""

    def __init__(self) -> None:
        self.last = -math.inf
        self.holding = False
        self.held: threading.Timer | None = None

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
    # A shell starts a background job deaf to Ctrl-C, and means it.
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, handler)


def interrupt_on_signals() -> None:
    """From now on, either signal raises `KeyboardInterrupt` in the main thread."""
    _handle(_interrupter)


def exit_on_signals(status: int) -> None:
    """The work is done: from now on, either signal only ends the process, with this status."""
    _handle(lambda *_: os._exit(status))


@contextmanager
def finishing() -> Iterator[None]:
    """Around the saving of a result: a signal waits for the block's end, if that comes soon."""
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
