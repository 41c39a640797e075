"""The server behind `tcdesign serve`, and the private folder that goes when it stops."""

from __future__ import annotations

import os
import shutil
import socket
import tempfile
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

import psutil
from waitress.server import create_server

from tcdesign.actions.watch import CampaignWatcher
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import whole_number

from .guard import LOOPBACK, Guard
from .jobs import Jobs
from .routes import MAX_REQUEST_BYTES, application

USUAL_PORT = 8765
_FOLDER_PREFIX = "tcdesign-serve-"
_THREADS = 8
"""The number of requests that are answered at once. Jobs have threads of their own."""


def _listening_socket(port: int | None) -> socket.socket:
    """Listen on loopback. Without a port, take the usual one, or else any that is free."""
    if port is None:
        with suppress(OSError):
            return socket.create_server((LOOPBACK, USUAL_PORT))
    number = whole_number(argument("port"), port or 0, 0, 65_535)
    try:
        return socket.create_server((LOOPBACK, number))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"cannot listen on port {number}: {reason}. {argument('port', 0)} takes any free one"
        ) from None


def _remove_abandoned_folders() -> None:
    """Delete the folders of servers that were killed before they could do that themselves."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_FOLDER_PREFIX}*-*"):
        process = folder.name.removeprefix(_FOLDER_PREFIX).partition("-")[0]
        if process.isdecimal() and len(process) < 10 and not psutil.pid_exists(int(process)):
            shutil.rmtree(folder, ignore_errors=True)  # which follows no link


class Server:
    """The pages at `address`. Leaving its `with` block cancels the jobs and deletes their files.

    `catalog` is the only file outside its own folder that it reads, and it writes none.
    """

    def __init__(self, port: int | None = None, catalog: Path | None = None) -> None:
        _remove_abandoned_folders()
        with ExitStack() as stack:
            listening = stack.enter_context(_listening_socket(port))
            # Only this user can enter a folder that `mkdtemp` makes.
            self.folder = Path(tempfile.mkdtemp(prefix=f"{_FOLDER_PREFIX}{os.getpid()}-"))
            stack.callback(shutil.rmtree, self.folder, ignore_errors=True)
            watcher = None if catalog is None else CampaignWatcher(catalog, self.folder)
            self.jobs = Jobs(self.folder)
            stack.callback(self.jobs.stop)
            guard = Guard(application(self.jobs, watcher), listening.getsockname()[1])
            self.address = guard.address
            self._server = create_server(
                guard,
                sockets=[listening],
                threads=_THREADS,
                ident="tcdesign",
                max_request_body_size=2 * MAX_REQUEST_BYTES,
            )
            self._closing = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.close()

    def open_browser(self) -> None:
        """Open the first screen, by way of a private file: others can see a program's arguments."""
        page = self.folder / "open.html"
        page.write_text(
            f'<!DOCTYPE html><meta http-equiv="refresh" content="0;url={self.address}">'
            f'<a href="{self.address}">Open tcdesign</a>'
        )
        webbrowser.open(page.as_uri())

    def run(self) -> None:
        """Answer requests until Ctrl-C."""
        self._server.run()
