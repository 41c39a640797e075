"""Locking a folder while a file in it is replaced, and finding out whether a disk has locks."""

from __future__ import annotations

import errno
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tcdesign.model.errors import InputError

if sys.platform != "win32":
    import fcntl

_WAIT_SECONDS, _STEP_SECONDS = 60, 0.02
"""How long to wait for a locked folder, and the pause between two attempts."""
_MARKER = ".tcdesign-lock"
_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL}
"""The error numbers with which a disk says that it does not support locks."""


def lacks_locks(folder: Path) -> bool:
    """Whether the folder's disk refuses the kind of lock that SQLite takes."""
    if sys.platform == "win32":
        return False
    # Try a temporary file. Closing the catalogue's own file would drop this process's locks on it.
    with suppress(OSError), tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.lockf(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno in _NO_LOCKS
    return False


def _lock_by_system(folder: Path, held: ExitStack) -> None:
    """Lock the folder with `flock` until `held` closes, or until the process ends."""
    if sys.platform == "win32":
        raise OSError(errno.ENOSYS, "folders cannot be locked")
    with ExitStack() as attempt:
        descriptor = os.open(folder, os.O_RDONLY)
        attempt.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        held.push(attempt.pop_all())


def _lock_by_marker(folder: Path, held: ExitStack) -> None:
    """Lock the folder by making a subfolder in it, which works on a disk without locks."""
    (folder / _MARKER).mkdir()
    held.callback((folder / _MARKER).rmdir)


@contextmanager
def turn_to_write(path: str | os.PathLike[str]) -> Iterator[None]:
    """Within the block, hold the lock on the folder of `path`. Other writers wait for it."""
    folder, lock = Path(os.path.realpath(path)).parent, _lock_by_system
    give_up = time.monotonic() + _WAIT_SECONDS
    with ExitStack() as held:
        while True:
            try:
                lock(folder, held)
                break
            except (BlockingIOError, FileExistsError):
                if time.monotonic() > give_up:
                    advice = f"; if none is running, remove {folder / _MARKER}"
                    raise InputError(
                        f"cannot write {path}: another program has kept its folder locked for "
                        f"{_WAIT_SECONDS} s{advice if lock is _lock_by_marker else ''}"
                    ) from None
                time.sleep(_STEP_SECONDS)
            except OSError as error:
                if lock is _lock_by_marker:
                    raise InputError(f"cannot write {path}: {error.strerror}") from None
                lock = _lock_by_marker
        yield
