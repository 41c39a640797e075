"""The record beside each schedule file, and the copy that is kept of a file that is replaced.

The record is a JSON file that says how the schedule was drawn, and holds its checksums.
"""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from tcdesign.formats.atomic import (
    Content,
    FilePath,
    check_writable,
    spare_names,
    write_atomically,
    write_pair,
)
from tcdesign.formats.locks import turn_to_write
from tcdesign.model.errors import InputError
from tcdesign.model.version import VERSION
from tcdesign.trial.randomising.schedule import Schedule

RECORD_FORMAT = "tcdesign-randomisation-record"
RECORD_VERSION = 1
RECORD_SUFFIX = ".record.json"
_INCIDENTAL = "date", "tcdesign"
"""The keys in which two records of one schedule may differ.

A command that is repeated later, or by a later release, therefore leaves the first record alone.
"""


class Filing(NamedTuple):
    """The outcome of writing a schedule's file."""

    record: Path
    written: bool
    """False if the file and its record were there already."""
    kept: Path | None
    """Where the earlier file was copied to, if it held something different."""

    def replacement_warning(self, path: FilePath) -> str:
        """The warning to give when `kept` is not None."""
        return (
            f"{path} was there already and may hold a different schedule: it is kept as {self.kept}"
        )


def record_path(path: FilePath) -> Path:
    """Where the record of a schedule file goes."""
    return Path(f"{os.fspath(path)}{RECORD_SUFFIX}")


def file_checksum(path: FilePath) -> str | None:
    """The SHA-256 of an ordinary file; None if there is none."""
    if not os.path.isfile(path):
        return None
    try:
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def make_record(schedule: Schedule, options: Mapping[str, Any]) -> dict[str, Any]:
    """The record of how and when a schedule was made. `options` adds to the schedule's own."""
    return {
        "format": RECORD_FORMAT,
        "version": RECORD_VERSION,
        "tcdesign": VERSION,
        "date": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        "seed": schedule.seed,
        "options": schedule.options | dict(options),
        "description": schedule.description,
        "warnings": list(schedule.warnings),
        "checksum": schedule.checksum,
    }


def _stored_record(path: FilePath) -> dict[str, Any]:
    """The record beside a schedule file, or an empty one if there is none that can be read."""
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(record := json.loads(record_path(path).read_bytes()), dict):
            return record
    return {}


def _keep(path: Path) -> Path:
    """Copy a file, and its record, to the first free name such as schedule.replaced-1.csv."""
    for copy in spare_names(path):
        if not (os.path.lexists(copy) or os.path.lexists(record_path(copy))):
            break
    try:
        for old, new in ((path, copy), (record_path(path), record_path(copy))):
            if old.exists():
                new.touch(0o600, exist_ok=False)
                shutil.copy2(old, new)
    except OSError as error:
        if not isinstance(error, FileExistsError):
            _discard(copy)
        raise InputError(f"cannot keep the earlier {path} as {copy}: {error.strerror}") from None
    return copy


def _discard(copy: Path) -> None:
    for each in (copy, record_path(copy)):
        with suppress(OSError):
            each.unlink()


@contextmanager
def _discarded_on_failure(kept: Path | None) -> Iterator[None]:
    """Delete the copy `kept` if the block fails, since the original is then still in place."""
    try:
        yield
    except InputError:
        if kept:
            _discard(kept)
        raise


def write_over_schedule(path: FilePath, content: Content) -> Path:
    """Replace a schedule's file with other content, and return the path of the schedule's copy.

    The record is moved beside the copy. The caller must be within `turn_to_write`.
    """
    check_writable(path)
    with _discarded_on_failure(kept := _keep(Path(path))):
        write_atomically(path, content)
    with suppress(OSError):
        record_path(path).unlink()
    return kept


def file_schedule(path: FilePath, content: bytes, record: dict[str, Any]) -> Filing:
    """Write a schedule's file and its record together. Keep a copy of a different file there."""
    beside = record_path(path)
    check_writable(path)
    check_writable(beside)
    new = hashlib.sha256(content).hexdigest()
    with turn_to_write(path):
        old, stored = file_checksum(path), _stored_record(path)
        # A workbook's bytes differ from run to run. The stored record tells which schedule the
        # file holds, provided that it is the record of this very file.
        vouched = old is not None and stored.get("file_sha256") == old
        if vouched and all(
            stored.get(key) == record[key] for key in record if key not in _INCIDENTAL
        ):
            return Filing(beside, False, None)
        same = old == new or (vouched and stored.get("checksum") == record["checksum"])
        kept = None if old is None or same or not os.path.getsize(path) else _keep(Path(path))
        text = json.dumps(record | {"file_sha256": new}, indent=2, ensure_ascii=False)
        with _discarded_on_failure(kept):
            write_pair(path, content, beside, text + "\n")
    return Filing(beside, True, kept)
