"""Reading and writing the records and attempts in a catalogue's tables. No claim is checked."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import (
    Fields,
    attempt_fields,
    dump_json,
    parse_attempt,
    parse_case,
    parse_record,
    record_fields,
    shortest_text,
)
from tcdesign.catalog.records.record import Attempt, Outcome, Record
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size

from .database import Database

_Parsed = TypeVar("_Parsed")


class CatalogTables:
    """The tables `records` and `history`. Call the methods that write inside a transaction."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def _read(
        self, table: str, size: Size | None, parse: Callable[[Fields], _Parsed]
    ) -> list[_Parsed]:
        where = {"t": size.tests, "p": size.periods, "n": size.subjects} if size else {}
        rows = self._database.select(table, **where)
        try:
            return [parse(row) for row in rows]
        except InputError as error:
            raise self._database.damaged(f"in one of its {table}, {error}") from None

    def cases(self) -> list[Case]:
        """The cases that have a record."""
        return self._read("records", None, parse_case)

    def records(self, size: Size | None) -> list[Record]:
        """The records, or those of one size, in order.

        Their claims are as stored, and may be false.
        """
        return sorted(self._read("records", size, parse_record), key=lambda each: each.case.order)

    def attempts(self, size: Size | None) -> list[Attempt]:
        """The attempts in the history, or those of one size."""
        return self._read("history", size, parse_attempt)

    def put(self, record: Record) -> None:
        """Make this the record of its case."""
        self.remove(record.case)
        self._database.insert(
            "records", record_fields(record.as_claimed(), shortest_text), "REPLACE"
        )

    def remove(self, case: Case) -> None:
        """Delete the record of a case.

        Rows are compared as parsed cases, since two texts may spell the same assumptions and rules.
        """
        for stored, row in self._read("records", case.size, lambda x: (parse_case(x), x["rowid"])):
            if stored == case:
                self._database.delete("records", rowid=row)

    def add_attempt(self, attempt: Attempt) -> None:
        """Add an attempt to the history, unless it is there already."""
        self._database.insert("history", attempt_fields(attempt), "IGNORE")

    def note(
        self,
        record: Record,
        outcome: Outcome,
        effort: float | None = None,
        detail: str | None = None,
    ) -> None:
        """Add to the history the attempt that gave this record."""
        self.add_attempt(
            Attempt(
                case=record.case,
                outcome=outcome,
                provenance=record.provenance,
                trace=record.trace,
                effort=effort,
                detail=detail or record.note,
            )
        )

    def note_rejection(self, record: Record, why: object) -> None:
        """Add to the history a record that was refused, with its evidence and its design."""
        parts = [str(why)]
        if record.evidence is not None:
            parts.append(f"the evidence: {dump_json(record.evidence)}")
        if record.design is not None:
            parts.append(f"the design: {shortest_text(record.design)}")
        self.note(record, Outcome.REJECTED, detail="; ".join(parts))
