"""The catalogue: one SQLite file that only ever gets better."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from os import PathLike
from pathlib import Path
from typing import Self, TypeVar

from ..evaluate.evaluation import evaluate_design
from ..model.design import Design
from ..model.errors import InputError, VerificationError
from ..model.parameters import Size
from ..search.result import OptimizeResult, SearchResult, Status
from .admission import (
    better_record,
    borrowed_records,
    check_record,
    contradiction,
    implied_records,
    result_record,
    scored_record,
)
from .case import Case, Goal
from .codec import (
    Fields,
    attempt_fields,
    case_fields,
    design_text,
    parse_attempt,
    parse_record,
    record_fields,
)
from .database import Database
from .record import Attempt, Outcome, Provenance, Record

_Parsed = TypeVar("_Parsed")


class Catalog:
    """A record for each case, and the history of its attempts.

    Opening checks the file, and creates it if it is missing or empty; with `writable=False` it
    must exist. Each addition passes the referee and is committed before the call returns. A bad
    file raises `InputError`, and a false or contradictory result `VerificationError`.
    """

    def __init__(self, path: str | PathLike[str], *, writable: bool = True) -> None:
        self.path = Path(path)
        self._writable = writable
        self._database = Database(self.path, writable)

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
        """The records, or those of one size, in order of size and goal."""
        return sorted(self._read("records", size, parse_record), key=lambda each: each.case.order)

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
        return self.add_record(result_record(result))

    def add_design(self, design: Design, source: str) -> dict[Case, Outcome]:
        """Enter a design from elsewhere: in its narrowest class, and as totally balanced if it is.

        The treatments are stored as numbers, in the order of the design's labels.
        """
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

    def add_record(self, record: Record, effort: float | None = None) -> Outcome:
        """Check a record, keep it if it is better than the one held, and note the attempt.

        A result that is refused goes to the history, with its design, before the error is raised.
        """
        self._require_writable()
        try:
            check_record(record)
            with self._database.transaction():
                outcome = self._enter(record)
                self._note(record, outcome, effort)
                self._share_designs(record.case.size)
        except VerificationError as error:
            design = "" if record.design is None else f"; the design: {design_text(record.design)}"
            with self._database.transaction():
                self._note(record, Outcome.REJECTED, detail=f"{error}{design}")
            raise
        return outcome

    def add_failure(self, case: Case, outcome: Outcome, why: str, provenance: Provenance) -> None:
        """Note an attempt that crashed, hung or ran out of memory."""
        self._require_writable()
        note = f"{outcome}: {why}"
        record = Record(case=case, status=Status.UNKNOWN, provenance=provenance, note=note)
        with self._database.transaction():
            self._enter(record)
            self._note(record, outcome, detail=why)
            self._share_designs(case.size)

    def inherit(self, case: Case) -> bool:
        """Give a case with no record the best design that another goal holds for it, if any."""
        self._require_writable()
        blank = Record(case=case, status=Status.UNKNOWN, provenance=Provenance(source="campaign"))
        with self._database.transaction():
            records = self.records(case.size)
            if any(x.case == case for x in records) or not any(borrowed_records(blank, records)):
                return False
            self._enter(blank)
            self._share_designs(case.size)
        return True

    def merge(self, records: Iterable[Record], history: Iterable[Attempt] = ()) -> Counter[Outcome]:
        """Enter the records and the history of another catalogue: all of them, or none."""
        self._require_writable()
        # A proof for every r0 implies others, which would not count as new if they came after it.
        records = sorted(records, key=lambda x: x.case.balanced and x.case.controls is None)
        history = list(history)
        for record in records:
            check_record(record)
        told = {(each.case, each.provenance) for each in history}
        outcomes: Counter[Outcome] = Counter()
        with self._database.transaction():
            for attempt in history:
                self._database.insert("history", attempt_fields(attempt), "IGNORE")
            for record in records:
                outcome = self._enter(record)
                outcomes[outcome] += 1
                changed = outcome in (Outcome.SETTLED, Outcome.IMPROVED)
                if changed and (record.case, record.provenance) not in told:
                    self._note(record, outcome, detail="merged from another catalogue")
            for size in sorted({record.case.size for record in records}):
                self._share_designs(size)
        return outcomes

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

    def _enter(self, record: Record) -> Outcome:
        """Fit a checked record in among those of its size."""
        held = {each.case: each for each in self.records(record.case.size)}
        for other in held.values():
            if conflict := contradiction(record, other):
                raise VerificationError(f"CONTRADICTION in {self.path}: {conflict}")
        outcome = self._keep_better(held, record)
        for implied in implied_records(record):
            if self._keep_better(held, implied) is not Outcome.NO_BETTER:
                self._note(implied, Outcome.SETTLED, detail="part of the proof for every r0")
        return outcome

    def _share_designs(self, size: Size) -> None:
        """Let every record of a size profit from the designs that the others hold."""
        held = {each.case: each for each in self.records(size)}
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
            self._database.insert("records", record_fields(best), "REPLACE")
        if new.status is Status.UNKNOWN:
            return Outcome.UNKNOWN
        if old is None or old.status is Status.UNKNOWN:
            return Outcome.SETTLED
        return Outcome.NO_BETTER if best is old else Outcome.IMPROVED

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
