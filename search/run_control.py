"""Time limits, Ctrl-C, worker threads and the progress of one call."""

from __future__ import annotations

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from numbers import Real
from types import TracebackType
from typing import Any, TypeVar

from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size, whole_number
from tcdesign.model.progress import Listener, Progress, listener_for

T = TypeVar("T")

_DEFAULT_WORKERS = 4
"""The most threads that a call uses when the caller names no number."""
_MOST_WORKERS = 256
_SCORING_SECONDS, _SOLVING_SECONDS = 1e-5, 2e-8
"""The time to score a design exactly: seconds per t³, and seconds per cube of a model's effects."""
_POLL_SECONDS = 0.05
"""The time between two reports of progress, and between two looks at the clock while waiting."""
_GRACE_SECONDS = 1.0
"""How long a call that is over waits for its running jobs to stop."""


class Stopped(Exception):
    """Raised at a checkpoint once the call is over. The public functions catch it."""


def positive_number(name: str, value: object) -> float:
    """Return `value` as a finite float above zero, or raise an `InputError` that names it."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def searching_time(time_limit: object, size: Size, widths: Collection[int] = ()) -> float:
    """Check a time limit, and return the seconds of it that the search may use.

    The rest, at most half, is kept for scoring the answer exactly. `widths` has the number of
    effects in each model other than the paper's.
    """
    limit = positive_number("the time limit", time_limit)
    scoring = _SCORING_SECONDS * size.tests**3 + _SOLVING_SECONDS * sum(x**3 for x in widths)
    return max(limit / 2, limit - scoring)


def worker_count(workers: int | None) -> int:
    """Check a number of workers. None means one for each available core, up to four."""
    if workers is not None:
        return whole_number("the number of workers", workers, 1, _MOST_WORKERS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _DEFAULT_WORKERS)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM until the end of a brief block that must not be cut in two."""
    if threading.current_thread() is not threading.main_thread():  # It alone gets signals.
        yield
        return
    arrived: list[int] = []
    handlers = {x: signal.getsignal(x) for x in (signal.SIGINT, signal.SIGTERM)}
    handlers = {number: handler for number, handler in handlers.items() if callable(handler)}
    try:
        for number in handlers:
            signal.signal(number, lambda number, _: arrived.append(number))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in arrived:
            signal.raise_signal(received)


class RunControl:
    """Runs jobs on threads, and stops them when the time is up or the `with` block ends.

    The kernels and CP-SAT release the GIL, so the threads run in parallel. The calling thread does
    only the briefest jobs itself, so that it sees Ctrl-C at once.
    """

    def __init__(
        self, time_limit: float | None, workers: int, progress: bool | Listener = False
    ) -> None:
        self.workers = workers
        self.status = ""
        """A few words on what the call is doing, for the progress listener."""
        self.fraction: float | None = None
        """The share of the work that is done. If None, the share of the time limit is reported."""
        self.while_waiting: Callable[[], None] = lambda: None
        """The calling thread calls this many times a second, whenever it waits for a job."""
        self._started = time.monotonic()
        self._limit = math.inf if time_limit is None else time_limit
        self._over = False
        self._pool = ThreadPoolExecutor(workers, thread_name_prefix="tcdesign")
        self._futures: set[Future[Any]] = set()
        self._stoppers: list[Callable[[], None]] = []
        self._lock = threading.Lock()
        self._progress, self._listening = progress, ExitStack()
        self._listener = self._listening.enter_context(listener_for(progress))
        self._owner, self._reported = threading.get_ident(), -math.inf

    def __enter__(self) -> RunControl:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        at: TracebackType | None,
    ) -> None:
        self._over = True
        self._pool.shutdown(wait=False, cancel_futures=True)
        # Only a job that is importing or compiling outlasts this wait, and it stops right after.
        give_up = time.monotonic() + _GRACE_SECONDS
        while (busy := [f for f in self._futures if not f.done()]) and time.monotonic() < give_up:
            with self._lock:
                for stop in self._stoppers:
                    stop()
            wait(busy, timeout=0.01)
        self._listening.close()

    @property
    def elapsed(self) -> float:
        """Seconds since the call began."""
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        """Seconds until the time limit."""
        return 0.0 if self._over else max(0.0, self._limit - self.elapsed)

    def part(self, share: float) -> RunControl:
        """Return a new `RunControl` for a stage that may take this share of the remaining time."""
        return RunControl(share * self.remaining, self.workers, self._progress)

    def checkpoint(self) -> None:
        """Raise `Stopped` if the call is over. Jobs call this every few hundredths of a second."""
        if threading.get_ident() == self._owner:
            self.report()
        if self.remaining == 0:
            raise Stopped

    @contextmanager
    def stopping(self, stop: Callable[[], None]) -> Iterator[None]:
        """Wrap a blocking call that has no checkpoints, such as a run of CP-SAT.

        When this `RunControl` ends, it calls `stop` repeatedly until the blocking call returns.
        """
        with self._lock:
            self.checkpoint()
            self._stoppers.append(stop)
        try:
            yield
        finally:
            with self._lock:
                self._stoppers.remove(stop)

    def submit(self, job: Callable[[], T]) -> Future[T]:
        """Start a job on a worker, with the caller's context variables."""
        future = self._pool.submit(copy_context().run, job)
        self._futures = {f for f in self._futures if not f.done()} | {future}
        return future

    def run_here(self, job: Callable[[], T]) -> Future[T]:
        """Run a job of a few milliseconds on this thread, where waking a worker would cost more."""
        future: Future[T] = Future()
        future.set_result(job())
        return future

    def wait_for_any(self, futures: Collection[Future[T]]) -> set[Future[T]]:
        """Wait until a job ends, and return all that have. Raises `Stopped` at the time limit."""
        while True:
            done = wait(futures, min(_POLL_SECONDS, self.remaining), FIRST_COMPLETED).done
            self.report()
            self.while_waiting()
            if done:
                return done
            self.checkpoint()

    def report(self) -> None:
        """Call the listener, unless it has only just been called. This may raise `Cancelled`."""
        seconds = self.elapsed
        if self._listener and not self._over and seconds >= self._reported + _POLL_SECONDS:
            done = seconds / self._limit if self.fraction is None else self.fraction
            self._reported = math.inf  # a listener that calls tcdesign must not be called again
            try:
                self._listener(Progress(seconds, min(1.0, done), self.status))
            finally:
                self._reported = seconds
