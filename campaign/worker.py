"""A campaign's worker process: it reads jobs from standard input and writes replies.

Jobs and replies are pickled. A worker never opens the catalogue, and it ends when the process that
started it ends.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

from tcdesign.catalog.records.record import Outcome
from tcdesign.model.errors import VerificationError
from tcdesign.search.precompile import compile_kernels

from .job import ANY_QUESTION, Answer, Failure, Job
from .tasks import solve

_PR_SET_PDEATHSIG = 1


def load_solvers() -> None:
    """Import the solvers and compile the kernels, so that this takes no job's time."""
    import ortools.sat.python.cp_model  # noqa: F401

    # The general kernel can take longer to compile than a first round may run.
    compile_kernels(any_question=ANY_QUESTION in sys.argv)


def _end_with(parent: int) -> None:
    """Make this process end when the process with the id `parent` does."""
    if sys.platform == "linux":
        # This signal from Linux ends even a process that is stuck in native code.
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def _reply(solver: Callable[[Job], Answer], job: Job) -> Answer | Failure:
    try:
        return solver(job)
    except MemoryError:
        return Failure(Outcome.OUT_OF_MEMORY, "the system refused it more memory")
    except VerificationError as error:
        return Failure(Outcome.REJECTED, str(error))
    except Exception as error:
        return Failure(Outcome.CRASHED, f"{type(error).__name__}: {error}")


def serve(
    solver: Callable[[Job], Answer] = solve, prepare: Callable[[], None] = load_solvers
) -> None:
    """Announce that the worker is ready, then answer jobs until standard input closes.

    The last argument on the command line is the id of the parent process.
    """
    _end_with(int(sys.argv[-1]))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints goes to standard error, and not among the replies.
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        prepare()
        message: object = "ready"
        while True:
            replies.write(pickle.dumps(message))
            replies.flush()
            message = _reply(solver, pickle.load(sys.stdin.buffer))
    os._exit(0)


if __name__ == "__main__":
    serve()
