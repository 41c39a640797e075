"""When a campaign must end: at its time limit, on Ctrl-C or SIGTERM, or on `Cancelled`."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from tcdesign.model.progress import Cancelled


class Ending:
    """Says whether a campaign must end. Every part that waits, or works for long, asks `due`.

    `report` tells the caller's listener of the progress, and may raise `Cancelled`.
    """

    def __init__(self, time_limit: float, report: Callable[[], None]) -> None:
        self._report = report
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
        """Report the progress, and say whether the campaign should end now."""
        try:
            self._report()
        except Cancelled:
            self.interrupted = True
        return self.interrupted or self.out_of_time

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Within this block, Ctrl-C and SIGTERM only set `interrupted`.

        An exception could strike between the arrival of a result and its commit, and lose it.
        """

        def interrupt(*_: object) -> None:
            self.interrupted = True

        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in signal.SIGINT, signal.SIGTERM:
                    previous = signal.signal(number, interrupt)
                    stack.callback(signal.signal, number, previous or signal.SIG_DFL)
            yield
