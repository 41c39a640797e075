"""How the loops deep inside a long call reach the caller's listener.

A public call runs inside `reporting(progress)`, and any slow loop below it calls `report`. The
listener is found through the context, because many of those loops are in cached functions, whose
arguments are their keys. If the listener raises `Cancelled`, the exception leaves `report` as
Ctrl-C would, and rolls back any open transaction on its way out.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from typing import TypeVar

from .progress import Cancelled, Listener, Progress, listener_for

T = TypeVar("T")

_SECONDS_BETWEEN_REPORTS = 0.05


class Reporter:
    """Keeps the status of one call, and passes it to a listener up to 20 times a second."""

    def __init__(self, listener: Listener | None) -> None:
        self.status = ""
        self.fraction: float | None = None
        """The share of the call that is done, where that is known."""
        self._listener, self._thread = listener, threading.get_ident()
        self._started, self._reported = time.monotonic(), -inf

    def report(self, at_once: bool = False) -> None:
        """Call the listener, unless it has only just been called. This may raise `Cancelled`."""
        if self._listener is None or threading.get_ident() != self._thread:
            return
        now = time.monotonic()
        if not at_once and now < self._reported + _SECONDS_BETWEEN_REPORTS:
            return
        self._reported = now
        token = _current.set(None)  # the listener may itself call tcdesign
        try:
            self._listener(Progress(now - self._started, self.fraction, self.status))
        except Cancelled:
            # The call may still have results to store, which a second `Cancelled` would lose.
            self._listener = None
            raise
        finally:
            _current.reset(token)


_current: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


@contextmanager
def reporting(progress: bool | Listener) -> Iterator[None]:
    """Within this block, `report` reaches the listener or the bar that `progress` stands for.

    If it stands for neither, reports still reach the listener of an enclosing block.
    """
    with listener_for(progress) as listener:
        token = _current.set(_current.get() if listener is None else Reporter(listener))
        try:
            yield
        finally:
            _current.reset(token)


def report(status: str | None = None, fraction: float | None = None) -> None:
    """Report the progress of the current call. An argument left at None keeps its last value."""
    if (reporter := _current.get()) is None:
        return
    if status is not None:
        reporter.status = status
    if fraction is not None:
        reporter.fraction = fraction
    reporter.report()


def report_stage(status: str) -> None:
    """Like `report`, for a call with a few stages: the listener hears of each new one at once."""
    if (reporter := _current.get()) is not None:
        is_new, reporter.status = status != reporter.status, status
        reporter.report(at_once=is_new)


def with_progress(items: Sequence[T], status: str, start: float, end: float) -> Iterator[T]:
    """Yield the items, while the reported fraction rises from `start` to `end`."""
    for done, item in enumerate(items):
        report(f"{status}: {done:,} of {len(items):,}", start + (end - start) * done / len(items))
        yield item
