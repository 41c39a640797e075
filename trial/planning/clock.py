"""The clock of one plan, which reports progress and ends the plan at its time limit."""

from __future__ import annotations

import time

from tcdesign.model.progress import Cancelled, Listener, Progress


class OutOfTime(Cancelled):
    """The plan's time limit has passed."""


class PlanClock:
    """Keeps the time of one plan. Its `checkpoint` is the listener of all the plan's searches."""

    def __init__(self, time_limit: float | None = None, listener: Listener | None = None) -> None:
        self._started, self._limit, self._listener = time.monotonic(), time_limit, listener
        self.status = ""
        """What the plan is doing now, in words for the progress line."""
        self._stop: Cancelled | None = None

    @property
    def seconds(self) -> float:
        """The seconds since the plan began."""
        return time.monotonic() - self._started

    def checkpoint(self, _: Progress | None = None) -> None:
        """Report progress. Raise `Cancelled` if the listener or the time limit ends the plan."""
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
        """Return the exception that a search caught when it was stopped, to raise it again."""
        return self._stop or KeyboardInterrupt()
