"""A command's time limit covers the whole process, so its search gets a little less."""

import time

_MOST_START_SECONDS = 1.5
"""The most that is taken off a limit for starting Python and importing."""
_EXIT_SECONDS = 0.6
"""The time that is kept for printing and saving the answer, and for ending the process."""


def time_left(time_limit: float) -> float:
    """Return the seconds of a command's limit that its search may take: at least half of them.

    Call this after the slow imports, so that they count. A limit that is not above zero is returned
    unchanged, for the search to refuse.
    """
    overhead = min(time.process_time(), _MOST_START_SECONDS) + _EXIT_SECONDS
    return max(time_limit / 2, time_limit - overhead) if time_limit > 0 else time_limit
