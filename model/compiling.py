"""Telling the user, once, why the first search on a machine has to wait."""

from collections.abc import Callable

_waiting_to_be_told: list[Callable[[str], None]] = []


def announce_compiling_to(notify: Callable[[str], None]) -> None:
    """Have `notify` called with a sentence when this process first compiles a kernel."""
    _waiting_to_be_told.append(notify)


def announce_compiling() -> None:
    """Say that a kernel is about to be compiled, unless that has been said."""
    while _waiting_to_be_told:
        _waiting_to_be_told.pop()(
            "Compiling the search for this machine. That takes some seconds, and is done only once."
        )
