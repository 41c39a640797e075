"""Rechecking a whole catalogue, and repeating its proofs by exhaustion."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from ..formats.atomic import FilePath
from ..model.errors import InputError, VerificationError
from ..model.parameters import Size
from ..search.result import Status
from .admission import check_record
from .claims import repeat_proof, require_unrefuted
from .codec import case_fields, parse_record
from .record import Record
from .sources import list_history, stored_rows


@dataclass(frozen=True)
class Verification:
    """What rechecking a catalogue found."""

    passed: tuple[Record, ...]
    """The records that hold, with every proof repeated."""
    problems: tuple[str, ...]
    """A sentence for each record that does not."""
    unchecked: tuple[Record, ...] = ()
    """The records that hold but for a proof that is too long to repeat without `deep`."""

    @property
    def ok(self) -> bool:
        """Whether nothing was found false. Some records may still be `unchecked`."""
        return not self.problems

    @property
    def exhaustion(self) -> tuple[Record, ...]:
        """The passed records whose "impossible" or "optimal" took a new search to repeat."""
        return tuple(record for record in self.passed if record.rests_on_exhaustion)

    def _counts(self) -> dict[str, int]:
        statuses = [record.status for record in self.passed]
        proofs = sum(
            x.status is Status.IMPOSSIBLE and not x.rests_on_exhaustion for x in self.passed
        )
        return {
            "designs": statuses.count(Status.FOUND),
            "proofs": proofs,
            "unknown": statuses.count(Status.UNKNOWN),
        }

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign catalog verify --json` prints."""
        return {
            "ok": self.ok,
            "passed": len(self.passed),
            **self._counts(),
            "exhaustion": list(map(_claim_fields, self.exhaustion)),
            "unchecked": list(map(_claim_fields, self.unchecked)),
            "problems": list(self.problems),
        }

    def __str__(self) -> str:
        counts = self._counts()
        lines = [
            f"Designs rechecked: {counts['designs']:,}",
            f"Proofs of impossibility rechecked: {counts['proofs']:,}",
            f"Unknown, with nothing to check: {counts['unknown']:,}",
            f"Proofs by exhaustion repeated: {len(self.exhaustion):,}",
            *map(_claim_line, self.exhaustion),
        ]
        if self.unchecked:
            lines.append(f"UNCHECKED, as only --deep repeats their proofs: {len(self.unchecked):,}")
            lines += map(_claim_line, self.unchecked)
        lines += (f"FAILED: {problem}" for problem in self.problems)
        if self.problems:
            lines.append(f"Verification failed: {len(self.problems):,} problem(s).")
        elif self.unchecked:
            lines.append(f"No record failed, but {len(self.unchecked):,} remain(s) unchecked.")
        else:
            lines.append(f"All {len(self.passed):,} record(s) pass.")
        return "\n".join(lines)


def _claim_fields(record: Record) -> dict[str, Any]:
    return case_fields(record.case) | {"status": record.status.value}


def _claim_line(record: Record) -> str:
    return f"  {record.case}: {'optimal' if record.optimal else record.status}"


def verify_catalog(catalog: FilePath | None = None, *, deep: bool = False) -> Verification:
    """Recheck every design, figure and certificate, and that no record contradicts another.

    Proofs by exhaustion are repeated if they are quick, and with `deep` however long they take.
    None is the bundled catalogue. A file that cannot be read at all raises `InputError`.
    """
    by_size: dict[Size, list[Record]] = defaultdict(list)
    problems = []
    for where, fields in stored_rows(catalog):
        try:
            record = parse_record(fields)
            check_record(record)
        except InputError as error:
            size = ", ".join(f"{name} = {fields.get(name)}" for name in "tpn")
            problems.append(f"{where} for {size}, is damaged: {error}")
        except VerificationError as error:
            problems.append(str(error))
        else:
            by_size[record.case.size].append(record)
    list_history(catalog)  # it raises if the history is damaged
    passed: list[Record] = []
    unchecked: list[Record] = []
    for _, records in sorted(by_size.items()):
        for record in sorted(records, key=lambda each: each.case.order):
            try:
                require_unrefuted(record, records)
                (passed if repeat_proof(record, deep) else unchecked).append(record)
            except VerificationError as error:
                problems.append(str(error))
    return Verification(tuple(passed), tuple(problems), tuple(unchecked))
