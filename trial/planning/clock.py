"""The clock of one plan: it tells of the progress, and ends the plan at its time limit."""

from __future__ import annotations

import time

from tcdesign.search.progress import Cancelled, Listener, Progress


class OutOfTime(Cancelled):
    """The plan's time limit has passed."""


class Watch:
    """The listener of all of a plan's searches."""

    def __init__(self, time_limit: float | None = None, listener: Listener | None = None) -> None:
        self._started, self._limit, self._listener = time.monotonic(), time_limit, listener
        self.status = ""
        """What the plan is doing now, in words for the progress line."""
        self._stop: Cancelled | None = None

    @property
    def seconds(self) -> float:
        """Since the plan began."""
        return time.monotonic() - self._started

    def checkpoint(self, _: Progress | None = None) -> None:
        """Tell the listener, and raise `Cancelled` if it or the time limit ends the plan."""
        seconds, limit = self.seconds, self._limit
        try:
            if self._listener:
                self._listener(Progress(seconds, limit and min(1.0, seconds / limit), self.status))
            if limit is not None and seconds >= limit:
                raise OutOfTime
        except Cancelled as stop:
            self._stop = stop
            raise

    def interruption(self) -> KeyboardInterrupt:
        """What ended a search that came back interrupted."""
        return self._stop or KeyboardInterrupt()
