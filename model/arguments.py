"""How a message names what the user gave: an argument in Python, a flag on the command line.

A message that says `argument("icc")` reads "`icc`" to a program and "--icc" to the command line,
which runs inside `as_flags()`. Call it when the message is made, not when a module is imported.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_spelled_as_flags: ContextVar[bool] = ContextVar("spelled_as_flags", default=False)


def argument(name: str, value: object = None, *, flag: str | None = None) -> str:
    """The argument `name`, alone or with a value, as the caller would write it.

    `argument("carryover", "none")` is "`carryover='none'`" or "--carryover none", and
    `argument("once", True)` is "`once=True`" or "--once". Give `flag` where it does not follow
    from the name, as in `argument("design_class", flag="--class")`.
    """
    if not _spelled_as_flags.get():
        return f"`{name}`" if value is None else f"`{name}={value!r}`"
    flag = flag or f"--{name.replace('_', '-')}"
    return flag if value is None or value is True else f"{flag} {value}"


def spelled(*, python: str, command_line: str) -> str:
    """One of two phrases, for advice that differs by more than an argument's name."""
    return command_line if _spelled_as_flags.get() else python


@contextmanager
def as_flags() -> Iterator[None]:
    """Within this block, messages name the flags of the command line."""
    token = _spelled_as_flags.set(True)
    try:
        yield
    finally:
        _spelled_as_flags.reset(token)
