"""Progress and cancellation for calls that have no partial answer: powers and schedules.

The public function opens `reporting(progress)`, and the slow loops below it call `checkpoint`. The
listener is found through the context, because several of those loops are in cached functions,
whose arguments are their keys.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tcdesign.search.progress import Listener, Progress, listener_for

_SECONDS_BETWEEN_REPORTS = 0.02


class _Reporter:
    """Passes on each new status at once, and a repeated status only now and then."""

    def __init__(self, listener: Listener) -> None:
        self._listener, self._started = listener, time.monotonic()
        self._last = Progress(0.0, None, "")

    def report(self, status: str) -> None:
        seconds, last = time.monotonic() - self._started, self._last
        if status != last.status or seconds - last.seconds >= _SECONDS_BETWEEN_REPORTS:
            self._last = Progress(seconds, None, status)
            self._listener(self._last)


_reporter: ContextVar[_Reporter | None] = ContextVar("reporter", default=None)


@contextmanager
def reporting(progress: bool | Listener) -> Iterator[None]:
    """Within this block, `checkpoint` reports to what the argument `progress` stands for."""
    with listener_for(progress) as listener:
        token = _reporter.set(None if listener is None else _Reporter(listener))
        try:
            yield
        finally:
            _reporter.reset(token)


def checkpoint(status: str) -> None:
    """Tell the listener, if there is one, what is being done. It may raise `Cancelled`."""
    if reporter := _reporter.get():
        reporter.report(status)
