"""A campaign's progress on standard error: a bar on a terminal, and plain lines elsewhere."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from typing import NoReturn

from tqdm import tqdm


class CampaignDisplay:
    """Shows nothing unless `enabled`. A log that cannot be written never stops a campaign."""

    def __init__(self, enabled: bool) -> None:
        self._enabled, self._started = enabled, time.monotonic()
        self._bar: tqdm[NoReturn] | None = None
        self._cases, self._drawn = 0, 0.0

    def begin(self, cases: int) -> None:
        """Put up the bar, once the cases are known."""
        self._cases = cases
        if self._enabled and sys.stderr.isatty():
            layout = "{desc} {bar} {n_fmt}/{total_fmt} cases [{elapsed}{postfix}]"
            self._bar = tqdm(total=cases, bar_format=layout, leave=False, dynamic_ncols=True)

    def show(self, round_number: int, left: int, counts: str) -> None:
        """Redraw the bar: the cases that are through the current round."""
        if self._bar is not None and time.monotonic() - self._drawn > 0.1:
            self._bar.n, self._drawn = self._cases - left, time.monotonic()
            self._bar.set_postfix_str(counts, refresh=False)
            with suppress(OSError):
                self._bar.set_description_str(f"round {round_number}")

    def log(self, message: str, notable: bool = False) -> None:
        """Write a line. Beside a bar, only the notable ones appear."""
        if self._enabled and (notable or self._bar is None):
            with suppress(OSError):
                tqdm.write(f"[{time.monotonic() - self._started:7.1f} s] {message}", sys.stderr)
                sys.stderr.flush()

    def close(self) -> None:
        """Remove the bar."""
        if self._bar is not None:
            with suppress(OSError):
                self._bar.close()
