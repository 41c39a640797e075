"""One transaction's changes to the records: entering, evicting, and sharing designs."""

from __future__ import annotations

import logging

from tcdesign.catalog.checking.admission import implied_records
from tcdesign.catalog.checking.claims import counted_record, is_sound
from tcdesign.catalog.checking.ranking import better_record, borrowed_records, refutation
from tcdesign.catalog.checking.repeat_proofs import Hurry
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Outcome, Record
from tcdesign.catalog.records.unchecked import unchecked_sentence
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Size
from tcdesign.search.result import Status

from .tables import CatalogTables

logger = logging.getLogger(__name__)


class Revision:
    """Keeps the records of each size the best known, and free of contradictions."""

    def __init__(self, tables: CatalogTables, hurry: Hurry) -> None:
        self._tables, self._hurry = tables, hurry
        self._touched: set[Case] = set()
        self.evictions: list[str] = []
        """Why each false claim was removed."""

    def held(self, size: Size, *arriving: Record) -> dict[Case, Record]:
        """The records of a size, once its false claims are evicted."""
        stored, held = self._tables.records(size), {}
        for record in stored:
            try:
                held[record.case] = counted_record(record, [*arriving, *stored], self._hurry)
            except VerificationError as error:
                if rest := self._evict(record, error):
                    held[record.case] = rest
        return held

    def enter(self, record: Record) -> Outcome:
        """Fit a checked record in among those of its size."""
        held = self.held(record.case.size, record)
        for other in list(held.values()):
            if why := refutation(other, record.as_claimed()):
                if is_sound(other.without_claim()):
                    raise VerificationError(why)
                self._evict(other, f"the design for {other.case} fails the referee")
                del held[other.case]
        outcome = self._keep_better(held, record)
        if record.unchecked:
            logger.warning(f"warning: {record.case}: {unchecked_sentence(record)}")
        for implied in implied_records(record):
            if self._keep_better(held, implied) is not Outcome.NO_BETTER:
                self._tables.note(implied, Outcome.SETTLED, detail="part of the proof for every r0")
        return outcome

    def share_designs(self, size: Size) -> None:
        """Let every record of a size profit from the designs that the others hold."""
        held = self.held(size)
        records, touched = list(held.values()), held.keys() & self._touched
        # Two records that this transaction has not touched have met before.
        fresh = [each for each in records if each.case in touched]
        for record in records:
            for borrowed in borrowed_records(record, records if record.case in touched else fresh):
                if (outcome := self._keep_better(held, borrowed)) is not Outcome.NO_BETTER:
                    self._tables.note(borrowed, outcome, detail="a design found for another goal")
        for case in held:
            # "Is there a design with any r0?" stays open only until one r0 has a design.
            any_controls = case.balanced and case.controls is None
            if any_controls and any(each.design and each.case.balanced for each in held.values()):
                self._tables.remove(case)

    def _evict(self, record: Record, why: object) -> Record | None:
        """Move a record's claim to the history. A sound design stays, and is returned."""
        self._tables.remove(record.case)
        self._tables.note_rejection(record, f"evicted: {why}")
        self.evictions.append(str(why))
        self._touched.add(record.case)
        rest = record.without_claim()
        if rest.design is None or not is_sound(rest):
            return None
        self._tables.put(rest)
        return rest

    def _keep_better(self, held: dict[Case, Record], new: Record) -> Outcome:
        self._touched.add(new.case)
        old = held.get(new.case)
        best = held[new.case] = new if old is None else better_record(old, new)
        if best is not old:
            self._tables.put(best)
        if new.status is Status.UNKNOWN:
            return Outcome.UNKNOWN
        if old is None or old.status is Status.UNKNOWN:
            return Outcome.SETTLED
        return Outcome.NO_BETTER if best is old else Outcome.IMPROVED
