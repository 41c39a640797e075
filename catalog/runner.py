"""Where a campaign's tasks run: the interface, and the local processes that are its default."""

from __future__ import annotations

import os
import threading
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Protocol

from .supervisor import Supervisor
from .task import Reply, Task


class Runner(Protocol):
    """Runs tasks, several at a time."""

    def slots(self) -> int:
        """How many tasks can run at once, now."""

    def submit(self, task: Task) -> None:
        """Start a task."""

    def collect(self, timeout: float) -> list[tuple[Task, Reply]]:
        """The tasks that have ended, after waiting at most `timeout` seconds for the first."""

    def stop(self) -> None:
        """Tell the running tasks to end. Each is still collected."""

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
        self._running: dict[Future[Reply], Task] = {}
        self._stopping = threading.Event()

    def slots(self) -> int:
        return self._workers

    def submit(self, task: Task) -> None:
        self._running[self._threads.submit(self._run, task)] = task

    def _run(self, task: Task) -> Reply:
        supervisor = self._supervisors.setdefault(threading.get_ident(), Supervisor())
        return supervisor.run(task, self._stopping.is_set)

    def collect(self, timeout: float) -> list[tuple[Task, Reply]]:
        done, _ = wait(self._running, timeout, FIRST_COMPLETED)
        return [(self._running.pop(future), future.result()) for future in done]

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        self.stop()
        self._threads.shutdown(cancel_futures=True)
        for supervisor in self._supervisors.values():
            supervisor.close()
