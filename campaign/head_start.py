"""Entering what is known already, so that a campaign does not search for it again."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import partial

from tcdesign.catalog.known import known_records
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Outcome, Record
from tcdesign.catalog.spectrum.sources import full_spectra_of, pairs_served
from tcdesign.catalog.storage.database import CatalogLocked
from tcdesign.catalog.storage.store import Catalog

from .stopping import Ending
from .storage import Storage


def take_known(store: Storage, cases: Iterable[Case], ending: Ending) -> int:
    """Enter the `known_records` of each case, and count the cases that they settle or improve."""
    by_pair: dict[tuple[int, int], list[Case]] = defaultdict(list)
    for case in cases:
        by_pair[case.size.tests, case.size.periods].append(case)
    taken = 0
    with suppress(CatalogLocked):  # A wait for the lock is given up only when the campaign ends.
        recorded = store.catalog.sizes()
        for pair, own in by_pair.items():
            spectrum = None
            if any(case.balanced for case in own):
                sizes = (size for size in recorded if pair in pairs_served(size))
                stored = [record for size in sizes for record in store.catalog.records(size)]
                (spectrum,) = full_spectra_of(stored, [pair])
            for case in own:
                if ending.due():
                    return taken
                if records := known_records(case, spectrum):
                    taken += store.write(partial(_merge_improves, records))
    return taken


def _merge_improves(records: list[Record], catalog: Catalog) -> bool:
    outcomes = catalog.merge(records)
    return bool(outcomes[Outcome.SETTLED] or outcomes[Outcome.IMPROVED])
