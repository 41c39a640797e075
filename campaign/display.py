"""How a campaign shows its progress: to a listener, as a bar on a terminal, or as lines of a log.

The bar is that of model/progress.py. A campaign adds the log, since it often runs unattended with
standard error sent to a file.
"""

from __future__ import annotations

import sys
import time
from contextlib import ExitStack, suppress

from tqdm import tqdm

from tcdesign.model.progress import Listener, listener_for
from tcdesign.model.reporting import Reporter


class CampaignDisplay:
    """Serves the `progress` argument of `run_campaign`. Only True writes to standard error.

    A failure to write there never stops a campaign.
    """

    def __init__(self, progress: bool | Listener) -> None:
        self._writes = bool(progress) and not callable(progress)
        self._started = time.monotonic()
        self._stack = ExitStack()
        listener = self._stack.enter_context(listener_for(progress))
        self._has_bar = self._writes and listener is not None
        self._reporter = Reporter(listener)
        self._reporter.status, self._reporter.fraction = "preparing the cases", 0.0
        self._cases: int | None = None

    def begin_rounds(self, cases: int) -> None:
        """Note how many cases the campaign has, just before its searches start."""
        self._cases = cases

    def set_round(self, round_number: int, left: int, remark: str) -> None:
        """Note the current round, and how many cases are not yet through it."""
        if self._cases and round_number:
            done = self._cases - left
            self._reporter.fraction = done / self._cases
            self._reporter.status = f"round {round_number}: {done}/{self._cases} cases, {remark}"

    def report(self) -> None:
        """Redraw the bar or call the listener, which may raise `Cancelled`."""
        try:
            self._reporter.report()
        except OSError:
            if not self._has_bar:
                raise

    def log(self, message: str, notable: bool = False) -> None:
        """Write a line of the log. While a bar shows the rounds, only notable lines are written."""
        bar_shows_rounds = self._has_bar and self._cases is not None
        if self._writes and (notable or not bar_shows_rounds):
            with suppress(OSError):
                tqdm.write(f"[{time.monotonic() - self._started:7.1f} s] {message}", sys.stderr)
                sys.stderr.flush()

    def close(self) -> None:
        """Remove the bar."""
        with suppress(OSError):
            self._stack.close()
