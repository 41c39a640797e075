"""Running a campaign's jobs on Dask distributed. Only the coordinator touches the catalogue."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import suppress
from importlib.metadata import version
from math import inf
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from tcdesign.catalog.records.record import Outcome
from tcdesign.catalog.should_stop import ShouldStop
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError, TcdesignError

from .job import Failure, Job, Reply
from .supervisor import Supervisor
from .versions import scheduler_version, tcdesign_build

logger = logging.getLogger(__name__)

T = TypeVar("T")

CONNECT_SECONDS = 10.0
"""After this many seconds of silence from the scheduler, a warning is logged.

After six times as long, the scheduler counts as lost.
"""
_RECOUNT_SECONDS = 1.0
"""How often the scheduler is asked how many threads the cluster has."""
_STEP_SECONDS = 0.1
_CLOSE_SECONDS = 1.0

_thread = threading.local()


def _in_background(call: Callable[[], T]) -> Future[T]:
    """Start a call on a daemon thread, where a frozen scheduler cannot block the campaign."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def _connect(address: str) -> Any:
    import distributed

    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
    ours, theirs = version("distributed"), scheduler_version(address, CONNECT_SECONDS / 5)
    if theirs not in (None, ours):
        raise InputError(
            f"the scheduler at {address} runs Dask {theirs}, which cannot serve this machine's "
            f"{ours} ({cause}): install the same version on both"
        )
    raise _unreachable(address, cause)


def _unreachable(address: str, cause: str) -> InputError:
    return InputError(
        f"cannot reach a Dask scheduler at {address}: {cause}. Is `dask scheduler` running there?"
    )


def run_case(job: Job, build: str) -> Reply:
    """Run a job on a Dask worker, under this thread's supervisor, until it ends or is cancelled.

    `build` is the coordinator's `tcdesign_build`, which the worker's must equal.
    """
    from distributed import get_worker

    worker = get_worker()
    if build != tcdesign_build():
        raise InputError(
            f"the Dask worker at {worker.address} has tcdesign {tcdesign_build()}, and this "
            f"campaign {build}: install the same on both. Every result so far is kept"
        )
    key = worker.get_current_task()

    def cancelled() -> bool:
        # Dask cannot stop a thread. It marks the job when its client cancels it or is lost.
        state = worker.state.tasks.get(key)
        return state is None or state.state == "cancelled"

    if not hasattr(_thread, "supervisor"):
        _thread.supervisor = Supervisor()
    supervisor: Supervisor = _thread.supervisor
    return supervisor.run(job, cancelled)


class ClusterRunner:
    """A `Runner` with one job for each thread of a Dask cluster, whose workers may come and go.

    Dask itself repeats the job of a worker that dies. No method waits long for the scheduler.
    """

    def __init__(self, address: str, workers: int | None, should_stop: ShouldStop) -> None:
        try:
            from distributed.comm.addressing import get_address_host_port
        except ImportError:
            raise InputError(
                f"{argument('scheduler')} needs Dask distributed: install tcdesign with the extra "
                "`cluster`"
            ) from None
        try:
            host, port = get_address_host_port(address)
        except (ValueError, ImportError):
            host, port = "", 0
        if not host or not 0 < port < 2**16:
            raise InputError(f"{address!r} is no scheduler's address: write tcp://HOST:8786")
        self._address, self._limit = address, workers
        self._running: dict[str, tuple[Job, Any]] = {}
        self._done: SimpleQueue[str] = SimpleQueue()
        self._threads: int | None = None
        self._count: Future[dict[str, int]] | None = None
        self._asked = -inf
        self._stopped = self._silent = False
        self._client: Any = None
        """The Dask client. It stays None if the campaign ends before the scheduler answers."""
        self._connecting = _in_background(lambda: _connect(address))
        give_up = time.monotonic() + 3 * CONNECT_SECONDS
        while not wait([self._connecting], _STEP_SECONDS).done:
            if should_stop():
                logger.warning(f"The Dask scheduler at {address} has not answered.")
                return
            if time.monotonic() > give_up:
                self.close()
                raise _unreachable(address, "it does not answer")
        self._client = self._connecting.result()

    def _lost(self) -> InputError:
        return InputError(
            f"lost the Dask scheduler at {self._address}. Every result so far is kept: "
            "the same command resumes"
        )

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def slots(self) -> int | None:
        """The threads at the last count, up to the limit. Counting goes on in the background."""
        self._require_connection()
        waited = time.monotonic() - self._asked
        if self._count is None:
            if waited >= _RECOUNT_SECONDS:
                self._count, self._asked = _in_background(self._client.nthreads), time.monotonic()
        elif self._count.done():
            if self._count.exception():
                raise self._lost()
            self._threads = sum(self._count.result().values())
            self._count, self._silent = None, False
        elif waited > 6 * CONNECT_SECONDS:
            raise self._lost()
        elif waited > CONNECT_SECONDS and not self._silent:
            logger.warning(f"Waiting for the Dask scheduler at {self._address}, which is silent.")
            self._silent = True
        if self._threads is None or self._limit is None:
            return self._threads
        return min(self._threads, self._limit)

    def submit(self, job: Job) -> None:
        self._require_connection()
        future = self._client.submit(run_case, job, tcdesign_build(), pure=False)
        self._running[future.key] = job, future
        future.add_done_callback(lambda done: self._done.put(done.key))

    def collect(self, timeout: float) -> list[tuple[Job, Reply]]:
        if self._stopped:
            abandoned, self._running = self._running, {}
            return [(job, None) for job, _ in abandoned.values()]
        try:
            key = self._done.get(timeout=timeout)
        except Empty:
            return []
        job, future = self._running[key]
        try:
            reply = self._reply(future, timeout=1 + timeout)
        except TimeoutError:
            # The job's worker died before it handed over the result, so Dask runs the job again.
            self._done.put(key)
            return []
        del self._running[key]
        return [(job, reply)]

    def _reply(self, future: Any, timeout: float) -> Reply:
        from distributed import KilledWorker

        try:
            reply: Reply = future.result(timeout=timeout)
        except KilledWorker:
            return Failure(Outcome.CRASHED, "several Dask workers died while running it")
        except (TcdesignError, TimeoutError):
            raise
        except (CancelledError, OSError):
            self._require_connection()
            return Failure(Outcome.CRASHED, "the Dask cluster dropped the job")
        except Exception as error:
            raise InputError(
                f"the Dask cluster cannot run a job ({type(error).__name__}: {error}). Its "
                "scheduler and workers need the same tcdesign and Python as this machine"
            ) from None
        return reply

    def stop(self) -> None:
        self._stopped = True

    def close(self) -> None:
        # The scheduler cancels the jobs of a client that leaves.
        wait([_in_background(self._disconnect)], _CLOSE_SECONDS)

    def _disconnect(self) -> None:
        client = self._connecting.result()
        # A client that has lost its scheduler logs a traceback when it is closed, which adds
        # nothing to our own error.
        noisy = logging.getLogger("distributed.client")
        disabled, noisy.disabled = noisy.disabled, True
        with suppress(Exception):
            client.close(timeout=CONNECT_SECONDS)
        noisy.disabled = disabled
