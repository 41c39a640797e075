"""How a long call reports its progress, and how the listener can cancel the call."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

_BAR_DELAY_SECONDS = 1.0
"""A call that ends sooner than this shows no progress bar."""


@dataclass(frozen=True)
class Progress:
    """How far a call has got."""

    seconds: float
    """The seconds since the call began."""
    fraction: float | None
    """The share of the call that is done, from 0 to 1, or None if that is not known."""
    status: str
    """A few words on what the call is doing."""


Listener = Callable[[Progress], None]
"""A function that is told of a call's progress, and may raise `Cancelled` to stop the call.

It is called up to some tens of times a second, on the caller's thread.
"""


class Cancelled(KeyboardInterrupt):
    """A listener raises this to end a call as Ctrl-C would, with the best answer so far."""

    def __init__(self, reason: str = "cancelled") -> None:
        super().__init__(reason)


def duration_text(seconds: float) -> str:
    """An estimated time in round figures, such as "40 s" or "3 days"."""
    for unit, length in ("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("minutes", 60):
        if (amount := seconds / length) >= 2:
            return f"{round(amount):,} {unit}" if amount < 1e6 else f"{amount:.0e} {unit}"
    return f"{max(1, round(seconds))} s"


class _Bar:
    """A listener that draws a progress bar on the terminal, once the call has taken a while."""

    def __init__(self) -> None:
        self._bar: Any = None

    def __call__(self, progress: Progress) -> None:
        if progress.seconds < _BAR_DELAY_SECONDS:
            return
        text = f"{progress.seconds:.0f} s  {progress.status}"
        if self._bar is None:
            from tqdm import tqdm

            meter = "" if progress.fraction is None else "{percentage:3.0f}%|{bar:24}| "
            layout = meter + "{desc}"
            self._bar = tqdm(total=1.0, leave=False, bar_format=layout, dynamic_ncols=True)
        self._bar.n = min(1.0, progress.fraction or 0)
        self._bar.set_description_str(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def listener_for(progress: bool | Listener) -> Iterator[Listener | None]:
    """Turn a call's `progress` argument into a listener, or None for no reports.

    True gives a progress bar if standard error is a terminal. A function is itself the listener.
    """
    if callable(progress):
        yield progress
    elif progress and sys.stderr.isatty():
        with closing(_Bar()) as bar:
            yield bar
    else:
        yield None
