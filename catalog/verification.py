"""Rechecking a whole catalogue, with no solver."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from ..formats.atomic import FilePath
from ..model.errors import InputError, VerificationError
from ..model.parameters import Size
from ..search.result import Status
from .admission import check_record, contradiction
from .codec import case_fields, parse_record
from .record import Record
from .sources import list_history, stored_rows


@dataclass(frozen=True)
class Verification:
    """What rechecking a catalogue found."""

    passed: tuple[Record, ...]
    """The records that hold on their own."""
    problems: tuple[str, ...]
    """A sentence for each record that does not, and for each pair that contradict each other."""

    @property
    def ok(self) -> bool:
        """Whether everything holds."""
        return not self.problems

    @property
    def exhaustion(self) -> tuple[Record, ...]:
        """The records whose "impossible" or "optimal" only a new search can repeat."""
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
            "exhaustion": [
                case_fields(record.case) | {"status": record.status.value}
                for record in self.exhaustion
            ],
            "problems": list(self.problems),
        }

    def __str__(self) -> str:
        counts = self._counts()
        lines = [
            f"Designs rechecked: {counts['designs']:,}",
            f"Proofs of impossibility rechecked: {counts['proofs']:,}",
            f"Unknown, with nothing to check: {counts['unknown']:,}",
            f"Resting on exhaustion, which only a new search can repeat: {len(self.exhaustion):,}",
            *(
                f"  {record.case}: {'optimal' if record.optimal else record.status}"
                for record in self.exhaustion
            ),
            *(f"FAILED: {problem}" for problem in self.problems),
        ]
        failed = f"Verification failed: {len(self.problems):,} problem(s)."
        return "\n".join(
            [*lines, f"All {len(self.passed):,} record(s) pass." if self.ok else failed]
        )


def verify_catalog(catalog: FilePath | None = None) -> Verification:
    """Recheck every design, figure and certificate, and that no record contradicts another.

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
    for records in by_size.values():
        problems += filter(None, (contradiction(*pair) for pair in combinations(records, 2)))
    list_history(catalog)  # it raises if the history is damaged
    passed = (record for records in by_size.values() for record in records)
    return Verification(tuple(sorted(passed, key=lambda each: each.case.order)), tuple(problems))
