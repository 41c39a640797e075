"""One transaction's changes to the records: entering them, evicting claims and sharing designs.

To *evict* a claim is to move it from the records to the history, once it has been found false.
"""

from __future__ import annotations

import logging

from tcdesign.catalog.checking.admission import implied_records
from tcdesign.catalog.checking.claims import counted_record, is_sound
from tcdesign.catalog.checking.ranking import better_record, borrowed_records, refutation
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Outcome, Provenance, Record
from tcdesign.catalog.records.unchecked import unchecked_sentence
from tcdesign.catalog.should_stop import ShouldStop
from tcdesign.catalog.work.conclusion import with_work
from tcdesign.catalog.work.stored_work import (
    case_of,
    has_own_parts,
    joined_fields,
    own_seal,
    parse_work,
    without_own_parts,
    work_fields,
)
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Size
from tcdesign.search.result import Status
from tcdesign.search.work import Work

from .tables import CatalogTables

logger = logging.getLogger(__name__)


class Revision:
    """Changes the records so that each is the best known, and none contradicts another."""

    def __init__(self, tables: CatalogTables, should_stop: ShouldStop) -> None:
        self._tables, self._should_stop = tables, should_stop
        self._touched: set[Case] = set()
        self.evictions: list[str] = []
        """A sentence for each evicted claim, which says why it is false."""

    def current_records(self, size: Size, *arriving: Record) -> dict[Case, Record]:
        """Evict the false claims of a size, and return its records by case.

        The designs of the `arriving` records, which are about to be entered, may refute claims too.
        """
        stored, current = self._tables.records(size), {}
        for record in stored:
            try:
                current[record.case] = counted_record(
                    record, [*arriving, *stored], self._should_stop
                )
            except VerificationError as error:
                if rest := self._evict(record, error):
                    current[record.case] = rest
        return current

    def enter(self, record: Record) -> Outcome:
        """Store a checked record if it is better than its case's current one.

        Raises `VerificationError` if a sound stored design contradicts its claim.
        """
        current = self.current_records(record.case.size, record)
        for other in list(current.values()):
            if why := refutation(other, record.as_claimed()):
                if is_sound(other.without_claim()):
                    raise VerificationError(why)
                self._evict(other, f"the design for {other.case} fails the referee")
                del current[other.case]
        outcome = self._keep_better(current, record)
        if record.unchecked:
            logger.warning(f"warning: {record.case}: {unchecked_sentence(record)}")
        for implied in implied_records(record):
            if self._keep_better(current, implied) is not Outcome.NO_BETTER:
                self._tables.note(implied, Outcome.SETTLED, detail="part of the proof for every r0")
        return outcome

    def add_work(
        self, work: Work, provenance: Provenance, includes: str | None, found: Record | None
    ) -> str | None:
        """Do the writing for `Catalog.add_work`. `found` has the design of a proof's parts."""
        case = case_of(work.subject)
        record = self.current_records(case.size).get(case)
        if found and (record is None or better_record(record, found) is not record):
            self._tables.note(found, self.enter(found))
            self.share_designs(case.size)
            record = self.current_records(case.size)[case]
        record = record or Record(case=case, status=Status.UNKNOWN, provenance=provenance)
        earlier = without_own_parts(record.work, includes) if work.parts else record.work
        fields = joined_fields(case, [earlier], work)
        self._tables.put(with_work(record, fields))
        # Another program's parts may have been joined in, and the caller's next ones lack those.
        return own_seal(case, fields) if work.parts and not has_own_parts(case, earlier) else None

    def drop_parts_from_elsewhere(self, case: Case) -> None:
        """Keep, of the parts in a case's work, only the user's own."""
        record = self.current_records(case.size)[case]
        self._tables.put(with_work(record, work_fields(parse_work(case, record.work))))

    def share_designs(self, size: Size) -> None:
        """Give each case of a size the best design that it admits, from any record of that size."""
        current = self.current_records(size)
        records, touched = list(current.values()), current.keys() & self._touched
        # Two records that this transaction has not touched were compared by an earlier one.
        changed = [each for each in records if each.case in touched]
        for record in records:
            for borrowed in borrowed_records(
                record, records if record.case in touched else changed
            ):
                if (outcome := self._keep_better(current, borrowed)) is not Outcome.NO_BETTER:
                    self._tables.note(borrowed, outcome, detail="a design found for another goal")
        for case in current:
            # "Is there a design with any r0?" stays open only until one r0 has a design.
            any_controls = case.balanced and case.controls is None
            if any_controls and any(
                each.design and each.case.balanced for each in current.values()
            ):
                self._tables.remove(case)

    def _evict(self, record: Record, why: object) -> Record | None:
        """Move a record's claim to the history. Returns the record that stays, if any."""
        self._tables.remove(record.case)
        self._tables.note_rejection(record, f"evicted: {why}")
        self.evictions.append(str(why))
        self._touched.add(record.case)
        rest = record.without_claim()
        if rest.design is None or not is_sound(rest):
            return None
        self._tables.put(rest)
        return rest

    def _keep_better(self, current: dict[Case, Record], new: Record) -> Outcome:
        """Put the better of `new` and its case's record into the table, and into `current`."""
        self._touched.add(new.case)
        old = current.get(new.case)
        best = new if old is None else better_record(old, new)
        work = old.work if old else None
        if new.work:
            work = joined_fields(new.case, [work, new.work])
        current[new.case] = with_work(best, work)
        if current[new.case] is not old:
            self._tables.put(current[new.case])
        if new.status is Status.UNKNOWN:
            return Outcome.UNKNOWN
        if old is None or old.status is Status.UNKNOWN:
            return Outcome.SETTLED
        return Outcome.NO_BETTER if best is old else Outcome.IMPROVED
