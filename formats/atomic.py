"""Writing a file whole or not at all, and never over a catalogue."""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from tcdesign.model.errors import InputError

FilePath = str | os.PathLike[str]

_SQLITE_HEADER = b"SQLite format 3\0"


def spare_names(path: Path) -> Iterator[Path]:
    """Names under which to keep what a file held: NAME.replaced-1.csv, then 2, and so on."""
    return (path.with_name(f"{path.stem}.replaced-{k}{path.suffix}") for k in count(1))


def _hidden_name(target: Path) -> Path:
    return target.with_name(f".tcdesign-{os.urandom(8).hex()}.tmp")


def _create_beside(target: Path) -> Path:
    """A new, empty file in the target's folder, from where a rename is atomic."""
    draft = _hidden_name(target)
    draft.touch(exist_ok=False)
    return draft


def _target(path: FilePath) -> Path:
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
    """Raise an `InputError` if `write_atomically` could not write there."""
    try:
        _create_beside(_target(path)).unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _draft(target: Path, content: str | bytes, like: Path, leftovers: ExitStack) -> Path:
    """The content in a hidden file beside the target, safe on disk, with the mode of `like`."""
    draft = _create_beside(target)
    leftovers.callback(draft.unlink, missing_ok=True)
    with draft.open("wb") as stream:
        if like.exists():
            shutil.copymode(like, draft)
        stream.write(
            content.encode(errors="backslashreplace") if isinstance(content, str) else content
        )
        stream.flush()
        os.fsync(stream.fileno())
    return draft


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Replace a file with `content` (text as UTF-8). A failure leaves the old file as it was."""
    try:
        with ExitStack() as leftovers:
            target = _target(path)
            os.replace(_draft(target, content, target, leftovers), target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_pair(path: FilePath, content: bytes, beside: FilePath, note: str) -> None:
    """Replace a file and a note on it, which gets the file's mode. A failure leaves both alone.

    Even if the process is killed, neither is ever beside the wrong other: the old ones go first.
    """
    try:
        with ExitStack() as leftovers, ExitStack() as undo:
            first, second = _target(path), _target(beside)
            drafts = (
                _draft(first, content, first, leftovers),
                _draft(second, note, first, leftovers),
            )
            old = []
            for target in filter(Path.exists, (second, first)):
                old.append(aside := _hidden_name(target))
                os.rename(target, aside)
                undo.callback(os.rename, aside, target)
            for draft, target in zip(drafts, (first, second), strict=True):
                os.replace(draft, target)
                undo.callback(target.unlink)
            undo.pop_all()
            for aside in old:
                aside.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
