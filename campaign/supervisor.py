"""Running jobs in a worker process, so that a crash, hang or lack of memory costs only one job."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import IO, cast

import psutil

from tcdesign.catalog.records.record import Outcome
from tcdesign.model.errors import TcdesignError

from .job import ANY_QUESTION, STOP_SECONDS, Answer, Failure, Job, Reply

WORKER_COMMAND = [sys.executable, "-P", "-m", f"{__package__}.worker"]

_POLL_SECONDS = 0.1
_START_SECONDS = 900
"""A worker that is not ready after this long counts as hung. It may have to compile first."""
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
"""The environment that keeps a worker's numerical libraries to one thread."""


class _Process:
    """A worker process. It is a plain subprocess: a Dask worker may not use `multiprocessing`."""

    def __init__(self, any_question: bool) -> None:
        self.any_question = any_question
        paths = os.pathsep.join(filter(None, sys.path))
        flags = [ANY_QUESTION] if any_question else []
        try:
            self.popen = subprocess.Popen(
                [*WORKER_COMMAND, *flags, str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": paths},
                start_new_session=True,  # Ctrl-C goes to the coordinator alone
            )
        except OSError as error:
            raise TcdesignError(f"cannot start a worker process: {error}") from None
        self.ready = False
        self.messages: SimpleQueue[object] = SimpleQueue()
        """The messages that the worker has sent, followed by None once it has ended."""
        self._last_words: deque[bytes] = deque(maxlen=1)
        self._stderr_reader = threading.Thread(target=self._read_stderr, daemon=True)
        self._stderr_reader.start()
        threading.Thread(target=self._read_messages, daemon=True).start()

    def _read_stderr(self) -> None:
        with cast(IO[bytes], self.popen.stderr) as stream:
            self._last_words.extend(line for line in stream if line.strip())

    def _read_messages(self) -> None:
        with cast(IO[bytes], self.popen.stdout) as stream, suppress(Exception):
            while True:
                self.messages.put(pickle.load(stream))
        self.messages.put(None)

    def send(self, job: Job) -> None:
        stream = cast(IO[bytes], self.popen.stdin)
        with suppress(OSError):  # If the worker has died, `messages` shows that.
            stream.write(pickle.dumps(job))
            stream.flush()

    def gigabytes(self) -> float:
        """The memory that the worker has in use, or 0 if it has ended."""
        with suppress(psutil.Error):
            return float(psutil.Process(self.popen.pid).memory_info().rss / 1e9)
        return 0.0

    def interrupt(self) -> Answer | None:
        """Stop the search as Ctrl-C would, end the process, and return any answer that it gave."""
        message = None
        with suppress(ValueError, Empty):  # Windows has no such signal
            self.popen.send_signal(signal.SIGINT)
            message = self.messages.get(timeout=STOP_SECONDS)
        self.kill()
        return message if isinstance(message, Answer) else None

    def cause_of_death(self) -> str:
        """Say how the process ended, with the last line that it wrote to standard error."""
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(timeout=5)
        self.kill()
        self._stderr_reader.join(timeout=1)
        code = self.popen.returncode
        cause = f"exited with status {code}"
        if code < 0:
            cause = f"was ended by signal {-code} ({signal.strsignal(-code)})"
        words = "".join(f": {line.decode(errors='replace').strip()}" for line in self._last_words)
        return f"the worker process {cause}{words[:300]}"

    def kill(self) -> None:
        self.popen.kill()
        self.popen.wait()
        with suppress(OSError):
            cast(IO[bytes], self.popen.stdin).close()


class Supervisor:
    """Keeps one worker process alive between jobs, and replaces it after any mishap.

    Use it from one thread only: on Linux the process ends with the thread that started it.
    """

    def __init__(self) -> None:
        self._process: _Process | None = None

    def run(self, job: Job, cancelled: Callable[[], bool]) -> Reply:
        """Run a job and return its reply. Raises `TcdesignError` if no worker can start."""
        deadline = time.monotonic() + job.seconds_left

        def ending() -> bool:
            return cancelled() or time.monotonic() >= deadline

        old, general = self._process, not job.case.is_paper
        if old is not None and (old.popen.poll() is not None or (general and not old.any_question)):
            self.close()
        process = self._process = self._process or _Process(general)
        reusable = False
        try:
            reply: Reply = None if process.ready else _await_start(process, ending)
            if process.ready:
                reply = _await_reply(process, job, ending)
            # Memory that one case left behind must not be blamed on the next.
            lean = process.gigabytes() < job.memory_limit / 2
            reusable = isinstance(reply, Answer) and lean
            return reply
        finally:
            if not reusable:
                self.close()

    def close(self) -> None:
        """End the worker process."""
        process, self._process = self._process, None
        if process is not None:
            process.kill()


def _await_start(process: _Process, ending: Callable[[], bool]) -> Failure | None:
    """Wait until the worker is ready or the job is given up. Returns a failure to start."""
    started = time.monotonic()
    while not ending():
        if time.monotonic() - started > _START_SECONDS:
            return Failure(Outcome.HUNG, f"the worker process did not start in {_START_SECONDS} s")
        with suppress(Empty):
            process.ready = process.messages.get(timeout=_POLL_SECONDS) is not None
            if process.ready:
                return None
            cause = process.cause_of_death()
            if process.popen.returncode > 0:
                raise TcdesignError(f"cannot start a worker: {cause}")
            return Failure(Outcome.CRASHED, cause)
    return None


def _await_reply(process: _Process, job: Job, ending: Callable[[], bool]) -> Reply:
    """Send a job and wait for its reply, while watching the worker's time and memory."""
    process.send(job)
    started = time.monotonic()
    while True:
        with suppress(Empty):
            message = process.messages.get(timeout=_POLL_SECONDS)
            if isinstance(message, Answer | Failure):
                return message
            return None if ending() else Failure(Outcome.CRASHED, process.cause_of_death())
        if ending():
            return process.interrupt()
        if (used := process.gigabytes()) > job.memory_limit:
            why = f"it took {used:.2f} GB, past the limit of {job.memory_limit:g} GB"
            return Failure(Outcome.OUT_OF_MEMORY, why)
        if time.monotonic() - started > job.hung_after:
            # A search that is merely slow answers the interrupt, and its round counts as complete.
            if answer := process.interrupt():
                return replace(answer, complete=True)
            return Failure(Outcome.HUNG, f"it gave no answer in {job.hung_after:.0f} s")
