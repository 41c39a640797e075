"""The catalogue: one SQLite file that only ever gets better."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Self, TypeVar

from ..evaluate.evaluation import evaluate_design
from ..formats.frames import DesignLike, as_design
from ..model.errors import InputError, VerificationError
from ..model.parameters import Size
from ..search.result import OptimizeResult, SearchResult, Status
from .admission import (
    better_record,
    borrowed_records,
    check_record,
    implied_records,
    refutation,
    result_record,
    scored_record,
)
from .case import Case, Goal
from .claims import counted_record, counted_records, is_sound, warn_of_false_claim
from .codec import (
    Fields,
    attempt_fields,
    case_fields,
    design_text,
    dump_json,
    parse_attempt,
    parse_case,
    parse_record,
    record_fields,
)
from .database import Database
from .record import Attempt, Outcome, Provenance, Record
from .repetition import Hurry, never
from .text import unchecked_sentence

logger = logging.getLogger(__name__)

_Parsed = TypeVar("_Parsed")


class Catalog:
    """A record for each case, and the history of its attempts.

    Opening checks the file, and creates it if it is missing or empty; with `writable=False` it
    must exist. Each addition passes the referee and is committed before the call returns. A bad
    file raises `InputError`, and a false result `VerificationError`. A checked design evicts any
    claim that it contradicts: that goes to the history, and a warning is logged.

    Another program's lock is waited out for two minutes, or else until `hurry` returns True.
    """

    def __init__(
        self, path: str | PathLike[str], *, writable: bool = True, hurry: Hurry | None = None
    ) -> None:
        self.path = Path(path)
        self._writable, self._hurry = writable, hurry or never
        self._database = Database(self.path, writable, hurry)
        self._warned: set[str] = set()
        self._evictions: list[str] = []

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
        """The records, or those of one size, in order. Claims count as in `list_records`."""
        stored = self._stored(size)
        records, faults = counted_records(stored, stored, self._hurry)
        for fault in faults:
            if fault not in self._warned:
                warn_of_false_claim(self.path, fault)
        self._warned.update(faults)
        return records

    def sizes(self) -> set[Size]:
        """The sizes that have a record."""
        return {case.size for case in self._read("records", None, parse_case)}

    def record(self, case: Case) -> Record | None:
        """The record of one case."""
        return next((each for each in self.records(case.size) if each.case == case), None)

    def history(self, case: Case | None = None) -> list[Attempt]:
        """The attempts, or those at one case, oldest first."""
        attempts = self._read("history", case.size if case else None, parse_attempt)
        return sorted(
            (each for each in attempts if case in (None, each.case)),
            key=lambda each: each.provenance.date,
        )

    def add_result(self, result: SearchResult | OptimizeResult) -> Outcome:
        """Enter the answer of `search_design` or `optimize_design`, whatever its status."""
        return self.add_record(result_record(result), own=True)

    def add_design(self, design: DesignLike, source: str) -> dict[Case, Outcome]:
        """Enter a design from elsewhere: in its narrowest class, and as totally balanced if it is.

        The treatments are stored as numbers, in the order of the design's labels.
        """
        design = as_design(design)
        if not source.strip():
            raise InputError("a design needs a source: say where it comes from")
        evaluation = evaluate_design(design)
        if not evaluation.estimable:
            raise InputError(f"the design cannot estimate the contrasts: {evaluation.reason}")
        cases = [Case(design.size, Goal(evaluation.classes[0]))]
        if evaluation.totally_balanced and design.size.in_paper_range:
            cases.insert(0, Case(design.size, Goal.BALANCED, design.controls))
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
            counted = counted_record(record, self._stored(size), self._hurry, own)
            with self._writing():
                outcome = self._enter(counted)
                self._note(counted, outcome, effort)
                self._share_designs(size)
        except VerificationError as error:
            with self._writing():
                self._note_rejection(record, error)
            raise
        return outcome

    def add_failure(self, case: Case, outcome: Outcome, why: str, provenance: Provenance) -> None:
        """Note an attempt that crashed, hung or ran out of memory."""
        self._require_writable()
        note = f"{outcome}: {why}"
        record = Record(case=case, status=Status.UNKNOWN, provenance=provenance, note=note)
        with self._writing():
            self._enter(record)
            self._note(record, outcome, detail=why)
            self._share_designs(case.size)

    def inherit(self, case: Case) -> bool:
        """Give a case with no record the best design that another goal holds for it, if any."""
        self._require_writable()
        blank = Record(case=case, status=Status.UNKNOWN, provenance=Provenance(source="campaign"))
        with self._writing():
            records = list(self._held(case.size).values())
            if any(x.case == case for x in records) or not any(borrowed_records(blank, records)):
                return False
            self._enter(blank)
            self._share_designs(case.size)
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
        # Repeat the proofs now, so that the lock is not held meanwhile.
        counted_records(records, records, self._hurry)
        told = {(each.case, each.provenance) for each in history}
        arriving: dict[Size, list[Record]] = defaultdict(list)
        for record in records:
            arriving[record.case.size].append(record)
        outcomes: Counter[Outcome] = Counter()
        faults = []
        with self._writing():
            for attempt in history:
                self._database.insert("history", attempt_fields(attempt), "IGNORE")
            for record in records:
                try:
                    counted = counted_record(record, arriving[record.case.size], self._hurry)
                    outcome = self._enter(counted)
                except VerificationError as error:
                    faults.append(error)
                    self._note_rejection(record, error)
                    if record.design is not None:
                        self._enter(record.without_claim())
                    continue
                outcomes[outcome] += 1
                changed = outcome in (Outcome.SETTLED, Outcome.IMPROVED)
                if changed and (record.case, record.provenance) not in told:
                    self._note(record, outcome, detail="merged from another catalogue")
            for size in sorted(arriving):
                self._share_designs(size)
        if faults:
            raise VerificationError(
                f"{len(faults):,} claim(s) went to the history as rejected, and all else was "
                f"merged: {faults[0]}"
            )
        return outcomes

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A transaction, whose evictions are announced once they are committed."""
        self._evictions = []
        with self._database.transaction():
            yield
        for why in self._evictions:
            logger.warning(f"warning: EVICTED a false claim from {self.path} to its history: {why}")

    def _require_writable(self) -> None:
        if not self._writable:
            raise InputError(f"the catalogue {self.path} was opened for reading only")

    def _read(
        self, table: str, size: Size | None, parse: Callable[[Fields], _Parsed]
    ) -> list[_Parsed]:
        where = {"t": size.tests, "p": size.periods, "n": size.subjects} if size else {}
        rows = self._database.select(table, **where)
        try:
            return [parse(row) for row in rows]
        except InputError as error:
            raise self._database.damaged(f"in one of its {table}, {error}") from None

    def _stored(self, size: Size | None) -> list[Record]:
        return sorted(self._read("records", size, parse_record), key=lambda each: each.case.order)

    def _held(self, size: Size, *arriving: Record) -> dict[Case, Record]:
        """The records of a size, once its false claims are evicted. It needs a transaction."""
        stored, held = self._stored(size), {}
        for record in stored:
            try:
                held[record.case] = counted_record(record, [*arriving, *stored], self._hurry)
            except VerificationError as error:
                if rest := self._evict(record, error):
                    held[record.case] = rest
        return held

    def _evict(self, record: Record, why: object) -> Record | None:
        """Move a record's claim to the history. A sound design stays, and is returned."""
        key = case_fields(record.case)
        if not record.case.balanced:
            del key["r0"]  # the column holds that of the design
        self._database.delete("records", **key)
        self._note_rejection(record, f"evicted: {why}")
        self._evictions.append(str(why))
        rest = record.without_claim()
        if rest.design is None or not is_sound(rest):
            return None
        self._database.insert("records", record_fields(rest), "REPLACE")
        return rest

    def _enter(self, record: Record) -> Outcome:
        """Fit a checked record in among those of its size."""
        held = self._held(record.case.size, record)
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
                self._note(implied, Outcome.SETTLED, detail="part of the proof for every r0")
        return outcome

    def _share_designs(self, size: Size) -> None:
        """Let every record of a size profit from the designs that the others hold."""
        held = self._held(size)
        donors = list(held.values())
        for record in donors:
            for borrowed in borrowed_records(record, donors):
                if (outcome := self._keep_better(held, borrowed)) is not Outcome.NO_BETTER:
                    self._note(borrowed, outcome, detail="a design found for another goal")
        for case in held:
            # "Is there a design with any r0?" stays open only until one r0 has a design.
            any_controls = case.balanced and case.controls is None
            if any_controls and any(each.design and each.case.balanced for each in held.values()):
                self._database.delete("records", **case_fields(case))

    def _keep_better(self, held: dict[Case, Record], new: Record) -> Outcome:
        old = held.get(new.case)
        best = held[new.case] = new if old is None else better_record(old, new)
        if best is not old:
            self._database.insert("records", record_fields(best.as_claimed()), "REPLACE")
        if new.status is Status.UNKNOWN:
            return Outcome.UNKNOWN
        if old is None or old.status is Status.UNKNOWN:
            return Outcome.SETTLED
        return Outcome.NO_BETTER if best is old else Outcome.IMPROVED

    def _note_rejection(self, record: Record, why: object) -> None:
        parts = [str(why)]
        if record.evidence is not None:
            parts.append(f"the evidence: {dump_json(record.evidence)}")
        if record.design is not None:
            parts.append(f"the design: {design_text(record.design)}")
        self._note(record, Outcome.REJECTED, detail="; ".join(parts))

    def _note(
        self,
        record: Record,
        outcome: Outcome,
        effort: float | None = None,
        detail: str | None = None,
    ) -> None:
        attempt = Attempt(
            case=record.case,
            outcome=outcome,
            provenance=record.provenance,
            trace=record.trace,
            effort=effort,
            detail=detail or record.note,
        )
        self._database.insert("history", attempt_fields(attempt), "IGNORE")
