"""The exit statuses of the program. docs/reference.md says what each means."""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tcdesign.search.result import Status


class Exit(IntEnum):
    """An exit status."""

    ANSWERED = 0
    VERIFICATION_FAILED = 1
    BAD_INPUT = 2
    IMPOSSIBLE = 3
    UNKNOWN = 4
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def exit_after_search(status: Status, interrupted: bool = False) -> Exit:
    """Return the exit status of a command whose search ended with this status."""
    from tcdesign.search.result import Status

    if interrupted:
        return Exit.INTERRUPTED
    failures = {Status.IMPOSSIBLE: Exit.IMPOSSIBLE, Status.UNKNOWN: Exit.UNKNOWN}
    return failures.get(status, Exit.ANSWERED)
