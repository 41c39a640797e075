"""A campaign's catalogue, and the spare file that takes its last results if that is locked."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress
from glob import escape
from pathlib import Path
from typing import TypeVar
from uuid import uuid4

from tcdesign.catalog.checking.ranking import better_record
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.should_stop import ShouldStop
from tcdesign.catalog.storage.database import CatalogLocked
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.storage.work_keeper import WorkLedger
from tcdesign.model.parameters import Size
from tcdesign.search.work import Subject, Work

logger = logging.getLogger(__name__)

T = TypeVar("T")


class Storage:
    """A campaign's access to its catalogue, which loses no result if that is locked.

    It waits for another program's lock until `should_stop` says that the campaign must end. The
    remaining results then go to a spare file beside the catalogue. Opening a `Storage` merges the
    spare files that earlier campaigns left. It is also the `Keeper` of the campaign's work.
    """

    def __init__(
        self, path: Path, should_stop: ShouldStop, source: str = "campaign", fresh: bool = False
    ) -> None:
        self.catalog = Catalog(path, hurry=should_stop)
        self._ledger, self._source = WorkLedger(fresh), source
        self._should_stop = should_stop
        self._spare: Catalog | None = None
        self._seen: dict[Size, list[Record]] = {}
        try:
            with suppress(CatalogLocked):
                for spare in sorted(path.parent.glob(f"{escape(path.name)}.unsaved-*.db")):
                    self._merge_spare(spare)
        except BaseException:
            self.close()
            raise

    def _merge_spare(self, path: Path) -> None:
        with Catalog(path, writable=False) as spare:
            self.catalog.merge(spare.records(), spare.history())
        with suppress(OSError):  # If the file stays, merging it again does no harm.
            path.unlink()
        logger.warning(f"Merged the results that an earlier campaign left in {path}.")

    def write(self, action: Callable[[Catalog], T]) -> T:
        """Apply `action` to the catalogue, or to the spare file once the wait has been given up."""
        if self._spare is None:
            with suppress(CatalogLocked):
                return action(self.catalog)
            path = self.catalog.path
            spare = path.with_name(f"{path.name}.unsaved-{uuid4().hex[:8]}.db")
            # The file loses ".part" when it is closed, so that no other campaign merges it earlier.
            self._spare = Catalog(f"{spare}.part", hurry=self._should_stop)
            logger.warning(
                f"The catalogue is still locked, so the last results go to {spare}. The next "
                f"campaign on {path} merges them."
            )
        return action(self._spare)

    def earlier(self, subject: Subject) -> Work:
        """All the work that has been done on a subject."""
        return self._ledger.read(self.catalog, subject)

    def keep(self, work: Work, is_last: bool) -> None:
        """Save an attempt's work so far."""
        self.write(lambda catalog: self._ledger.write(catalog, work, self._source, is_last))

    def records(self, size: Size) -> list[Record]:
        """The records of a size in the catalogue."""
        self._seen[size] = self.catalog.records(size)
        return self._seen[size]

    def last_records(self, sizes: set[Size]) -> dict[Size, list[Record]]:
        """The best records of these sizes in the catalogue and the spare file together.

        If the catalogue is locked, its records are taken as they were last read.
        """
        with suppress(CatalogLocked):
            for size in sizes & self.catalog.sizes():
                self.records(size)
        records = dict(self._seen)
        for spared in self._spare.records() if self._spare else []:
            by_case = {each.case: each for each in records.get(spared.case.size, [])}
            by_case[spared.case] = better_record(by_case.get(spared.case, spared), spared)
            records[spared.case.size] = list(by_case.values())
        return records

    def close(self) -> None:
        """Release the files."""
        self.catalog.close()
        if self._spare is not None:
            self._spare.close()
            self._spare.path.rename(self._spare.path.with_suffix(""))
