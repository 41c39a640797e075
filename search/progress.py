"""How a long call tells of its progress, and how whoever listens can stop it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

_BAR_DELAY_SECONDS = 1.0


@dataclass(frozen=True)
class Progress:
    """How far a call has got."""

    seconds: float
    """Since it began."""
    fraction: float | None
    """The share that is done, where that is known."""
    status: str


Listener = Callable[[Progress], None]
"""It is called some tens of times a second, on the caller's thread, and may raise `Cancelled`."""


class Cancelled(KeyboardInterrupt):
    """Raised by a listener, it ends the call as Ctrl-C would: with the best answer so far."""

    def __init__(self, reason: str = "cancelled") -> None:
        super().__init__(reason)


class _Bar:
    """A line on the terminal. It appears only if the call takes a while."""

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
    """What a call's `progress` argument stands for. True is a bar, if there is a terminal."""
    if callable(progress):
        yield progress
    elif progress and sys.stderr.isatty():
        with closing(_Bar()) as bar:
            yield bar
    else:
        yield None
