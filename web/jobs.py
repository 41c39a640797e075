"""Work that goes on in the background: a few jobs at a time, each with a private folder."""

from __future__ import annotations

import logging
import os
import re
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from markupsafe import Markup

from tcdesign.actions.notices import forwarding_warnings
from tcdesign.model.arguments import as_flags
from tcdesign.model.errors import InputError, TcdesignError
from tcdesign.model.progress import Cancelled, Progress
from tcdesign.model.reporting import reporting

from .forms import Answers
from .results import Download, PageResult

MOST_RUNNING = 2
MOST_KEPT = 100
"""Past this many jobs, the oldest that have ended are forgotten, and their files deleted."""
_SECONDS_TO_STOP = 3.0

_logger = logging.getLogger(__name__)


class PageJob:
    """One press of a button: what was sent, how far the work has come, and what came of it."""

    def __init__(self, screen: str, task: str, root: Path) -> None:
        self.id, self.screen, self.task = secrets.token_hex(8), screen, task
        self.folder = root / self.id
        self.folder.mkdir()
        self.clock = time.strftime("%H:%M:%S")
        """The time of day, which tells it from other jobs with the same headline."""
        self.answers, self.notices = Answers(), list[str]()
        self.progress = Progress(0, None, "starting")
        self.result: PageResult | None = None
        self.error: TcdesignError | None = None
        self.reading: Markup | None = None
        """The table that was sent, beside how it was read. It stays if the task then fails."""
        self.choices: Mapping[str, Mapping[str, str]] = {}
        """The choices of the fields that depend on that table, such as its columns."""
        self.open_sets: set[str] = set()
        """The legends of the folded sets of fields that the table calls for."""
        self.blinded: Markup | None = None
        """A schedule. It is put on no page until `unblinded` is set."""
        self.unblinded = False
        self.ended, self.cancelled = threading.Event(), threading.Event()
        self._started, self._writing = time.monotonic(), threading.Lock()

    @property
    def seconds(self) -> float:
        """The time since the job was made."""
        return time.monotonic() - self._started

    def without_folder(self, text: str) -> str:
        """Return a message in which the job's files have only their own names."""
        separator = re.escape(os.sep)
        return re.sub(f"{re.escape(str(self.folder))}{separator}(\\w+{separator})?", "", text)

    def notify(self, notice: str) -> None:
        """Keep a notice for the page. This is the `notify` of the actions."""
        if (text := self.without_folder(notice)) not in self.notices:
            self.notices.append(text)

    def listen(self, progress: Progress) -> None:
        """Note the progress, or stop work that was cancelled. This is the actions' `progress`."""
        self.progress = progress
        if self.cancelled.is_set():
            raise Cancelled

    def fail(self, error: TcdesignError) -> None:
        """End the job with an error."""
        self.error = error
        self.ended.set()

    @contextmanager
    def _as_a_command(self) -> Iterator[None]:
        """Within this block, messages name flags, and logged warnings become the job's notices."""
        with as_flags(), forwarding_warnings(self.notify):
            yield

    def run(self, task: Callable[[PageJob], PageResult]) -> None:
        """Do the task on this thread. Whatever goes wrong ends up in `error`."""
        try:
            with self._as_a_command(), reporting(self.listen):
                result = task(self)
            for path in self.answers.pasted if result.command else ():
                label = "What you pasted, which the command reads"
                result.downloads[path.name] = Download(label, partial(shutil.copyfile, path))
            self.result = result
        except Cancelled:
            self.error = InputError("it was cancelled before there was an answer")
        except TcdesignError as error:
            self.error = error
        except OSError as error:
            self.error = InputError(f"cannot use a temporary file: {error.strerror or error}")
        except Exception:
            _logger.exception("a task failed")
            self.error = TcdesignError("this is a fault in tcdesign: its terminal has the details")
        finally:
            self.ended.set()

    def download(self, name: str) -> Path | None:
        """Return one of the result's files, after writing it if need be; or None if it has none."""
        offered = self.result.downloads if self.result else {}
        for own_name, download in offered.items():
            if own_name == name:
                path = self.folder / own_name
                with self._writing, self._as_a_command():
                    if not path.exists():
                        download.write(path)
                return path
        return None


class Jobs:
    """All the jobs of one server, the oldest first."""

    def __init__(self, root: Path) -> None:
        self._root, self._lock = root, threading.Lock()
        self._jobs: dict[str, PageJob] = {}
        self._running: set[PageJob] = set()

    def __iter__(self) -> Iterator[PageJob]:
        with self._lock:
            return iter(list(self._jobs.values()))

    def get(self, identifier: str | None) -> PageJob | None:
        """Return the job with this ID, if it is still kept."""
        return self._jobs.get(identifier or "")

    def new(self, screen: str, task: str) -> PageJob:
        """Make a job, which must then be started or failed."""
        with self._lock:
            ended = [job for job in self._jobs.values() if job.ended.is_set()]
            for old in ended[: max(0, len(self._jobs) + 1 - MOST_KEPT)]:
                shutil.rmtree(self._jobs.pop(old.id).folder, ignore_errors=True)
            job = PageJob(screen, task, self._root)
            self._jobs[job.id] = job
        return job

    def start(self, job: PageJob, task: Callable[[PageJob], PageResult]) -> None:
        """Run the task in the background, or fail the job if too many are running."""
        with self._lock:
            self._running = {each for each in self._running if not each.ended.is_set()}
            if len(self._running) >= MOST_RUNNING:
                busy = f"{MOST_RUNNING} jobs are running, which is the most at one time"
                job.fail(InputError(f"{busy}. Wait for one, or cancel it, and then try again"))
                return
            self._running.add(job)
        threading.Thread(target=job.run, args=[task], daemon=True).start()

    def stop(self) -> None:
        """Cancel every job, and give them a moment to stop writing."""
        for job in self:
            job.cancelled.set()
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for job in self:
            job.ended.wait(max(0, deadline - time.monotonic()))
