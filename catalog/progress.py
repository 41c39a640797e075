"""How the long calls of the catalogue report their progress, and how they are stopped.

A public call runs inside `reporting(progress)`. Any loop below it that may take long calls
`report()`, which tells the caller's listener. If the listener raises `Cancelled`, the exception
leaves `report()` as Ctrl-C would, and rolls back any open transaction on its way out.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from typing import TypeVar

from tcdesign.search.progress import Cancelled, Listener, Progress, listener_for

T = TypeVar("T")

ShouldStop = Callable[[], bool]
"""Asked often while a proof is repeated or a lock is awaited. True gives up that one step.

Unlike `Cancelled`, it lets the call go on: the claim stays unchecked, or the wait raises
`CatalogLocked`. `Catalog` takes one as its argument `hurry`.
"""

_SECONDS_BETWEEN_REPORTS = 0.05


def never_stop() -> bool:
    """The `ShouldStop` of a caller that waits for as long as it takes."""
    return False


class Reporter:
    """Keeps the status of one call, and passes it to a listener up to 20 times a second."""

    def __init__(self, listener: Listener | None) -> None:
        self.status = ""
        self.fraction: float | None = None
        """The share of the call that is done, where that is known."""
        self._listener = listener
        self._started, self._reported = time.monotonic(), -inf

    def report(self) -> None:
        """Call the listener, unless it has only just been called. This may raise `Cancelled`."""
        now = time.monotonic()
        if self._listener is None or now < self._reported + _SECONDS_BETWEEN_REPORTS:
            return
        self._reported = now
        token = _current.set(None)  # the listener may itself read a catalogue
        try:
            self._listener(Progress(now - self._started, self.fraction, self.status))
        except Cancelled:
            # The call may still have results to store, which a second `Cancelled` would lose.
            self._listener = None
            raise
        finally:
            _current.reset(token)


_current: ContextVar[Reporter | None] = ContextVar("catalog_reporter", default=None)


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


def with_progress(items: Sequence[T], status: str, start: float, end: float) -> Iterator[T]:
    """Yield the items, while the reported fraction rises from `start` to `end`."""
    for done, item in enumerate(items):
        report(f"{status}: {done:,} of {len(items):,}", start + (end - start) * done / len(items))
        yield item
