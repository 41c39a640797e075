"""Watching a campaign through its catalogue, which is only ever read as a copy."""

from __future__ import annotations

import hashlib
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from tcdesign.catalog.checking.claims import counted_records
from tcdesign.catalog.records.codec import parse_record
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.storage.snapshot import snapshot
from tcdesign.catalog.storage.sources import is_text, stored_rows
from tcdesign.model.arguments import as_flags
from tcdesign.model.errors import InputError, TcdesignError
from tcdesign.search.work import utc_now

_LEAST_SECONDS_BETWEEN_LOOKS = 2.0
_BUSY_SHARE = 0.1
"""After the first, looks are spaced so that they take at most this share of one core."""


@dataclass(frozen=True)
class CampaignState:
    """What a catalogue held at one moment."""

    records: tuple[Record, ...] = ()
    """In order of size and goal, with their claims checked as `list_records` checks them."""
    date: str | None = None
    """None until the catalogue has been read."""
    problem: str | None = None
    """Why the latest look failed, if it did. The records are then those of an earlier one."""


class CampaignWatcher:
    """Keeps the state of a catalogue fresh for as long as someone asks for it."""

    def __init__(self, catalog: Path, folder: Path) -> None:
        """`folder` is for the copies. The catalogue need not exist yet, but its folder must."""
        is_text(catalog)  # which refuses a folder that holds no catalogue
        if not catalog.absolute().parent.is_dir():
            raise InputError(f"cannot watch {catalog}: there is no such folder")
        self.catalog, self._folder = catalog, folder
        self._state, self._next_look = CampaignState(), 0.0
        self._checked: dict[bytes, Record] = {}
        """Each record by the digest of its row, so that only the changed ones are checked again."""
        self._looking = threading.Lock()

    def state(self, patience: float = 1.0) -> CampaignState:
        """Return the latest state. If a new look is due, wait up to `patience` seconds for it."""
        if time.monotonic() >= self._next_look and self._looking.acquire(blocking=False):
            thread = threading.Thread(target=self._look, daemon=True)
            thread.start()
            thread.join(patience)
        return self._state

    def _look(self) -> None:
        started, is_first = time.monotonic(), not self._checked
        try:
            with as_flags(), tempfile.TemporaryDirectory(dir=self._folder) as folder:
                copy = snapshot(self.catalog, Path(folder))
                try:
                    self._checked = dict(self._records(copy))
                except InputError as error:
                    raise InputError(str(error).replace(str(copy), str(self.catalog))) from None
            ordered = sorted(self._checked.values(), key=lambda record: record.case.order)
            self._state = CampaignState(tuple(ordered), utc_now())
        except (TcdesignError, OSError) as error:
            self._state = replace(self._state, problem=str(error))
        finally:
            rest = 0 if is_first else (time.monotonic() - started) / _BUSY_SHARE
            self._next_look = time.monotonic() + max(_LEAST_SECONDS_BETWEEN_LOOKS, rest)
            self._looking.release()

    def _records(self, copy: Path) -> Iterator[tuple[bytes, Record]]:
        """Yield each record with the digest of its row."""
        rows = {hashlib.sha256(repr(row).encode()).digest(): row for _, row in stored_rows(copy)}
        known = {key: self._checked[key] for key in rows if key in self._checked}
        new = {key: parse_record(row) for key, row in rows.items() if key not in known}
        checked = counted_records(list(new.values()), [*known.values(), *new.values()])[0]
        yield from known.items()
        yield from zip(new, checked, strict=True)
