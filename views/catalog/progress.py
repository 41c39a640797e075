"""How far the cases of a catalogue have come: what is settled, and how near the rest are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tcdesign.catalog.records.record import Record
from tcdesign.catalog.work.stored_work import work_of
from tcdesign.model.labels.names import counted
from tcdesign.search.result import Status
from tcdesign.views.terminal.work import work_lines
from tcdesign.views.wording.rounding import percent_at_least

from .records import basis


@dataclass(frozen=True)
class Standing:
    """A catalogue's records in three kinds."""

    settled: list[Record]
    """A totally balanced design, a proof of none, or a proved optimum; the newest first."""
    open: list[Record]
    """No design, and no proof that counts."""
    unproved: list[Record]
    """A design that is not proved optimal; those furthest from their bounds first."""

    @classmethod
    def of(cls, records: Sequence[Record]) -> Standing:
        """Sort the records into their kinds."""
        standing = cls([], [], [])
        for record in records:
            is_unproved = record.status is Status.FOUND and not (
                record.case.balanced or record.optimal
            )
            if record.status is Status.UNKNOWN:
                standing.open.append(record)
            else:
                (standing.unproved if is_unproved else standing.settled).append(record)
        standing.settled.sort(key=lambda record: record.provenance.date, reverse=True)
        standing.unproved.sort(key=lambda record: record.least_efficiency or 0)
        return standing

    @property
    def sentence(self) -> str:
        """Count the cases of each kind."""
        total = counted(len(self.settled) + len(self.open) + len(self.unproved), "case")
        unproved = f"; with a design that is not proved optimal: {len(self.unproved):,}"
        return (
            f"{total} on record. Settled: {len(self.settled):,}; open: {len(self.open):,}"
            f"{unproved if self.unproved else ''}."
        )


def state_sentences(record: Record) -> list[str]:
    """Say what is known of a case, and for one that is not settled how near the work has come."""
    if record.optimal or record.status is Status.IMPOSSIBLE:
        return [
            f"{basis(record).capitalize()}." if record.optimal else f"Impossible ({basis(record)})."
        ]
    if record.status is Status.FOUND and record.case.balanced:
        return [f"Found, with r0 = {record.controls}."]
    sentences = ["It has a claim that is not checked yet."] if record.unchecked else []
    if record.status is Status.FOUND and record.least_efficiency is not None:
        sentences.append(
            f"Its design is at least {percent_at_least(record.least_efficiency)} efficient."
        )
    if work := work_of(record):
        sentences += (line.strip() for line in work_lines(work, with_methods=False))
    return sentences or [
        f"Last attempt: {record.note}." if record.note else "No work is on record."
    ]
