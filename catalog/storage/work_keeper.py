"""`WorkKeeper`: how a search keeps its work in a catalogue, so that the next run can go on."""

from __future__ import annotations

import logging
import os

from tcdesign.catalog.records.bundle import bundled_records
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.catalog.work.stored_work import bundled_work, case_of, own_seal, parse_work
from tcdesign.formats.atomic import FilePath
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Parameters
from tcdesign.search.work import Subject, Work

from .store import Catalog

logger = logging.getLogger(__name__)


class WorkLedger:
    """Reads the earlier work in an open catalogue, and adds the work that went on from it.

    Unless `fresh`, the earlier work includes the bundle's.
    """

    def __init__(self, fresh: bool) -> None:
        self._fresh = fresh
        self._seals: dict[Case, str | None] = {}
        """For each case, the seal of the stored parts that this run's work includes."""

    def read(self, catalog: Catalog | None, subject: Subject) -> Work:
        """All that has been done on the subject."""
        case = case_of(subject)
        stored = None if catalog is None else catalog.stored_work(case)
        work = parse_work(case, stored)
        self._seals[case] = own_seal(case, stored)
        return work if self._fresh else parse_work(case, bundled_work(case)).joined(work)

    def write(self, catalog: Catalog, work: Work, source: str, is_last: bool) -> Record:
        """Add work that went on from what was read, and return the record that holds it."""
        case, provenance = case_of(work.subject), Provenance(source=source)
        record, self._seals[case] = catalog.add_work(
            work, provenance, self._seals.get(case), is_last
        )
        return record


class WorkKeeper:
    """Pass it as `keeper` to `search_design`, `classify_designs` or `optimize_design`.

    The search then starts from the work in the `catalog` and, unless `fresh`, in the bundle. It
    saves its own there every few seconds, and at its end. With `deferred`, that last save waits for
    `flush`. Without a catalogue nothing is saved.
    """

    def __init__(
        self, catalog: FilePath | None, *, fresh: bool = False, deferred: bool = False
    ) -> None:
        self._path, self._deferred, self._ledger = catalog, deferred, WorkLedger(fresh)
        self._waiting: dict[Subject, Work] = {}
        self._fresh, self._has_warned = fresh, False

    def earlier(self, subject: Subject) -> Work:
        """All that the catalogue, and the bundle, have on the subject."""
        if self._path is None or not os.path.exists(self._path):
            return self._ledger.read(None, subject)
        with Catalog(self._path, writable=False) as catalog:
            return self._ledger.read(catalog, subject)

    def keep(self, work: Work, is_last: bool) -> None:
        """Save a run's work. A save that fails gives a warning, and does not end the search."""
        if not (work.runs or self._fresh) and _is_closed_in_bundle(case_of(work.subject)):
            return  # A steered search has learnt something of a case that is not open.
        self._waiting[work.subject] = work
        try:
            if not (is_last and self._deferred):
                self.flush(is_last)
        except InputError as error:
            if not self._has_warned:
                logger.warning(f"warning: the work so far is not saved, since {error}")
            self._has_warned = True

    def flush(self, is_last: bool = True) -> list[Record]:
        """Save what is waiting, and return the records that hold it. Raises `InputError`.

        Unless it `is_last`, it waits only a second for another program's lock.
        """
        records: list[Record] = []
        if self._path is not None and self._waiting:
            with Catalog(self._path, hurry=None if is_last else lambda: True) as catalog:
                for subject, work in list(self._waiting.items()):
                    source = "search" if isinstance(subject, Parameters) else "optimize"
                    records.append(self._ledger.write(catalog, work, source, is_last))
                    del self._waiting[subject]
        return records


def _is_closed_in_bundle(case: Case) -> bool:
    return any(record.case == case and record.closed for record in bundled_records(case.size))
