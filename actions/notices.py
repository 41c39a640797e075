"""How an action tells the user things beside its answer: what it guessed, doubts or wrote."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Notify = Callable[[str], None]
"""A function that takes each notice: a text of one or more lines, ready to be shown.

A warning begins with "warning: ". To collect the notices, pass the `append` of a list.
"""


class _Forwarder(logging.Handler):
    """Passes on the warnings that are logged inside one `forwarding_warnings` block."""

    def __init__(self, notify: Notify) -> None:
        super().__init__(logging.WARNING)
        self._notify = notify

    def emit(self, record: logging.LogRecord) -> None:
        if _innermost_forwarder.get() is self:
            self._notify(record.getMessage())


_innermost_forwarder: ContextVar[_Forwarder | None] = ContextVar("forwarder", default=None)


@contextmanager
def forwarding_warnings(notify: Notify) -> Iterator[None]:
    """Within the block, send to `notify` the warnings that lower layers log to "tcdesign".

    Actions that run side by side, on different threads, each get only their own warnings.
    """
    logger, forwarder = logging.getLogger("tcdesign"), _Forwarder(notify)
    token = _innermost_forwarder.set(forwarder)
    logger.addHandler(forwarder)
    try:
        yield
    finally:
        logger.removeHandler(forwarder)
        _innermost_forwarder.reset(token)
