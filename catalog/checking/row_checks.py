"""Checking the stored rows of a large catalogue on several cores.

The caller goes through the rows from the first. Helper processes go through them from the last,
and only say which rows pass. The caller checks all the others itself, so every fault is found and
worded in one place, and a helper that fails costs nothing but time.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from tcdesign.catalog.records.codec import Fields, parse_record
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.work.stored_work import work_of
from tcdesign.model.errors import TcdesignError

from .admission import check_record

ROWS_FOR_A_HELPER = 600
"""One helper is started for each so many rows, so that a small catalogue starts none."""
_BATCH = 50
"""The rows that a helper is given at once."""


def checked_record(fields: Fields) -> Record:
    """Parse a row, and have the referee check it. Raises `InputError` or `VerificationError`."""
    record = parse_record(fields)
    check_record(record)
    work_of(record)  # It refuses malformed work.
    return record


class RowChecks:
    """The checks of some rows, of which helpers may have done any."""

    def __init__(self, rows: Sequence[Fields]) -> None:
        self._rows = rows
        self._batches = deque(range(0, len(rows), _BATCH))
        """The first row of each batch that no helper has taken."""
        self._reached = 0
        self._passed: set[int] = set()

    def record(self, place: int) -> Record:
        """The `checked_record` of a row. The caller asks for the rows in order."""
        self._reached = place
        if place in self._passed:
            return parse_record(self._rows[place], trusted=True)
        return checked_record(self._rows[place])

    @contextmanager
    def with_helpers(self, workers: int) -> Iterator[None]:
        """Within this block, all the workers but one are helpers, if the rows are enough."""
        helpers = []
        try:
            with suppress(OSError):
                for _ in range(min(workers - 1, len(self._rows) // ROWS_FOR_A_HELPER)):
                    helpers.append(_start_helper())
                    threading.Thread(target=self._feed, args=helpers[-1:], daemon=True).start()
            yield
        finally:
            for helper in helpers:
                helper.kill()
                helper.wait()

    def _feed(self, helper: subprocess.Popen[bytes]) -> None:
        """Give a helper batches until it meets the caller, or ends, or no batch is left."""
        assert helper.stdin is not None and helper.stdout is not None
        with (
            suppress(OSError, EOFError, pickle.PickleError, IndexError),
            helper.stdout,
            helper.stdin,
        ):
            while (first := self._batches.pop()) > self._reached:
                pickle.dump(self._rows[first : first + _BATCH], helper.stdin)
                helper.stdin.flush()
                verdicts = pickle.load(helper.stdout)
                self._passed.update(first + k for k, passes in enumerate(verdicts) if passes)


def _start_helper() -> subprocess.Popen[bytes]:
    paths = os.pathsep.join(filter(None, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": paths},
        start_new_session=True,  # Ctrl-C goes to the caller alone
    )


def _passes(fields: Fields) -> bool:
    try:
        checked_record(fields)
    except TcdesignError:  # also for a model or rule that only the caller's program defines
        return False
    return True


def _help() -> None:
    """Answer each batch of rows with a verdict for each, until the caller has gone."""
    with suppress(EOFError):
        while rows := pickle.load(sys.stdin.buffer):
            pickle.dump([_passes(fields) for fields in rows], sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _help()
