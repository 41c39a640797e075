"""`Runner`, the interface for running a campaign's jobs, and its default on local processes."""

from __future__ import annotations

import os
import threading
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Protocol

from .job import Job, Reply
from .supervisor import Supervisor


class Runner(Protocol):
    """Runs jobs, several at a time."""

    def slots(self) -> int | None:
        """How many jobs can run at once, now. None if that is not known yet."""

    def submit(self, job: Job) -> None:
        """Start a job."""

    def collect(self, timeout: float) -> list[tuple[Job, Reply]]:
        """The jobs that have ended, after waiting at most `timeout` seconds for the first."""

    def stop(self) -> None:
        """Tell the running jobs to end. `collect` still returns each of them."""

    def close(self) -> None:
        """End everything that was started."""


def available_cores() -> int:
    """The cores that this process may use, which under Slurm are fewer than the node has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalRunner:
    """Single-threaded worker processes on this machine, each watched by a thread."""

    def __init__(self, workers: int | None) -> None:
        self._workers = workers or available_cores()
        self._threads = ThreadPoolExecutor(self._workers)
        self._supervisors: dict[int, Supervisor] = {}
        self._running: dict[Future[Reply], Job] = {}
        self._stopping = threading.Event()

    def slots(self) -> int:
        return self._workers

    def submit(self, job: Job) -> None:
        self._running[self._threads.submit(self._run, job)] = job

    def _run(self, job: Job) -> Reply:
        supervisor = self._supervisors.setdefault(threading.get_ident(), Supervisor())
        return supervisor.run(job, self._stopping.is_set)

    def collect(self, timeout: float) -> list[tuple[Job, Reply]]:
        done, _ = wait(self._running, timeout, FIRST_COMPLETED)
        return [(self._running.pop(future), future.result()) for future in done]

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        self.stop()
        self._threads.shutdown(cancel_futures=True)
        for supervisor in self._supervisors.values():
            supervisor.close()
