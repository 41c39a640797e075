"""`Catalog`: an SQLite file of records, in which a record is only ever replaced by a better one."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Self

from tcdesign.catalog.checking.admission import check_record, design_cases
from tcdesign.catalog.checking.claims import (
    counted_record,
    counted_records,
    is_bundled_copy,
    warn_of_false_claim,
)
from tcdesign.catalog.checking.ranking import borrowed_records
from tcdesign.catalog.checking.scoring import result_record, scored_record
from tcdesign.catalog.checking.stored_bounds import with_confirmed_bounds
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import Fields
from tcdesign.catalog.records.record import Attempt, Outcome, Provenance, Record
from tcdesign.catalog.should_stop import ShouldStop, never_stop
from tcdesign.catalog.work.conclusion import concluded, proof_record
from tcdesign.catalog.work.stored_work import case_of, work_of
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting, with_progress
from tcdesign.model.rules.built_in import Rule
from tcdesign.search.optimal.proof.parts import ProofParts
from tcdesign.search.result import OptimizeResult, SearchResult, Status
from tcdesign.search.work import Work

from .database import Database
from .revision import Revision
from .tables import CatalogTables

logger = logging.getLogger(__name__)


class Catalog:
    """A record for each case, and the history of its attempts.

    Opening checks the file, and creates it if it is missing or empty; with `writable=False` it must
    exist. Each addition passes the referee and is committed before the call returns. A bad file
    raises `InputError`, and a false result `VerificationError`. If a checked design contradicts a
    stored claim, the claim is moved to the history and a warning is logged. The first write to
    a file of an older format migrates it, and keeps a copy beside it.

    A call waits up to two minutes for another program's lock. If the function `hurry` is given, it
    waits until that returns True instead; True also leaves unchecked any proof being repeated.
    """

    def __init__(
        self, path: str | PathLike[str], *, writable: bool = True, hurry: ShouldStop | None = None
    ) -> None:
        self.path = Path(path)
        self._writable, self._should_stop = writable, hurry or never_stop
        self._database = Database(self.path, writable, hurry)
        self._tables = CatalogTables(self._database)
        self._warned: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the file."""
        self._database.close()

    def rows(self) -> list[Fields]:
        """The records as they are stored, neither parsed nor checked."""
        return self._database.select("records")

    def records(
        self, size: Size | None = None, *, progress: bool | Listener = False
    ) -> list[Record]:
        """All the records, or those of one size, whatever their assumptions and rules.

        Claims are checked, and `progress` is used, as in `list_records`.
        """
        with reporting(progress):
            stored = self._tables.records(size)
            records, faults = counted_records(stored, stored, self._should_stop)
        for fault in faults:
            if fault not in self._warned:
                warn_of_false_claim(self.path, fault)
        self._warned.update(faults)
        return records

    def sizes(self) -> set[Size]:
        """The sizes that have a record."""
        return {case.size for case in self._tables.cases()}

    def record(self, case: Case) -> Record | None:
        """The record of one case."""
        return next((each for each in self.records(case.size) if each.case == case), None)

    def history(self, case: Case | None = None) -> list[Attempt]:
        """The attempts, or those at one case, oldest first."""
        attempts = self._tables.attempts(case.size if case else None)
        return sorted(
            (each for each in attempts if case in (None, each.case)),
            key=lambda each: each.provenance.date,
        )

    def add_result(self, result: SearchResult | OptimizeResult) -> Outcome:
        """Enter the answer of `search_design` or `optimize_design`, whatever its status."""
        return self.add_record(result_record(result), own=True)

    def add_design(
        self,
        design: DesignLike,
        source: str,
        assumptions: Assumptions | None = None,
        rules: Iterable[Rule] = (),
    ) -> dict[Case, Outcome]:
        """Enter a design from elsewhere, under these assumptions and rules.

        Unless a rule names its class, that is the first of lambda, no-repeats and all to hold it.
        If there are no assumptions or rules and the design is totally balanced, it is entered as
        that too. The treatments are stored as numbers, in the order of the design's labels.
        """
        design = as_design(design)
        if not source.strip():
            raise InputError("a design needs a source: say where it comes from")
        cases = design_cases(design, assumptions, rules)
        # A source from a command line may hold bytes that are not valid text, which SQLite refuses.
        provenance = Provenance(source=source.strip().encode(errors="replace").decode())
        return {case: self.add_record(scored_record(case, design, provenance)) for case in cases}

    def add_record(
        self, record: Record, effort: float | None = None, *, own: bool = False
    ) -> Outcome:
        """Check a record, keep it if it is better than the stored one, and note the attempt.

        A record that is refused goes to the history, with its design, before the error is raised. A
        proof by exhaustion that is too long to repeat is kept as unchecked, unless `own` says that
        the caller's search has just made it. `effort` is that of a campaign's round.
        """
        self._require_writable()
        record, size = record.as_claimed(), record.case.size
        try:
            check_record(record)
            record = with_confirmed_bounds(record)
            counted = counted_record(record, self._tables.records(size), self._should_stop, own)
            with self._writing() as revision:
                outcome = revision.enter(counted)
                self._tables.note(counted, outcome, effort)
                revision.share_designs(size)
        except VerificationError as error:
            with self._writing():
                self._tables.note_rejection(record, error)
            raise
        if record.work:
            self._conclude(record.case, record.provenance)
        return outcome

    def stored_work(self, case: Case) -> Fields | None:
        """The field `work` of a case's record. No claim is checked for it, so this is quick."""
        return next((x.work for x in self._tables.records(case.size) if x.case == case), None)

    def add_work(
        self, work: Work, provenance: Provenance, includes: str | None = None, is_last: bool = True
    ) -> tuple[Record, str | None]:
        """Add a search's own work to that of its case. If no part of a proof is left, close it.

        `includes` is the seal of stored parts from which the work went on. A proof's design enters
        the record only if this `is_last` of its run. Returns the record, and the seal to pass next.
        """
        self._require_writable()
        case = case_of(work.subject)
        found = None
        if is_last and isinstance(work.parts, ProofParts):
            found = proof_record(case, work.parts, provenance)
            # The claim of a finished proof enters below, where it is noted as the user's own.
            found = found.without_claim() if found.rests_on_exhaustion else found
        with self._writing() as revision:
            seal = revision.add_work(work, provenance, includes, found)
        return self._conclude(case, provenance), seal

    def _conclude(self, case: Case, provenance: Provenance) -> Record:
        """Enter the claim of the case's proof if no part of that is open, and return its record."""
        record = self.record(case)
        assert record is not None
        if (conclusion := concluded(record, provenance)) is None:
            return record
        claim, is_own = conclusion
        try:
            self.add_record(claim, own=is_own)
        except VerificationError as error:
            if is_own:
                raise
            logger.warning(
                f"warning: parts of a proof from elsewhere are false, and are dropped: {error}"
            )
            with self._writing() as revision:
                revision.drop_parts_from_elsewhere(case)
        return self.record(case) or record

    def add_failure(self, case: Case, outcome: Outcome, why: str, provenance: Provenance) -> None:
        """Note an attempt that crashed, hung or ran out of memory."""
        self._require_writable()
        note = f"{outcome}: {why}"
        record = Record(case=case, status=Status.UNKNOWN, provenance=provenance, note=note)
        with self._writing() as revision:
            revision.enter(record)
            self._tables.note(record, outcome, detail=why)
            revision.share_designs(case.size)

    def inherit(self, case: Case) -> bool:
        """Give a case that has no record the best design that suits it among those of its size.

        Returns whether the case got a design.
        """
        self._require_writable()
        blank = Record(case=case, status=Status.UNKNOWN, provenance=Provenance(source="campaign"))
        with self._writing() as revision:
            records = list(revision.current_records(case.size).values())
            if any(x.case == case for x in records) or not any(borrowed_records(blank, records)):
                return False
            revision.enter(blank)
            revision.share_designs(case.size)
        return True

    def merge(
        self,
        records: Iterable[Record],
        history: Iterable[Attempt] = (),
        *,
        progress: bool | Listener = False,
    ) -> Counter[Outcome]:
        """Enter the records and the history of another catalogue, and count the outcomes.

        If any record fails the referee, nothing is entered. A claim that a design or a repeated
        search refutes goes to the history instead. Everything else is then entered before
        `VerificationError` is raised, so that no false claim keeps a design out.

        `progress` is as in `merge_catalogs`. A listener is also called while this catalogue is
        locked for the merge, so it must not open the same file.
        """
        self._require_writable()
        with reporting(progress):
            checked = self._checked_for_merge(records)
            outcomes = self._enter_all(checked, list(history))
            for case in {x.case for x in checked if x.work and not x.case.balanced}:
                was_closed = (before := self.record(case)) is None or before.closed
                is_closed = was_closed or self._conclude(case, Provenance(source="merge")).closed
                if is_closed and not was_closed and outcomes[Outcome.NO_BETTER]:
                    outcomes.update({Outcome.IMPROVED: 1, Outcome.NO_BETTER: -1})
            return outcomes

    def _checked_for_merge(self, records: Iterable[Record]) -> list[Record]:
        """The records in the order in which to enter them, once the referee has passed them all."""
        claimed = [record.as_claimed() for record in records]
        # A proof for every r0 goes last. It implies the records for single r0, which would not
        # count as newly settled if they came after it.
        claimed.sort(key=lambda x: x.case.balanced and x.case.controls is None)
        checked, unbundled = [], []
        for record in with_progress(claimed, "checking records", 0.0, 0.5):
            if not is_bundled_copy(record):
                check_record(record)
                unbundled.append(record := with_confirmed_bounds(record))
            work_of(record)  # It refuses malformed work.
            checked.append(record)
        # Repeated proofs are remembered. Repeating them now keeps the file unlocked meanwhile.
        counted_records(unbundled, checked, self._should_stop)
        return checked

    def _enter_all(self, records: list[Record], history: list[Attempt]) -> Counter[Outcome]:
        """Enter checked records and their history in one transaction, and count the outcomes."""
        in_history = {(each.case, each.provenance) for each in history}
        arriving: dict[Size, list[Record]] = defaultdict(list)
        for record in records:
            arriving[record.case.size].append(record)
        outcomes: Counter[Outcome] = Counter()
        faults = []
        with self._writing() as revision:
            for attempt in history:
                report()
                self._tables.add_attempt(attempt)
            for record in with_progress(records, "entering records", 0.5, 0.8):
                try:
                    counted = counted_record(record, arriving[record.case.size], self._should_stop)
                    outcome = revision.enter(counted)
                except VerificationError as error:
                    faults.append(error)
                    self._tables.note_rejection(record, error)
                    if record.design is not None:
                        revision.enter(record.without_claim())
                    continue
                outcomes[outcome] += 1
                changed = outcome in (Outcome.SETTLED, Outcome.IMPROVED)
                if changed and (record.case, record.provenance) not in in_history:
                    self._tables.note(record, outcome, detail="merged from another catalogue")
            for size in with_progress(
                sorted(arriving), "comparing the designs of each size", 0.8, 1.0
            ):
                revision.share_designs(size)
        if faults:
            raise VerificationError(
                f"{len(faults):,} claim(s) went to the history as rejected, and all else was "
                f"merged: {faults[0]}"
            )
        return outcomes

    @contextmanager
    def _writing(self) -> Iterator[Revision]:
        """A write transaction. The claims that it evicts are logged once it has been committed."""
        revision = Revision(self._tables, self._should_stop)
        with self._database.transaction():
            yield revision
        for why in revision.evictions:
            logger.warning(f"warning: EVICTED a false claim from {self.path} to its history: {why}")

    def _require_writable(self) -> None:
        if not self._writable:
            raise InputError(f"the catalogue {self.path} was opened for reading only")
