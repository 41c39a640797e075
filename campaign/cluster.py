"""Running a campaign's jobs on Dask distributed. Only the coordinator touches the catalogue."""

from __future__ import annotations

import logging
import threading
import time
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from ..catalog.record import Outcome
from ..model.errors import InputError, TcdesignError
from .job import Failure, Job, Reply
from .supervisor import Supervisor

CONNECT_SECONDS = 10.0
_RECOUNT_SECONDS = 1.0

_thread = threading.local()


def run_case(job: Job) -> Reply:
    """On a Dask worker: run a job under this thread's supervisor, until Dask cancels it."""
    from distributed import get_worker

    worker = get_worker()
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
    """A job for each thread of a Dask cluster, whose workers may come and go.

    Dask itself repeats the job of a worker that dies.
    """

    def __init__(self, address: str, workers: int | None) -> None:
        try:
            from distributed import Client
            from distributed.comm.addressing import get_address_host_port
        except ImportError:
            raise InputError(
                "--scheduler needs Dask distributed: install tcdesign with the extra `cluster`"
            ) from None
        try:
            host, port = get_address_host_port(address)
        except (ValueError, ImportError):
            host, port = "", 0
        if not host or not 0 < port < 2**16:
            raise InputError(f"{address!r} is no scheduler's address: write tcp://HOST:8786")
        self._address, self._limit = address, workers
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address}: {error}. "
                "Is `dask scheduler` running there?"
            ) from None
        self._running: dict[str, tuple[Job, Any]] = {}
        self._done: SimpleQueue[str] = SimpleQueue()
        self._threads, self._counted = 0, -_RECOUNT_SECONDS
        self._stopped = False

    def _lost(self) -> InputError:
        return InputError(
            f"lost the Dask scheduler at {self._address}. Every result so far is kept: "
            "the same command resumes"
        )

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def slots(self) -> int:
        self._require_connection()
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            try:
                threads = self._client.nthreads(callback_timeout=6 * CONNECT_SECONDS)
            except (OSError, RuntimeError, CancelledError):
                raise self._lost() from None
            self._threads, self._counted = sum(threads.values()), time.monotonic()
        return min(self._threads, self._limit or self._threads)

    def submit(self, job: Job) -> None:
        self._require_connection()
        future = self._client.submit(run_case, job, pure=False)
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
            # Its worker died holding the result, which Dask is computing again.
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
        # The scheduler cancels the jobs of a client that leaves. A client that has lost its
        # scheduler logs a traceback when it is closed, which adds nothing to our own error.
        logger = logging.getLogger("distributed.client")
        disabled, logger.disabled = logger.disabled, True
        with suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS)
        logger.disabled = disabled
