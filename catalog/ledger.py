"""The user's own note of the long proofs that they have made or repeated.

It cannot be kept in a catalogue, where whoever wrote the file could have put it. Losing it costs
only the time of `catalog verify --deep`.
"""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from .case import Case

_noted: set[Path] = set()
"""Stands in for the folder, in this process, where that cannot be written."""


def _entry(case: Case, trace: float | None) -> Path:
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    claim = "impossible" if trace is None else f"optimum {trace!r}"
    return Path(cache, "tcdesign", "proofs", f"{claim} {case.options()}".replace(" ", "_"))


def note_proof(case: Case, trace: float | None) -> None:
    """Note that the case has this least trace, or with None that it has no design."""
    entry = _entry(case, trace)
    _noted.add(entry)
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        entry.touch()


def is_noted(case: Case, trace: float | None) -> bool:
    """Whether `note_proof` was called with these."""
    entry = _entry(case, trace)
    return entry in _noted or os.path.isfile(entry)
