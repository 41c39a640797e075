"""Writing a file whole or not at all, and never over a catalogue."""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from tcdesign.model.errors import InputError

FilePath = str | os.PathLike[str]
Content = str | bytes | Iterable[bytes]
"""What a file is to hold. Content that is too large for memory comes in pieces."""

_SQLITE_HEADER = b"SQLite format 3\0"


def spare_names(path: Path) -> Iterator[Path]:
    """Yield names for a copy of a file that is replaced: NAME.replaced-1.csv, then 2, and so on."""
    return (path.with_name(f"{path.stem}.replaced-{k}{path.suffix}") for k in count(1))


def _hidden_name(target: Path) -> Path:
    return target.with_name(f".tcdesign-{os.urandom(8).hex()}.tmp")


def _create_beside(target: Path) -> Path:
    """Create an empty hidden file in the target's folder, from where a rename is atomic."""
    hidden = _hidden_name(target)
    hidden.touch(exist_ok=False)
    return hidden


def _target(path: FilePath) -> Path:
    """Resolve the path's links, and refuse a place that cannot or must not be written."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    try:
        mode = os.stat(path).st_mode  # unlike `exists`, this reports a loop of links
    except FileNotFoundError:
        return target
    if not stat.S_ISREG(mode):
        raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
    if not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: the file is read-only")
    with target.open("rb") as stream:
        if stream.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER:
            raise InputError(f"cannot write {path}: that would replace a catalogue")
    return target


def check_writable(path: FilePath) -> None:
    """Raise an `InputError` if `write_atomically` could not write to the path."""
    try:
        _create_beside(_target(path)).unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _write_hidden(target: Path, content: Content, like: Path, leftovers: ExitStack) -> Path:
    """Write the content to a hidden file beside the target, and flush it to disk.

    The file gets the permissions of `like`. Unless it has been renamed, it is deleted when
    `leftovers` closes.
    """
    hidden = _create_beside(target)
    leftovers.callback(hidden.unlink, missing_ok=True)
    with hidden.open("wb") as stream:
        if like.exists():
            shutil.copymode(like, hidden)
        if isinstance(content, str):
            content = content.encode(errors="backslashreplace")
        stream.writelines([content] if isinstance(content, bytes) else content)
        stream.flush()
        os.fsync(stream.fileno())
    return hidden


def write_atomically(path: FilePath, content: Content) -> None:
    """Replace a file with `content` (text as UTF-8). A failure leaves the old file as it was."""
    try:
        with ExitStack() as leftovers:
            target = _target(path)
            os.replace(_write_hidden(target, content, target, leftovers), target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_pair(path: FilePath, content: bytes, beside: FilePath, note: str) -> None:
    """Replace two files together: `path` with `content`, and `beside` with the text `note`.

    Both get the permissions of `path`. A failure leaves the old files as they were. The old files
    are moved away before the new ones are moved in, so that even a killed process never leaves a
    file beside the note of another.
    """
    try:
        with ExitStack() as leftovers, ExitStack() as undo:
            first, second = _target(path), _target(beside)
            hidden_files = (
                _write_hidden(first, content, first, leftovers),
                _write_hidden(second, note, first, leftovers),
            )
            old = []
            for target in filter(Path.exists, (second, first)):
                old.append(aside := _hidden_name(target))
                os.rename(target, aside)
                undo.callback(os.rename, aside, target)
            for hidden, target in zip(hidden_files, (first, second), strict=True):
                os.replace(hidden, target)
                undo.callback(target.unlink)
            undo.pop_all()
            for aside in old:
                aside.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
