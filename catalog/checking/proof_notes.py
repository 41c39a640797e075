"""The user's own note of the long proofs that they have made or repeated.

It cannot be kept in a catalogue, where whoever wrote the file could have put it. Losing it costs
only the time of `catalog verify --deep`.
"""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from tcdesign.catalog.records.record import Record

_noted: set[Path] = set()
"""Stands in for the folder, in this process, where that cannot be written."""


def _entry(record: Record) -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    claim = "impossible" if record.design is None else f"optimum {record.value!r}"
    return Path(cache, "tcdesign", "proofs", f"{claim} {record.case.key}".replace(" ", "_"))


def note_proof(record: Record) -> None:
    """Note that the record's value is the least for its case, or that the case has no design."""
    entry = _entry(record)
    _noted.add(entry)
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.touch()


def is_noted(record: Record) -> bool:
    """Whether `note_proof` was called with this claim."""
    entry = _entry(record)
    return entry in _noted or os.path.isfile(entry)
