"""Notes, in the user's cache folder, of the long proofs that the user has made or repeated.

A noted proof counts without being repeated. The notes cannot be kept in a catalogue, since whoever
wrote that file could have forged them. Each is an empty file whose name states the claim. Losing
them costs only the time of `tcdesign catalog verify --deep`.
"""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from tcdesign.catalog.records.record import Record

_noted: set[Path] = set()
"""The notes made by this process. They still count if the cache folder cannot be written."""


def notes_folder() -> Path:
    """The folder of the notes, which need not exist."""
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(cache, "tcdesign", "proofs")


def _note_path(record: Record) -> Path:
    claim = "impossible" if record.design is None else f"optimum {record.value!r}"
    return notes_folder() / f"{claim} {record.case.key}".replace(" ", "_")


def note_proof(record: Record) -> None:
    """Note that the record's value is the least for its case, or that the case has no design."""
    path = _note_path(record)
    _noted.add(path)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()


def is_noted(record: Record) -> bool:
    """Whether `note_proof` has been called with this record's claim, in any process."""
    path = _note_path(record)
    return path in _noted or os.path.isfile(path)
