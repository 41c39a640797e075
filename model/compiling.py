"""Telling the user, once, why the first search on a machine has to wait."""

from collections.abc import Callable

_NOTICE = "Compiling the search for this machine. That takes some seconds, and is done only once."
_not_yet_told: list[Callable[[str], None]] = []


def announce_compiling_to(notify: Callable[[str], None]) -> None:
    """Have `notify` called with a sentence when this process first compiles a kernel."""
    _not_yet_told.append(notify)


def announce_compiling() -> None:
    """Say that a kernel is about to be compiled, unless that has been said."""
    while _not_yet_told:
        notify = _not_yet_told.pop()
        notify(_NOTICE)
