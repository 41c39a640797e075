"""The catalogue: one SQLite file that only ever gets better."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Self

from tcdesign.catalog.checking.admission import check_record, design_cases
from tcdesign.catalog.checking.claims import counted_record, counted_records, warn_of_false_claim
from tcdesign.catalog.checking.ranking import borrowed_records
from tcdesign.catalog.checking.repeat_proofs import Hurry, never
from tcdesign.catalog.checking.scoring import result_record, scored_record
from tcdesign.catalog.checking.stored_bounds import with_confirmed_bounds
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import Fields
from tcdesign.catalog.records.record import Attempt, Outcome, Provenance, Record
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size
from tcdesign.model.rules.built_in import Rule
from tcdesign.search.result import OptimizeResult, SearchResult, Status

from .database import Database
from .revision import Revision
from .tables import CatalogTables

logger = logging.getLogger(__name__)


class Catalog:
    """A record for each case, and the history of its attempts.

    Opening checks the file, and creates it if it is missing or empty; with `writable=False` it
    must exist. Each addition passes the referee and is committed before the call returns. A bad
    file raises `InputError`, and a false result `VerificationError`. A checked design evicts any
    claim that it contradicts: that goes to the history, and a warning is logged. The first
    write to a file of an older format migrates it, and keeps a copy beside it.

    Another program's lock is waited out for two minutes, or else until `hurry` returns True.
    """

    def __init__(
        self, path: str | PathLike[str], *, writable: bool = True, hurry: Hurry | None = None
    ) -> None:
        self.path = Path(path)
        self._writable, self._hurry = writable, hurry or never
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

    def records(self, size: Size | None = None) -> list[Record]:
        """The records of every question, or of one size. Claims count as in `list_records`."""
        stored = self._tables.records(size)
        records, faults = counted_records(stored, stored, self._hurry)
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
        """Enter a design from elsewhere in its narrowest class, under these assumptions and rules.

        Without any, it also enters as totally balanced if it is. The treatments are stored as
        numbers, in the order of the design's labels.
        """
        design = as_design(design)
        if not source.strip():
            raise InputError("a design needs a source: say where it comes from")
        cases = design_cases(design, assumptions, rules)
        # A name from a command line may hold bytes that are not text.
        provenance = Provenance(source=source.strip().encode(errors="replace").decode())
        return {case: self.add_record(scored_record(case, design, provenance)) for case in cases}

    def add_record(
        self, record: Record, effort: float | None = None, *, own: bool = False
    ) -> Outcome:
        """Check a record, keep it if it is better than the one held, and note the attempt.

        A result that is refused goes to the history, with its design, before the error is raised.
        A proof by exhaustion that is too long to repeat is kept as unchecked, unless `own` says
        that the caller's search has just made it.
        """
        self._require_writable()
        record, size = record.as_claimed(), record.case.size
        try:
            check_record(record)
            record = with_confirmed_bounds(record)
            counted = counted_record(record, self._tables.records(size), self._hurry, own)
            with self._writing() as revision:
                outcome = revision.enter(counted)
                self._tables.note(counted, outcome, effort)
                revision.share_designs(size)
        except VerificationError as error:
            with self._writing():
                self._tables.note_rejection(record, error)
            raise
        return outcome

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
        """Give a case with no record the best design that another goal holds for it, if any."""
        self._require_writable()
        blank = Record(case=case, status=Status.UNKNOWN, provenance=Provenance(source="campaign"))
        with self._writing() as revision:
            records = list(revision.held(case.size).values())
            if any(x.case == case for x in records) or not any(borrowed_records(blank, records)):
                return False
            revision.enter(blank)
            revision.share_designs(case.size)
        return True

    def merge(self, records: Iterable[Record], history: Iterable[Attempt] = ()) -> Counter[Outcome]:
        """Enter the records and the history of another catalogue: none, if one fails the referee.

        A proof by exhaustion that does not hold goes to the history. All else is then entered
        before the error is raised, so that no false claim keeps a design out.
        """
        self._require_writable()
        records = [record.as_claimed() for record in records]
        # A proof for every r0 implies others, which would not count as new if they came after it.
        records.sort(key=lambda x: x.case.balanced and x.case.controls is None)
        history = list(history)
        for record in records:
            check_record(record)
        records = list(map(with_confirmed_bounds, records))
        # Repeat the proofs now, so that the lock is not held meanwhile.
        counted_records(records, records, self._hurry)
        told = {(each.case, each.provenance) for each in history}
        arriving: dict[Size, list[Record]] = defaultdict(list)
        for record in records:
            arriving[record.case.size].append(record)
        outcomes: Counter[Outcome] = Counter()
        faults = []
        with self._writing() as revision:
            for attempt in history:
                self._tables.add_attempt(attempt)
            for record in records:
                try:
                    counted = counted_record(record, arriving[record.case.size], self._hurry)
                    outcome = revision.enter(counted)
                except VerificationError as error:
                    faults.append(error)
                    self._tables.note_rejection(record, error)
                    if record.design is not None:
                        revision.enter(record.without_claim())
                    continue
                outcomes[outcome] += 1
                changed = outcome in (Outcome.SETTLED, Outcome.IMPROVED)
                if changed and (record.case, record.provenance) not in told:
                    self._tables.note(record, outcome, detail="merged from another catalogue")
            for size in sorted(arriving):
                revision.share_designs(size)
        if faults:
            raise VerificationError(
                f"{len(faults):,} claim(s) went to the history as rejected, and all else was "
                f"merged: {faults[0]}"
            )
        return outcomes

    @contextmanager
    def _writing(self) -> Iterator[Revision]:
        """A transaction, whose evictions are announced once they are committed."""
        revision = Revision(self._tables, self._hurry)
        with self._database.transaction():
            yield revision
        for why in revision.evictions:
            logger.warning(f"warning: EVICTED a false claim from {self.path} to its history: {why}")

    def _require_writable(self) -> None:
        if not self._writable:
            raise InputError(f"the catalogue {self.path} was opened for reading only")
