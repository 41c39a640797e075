"""When a campaign must end: at its time limit, or on Ctrl-C or SIGTERM."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


class Ending:
    """Asked by every part of a campaign that waits, or works for long."""

    def __init__(self, time_limit: float) -> None:
        self._started = time.monotonic()
        self.deadline = self._started + time_limit
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        """Seconds since the campaign began."""
        return time.monotonic() - self._started

    @property
    def out_of_time(self) -> bool:
        """Whether the time limit has passed."""
        return time.monotonic() >= self.deadline

    def due(self) -> bool:
        """Whether the campaign should end now."""
        return self.interrupted or self.out_of_time

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Turn Ctrl-C and SIGTERM into a flag: neither may fall between a result and its commit."""

        def interrupt(*_: object) -> None:
            self.interrupted = True

        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in signal.SIGINT, signal.SIGTERM:
                    previous = signal.signal(number, interrupt)
                    stack.callback(signal.signal, number, previous or signal.SIG_DFL)
            yield
