"""A *ground* is a record of total balance, at one r0, on which a spectrum rests."""

from __future__ import annotations

from dataclasses import dataclass
from shlex import quote
from typing import Any

from tcdesign.catalog.records.record import Record
from tcdesign.evaluate.evidence import Evidence
from tcdesign.search.result import Status


@dataclass(frozen=True)
class Ground:
    """A record that a spectrum rests on, and where that record is kept."""

    record: Record
    catalog: str | None = None
    """The path of the user's catalogue that holds the record, if one does."""
    bundled: bool = False

    @property
    def evidence(self) -> Evidence | None:
        """The proof that there is no design, or None if the record makes no such claim."""
        return self.record.evidence if self.record.status is Status.IMPOSSIBLE else None

    @property
    def subjects(self) -> int:
        """The record's n."""
        return self.record.case.size.subjects

    @property
    def command(self) -> str:
        """The command that shows the record or, if no catalogue holds it, repeats its search."""
        if self.bundled or self.catalog is not None:
            where = "" if self.catalog is None else f" --catalog {quote(self.catalog)}"
            return f"tcdesign catalog show {self.record.case.options()}{where}"
        size, controls = self.record.case.size, self.record.case.controls
        options = f"-t {size.tests} -p {size.periods} -n {size.subjects} --r0 {controls}"
        return f"tcdesign search {options} --seed {self.record.provenance.seed or 0}"

    def to_json(self) -> dict[str, Any]:
        """One item of `designs` or `proofs` in `tcdesign spectrum --json`."""
        return {
            "n": self.subjects,
            "method": self.record.provenance.method,
            "group": self.record.provenance.group,
            "seconds": self.record.provenance.seconds,
            "evidence": self.evidence,
            "bundled": self.bundled,
            "command": self.command,
        }
