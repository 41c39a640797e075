"""Rechecking a whole catalogue, and repeating its proofs by exhaustion."""

from __future__ import annotations

import logging
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from tcdesign.catalog.checking.claims import (
    ProofCheck,
    claims_the_same,
    exhaustion_parts,
    repeat_proof,
    require_unrefuted,
)
from tcdesign.catalog.checking.row_checks import RowChecks
from tcdesign.catalog.checking.stored_bounds import has_unconfirmed_bound
from tcdesign.catalog.records.codec import case_fields
from tcdesign.catalog.records.number_ranges import numbers_text
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.storage.sources import list_history, stored_rows
from tcdesign.formats.atomic import FilePath
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting, with_progress
from tcdesign.search.result import Status
from tcdesign.search.run_control import worker_count

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Verification:
    """What rechecking a catalogue found."""

    passed: tuple[Record, ...]
    """The records that hold. Every proof was repeated, but for those `bundled` or `certified`."""
    problems: tuple[str, ...]
    """A sentence for each record that failed."""
    unchecked: tuple[Record, ...] = ()
    """The records whose proof is too long to repeat without `deep`, and that otherwise hold."""
    bundled: tuple[Record, ...] = ()
    """The passed records whose branch and bound was not repeated, since the bundle has the claim.

    With `deep` there are none.
    """
    unconfirmed_bounds: tuple[Record, ...] = ()
    """The passed records with a stored bound that this release can neither reach nor refute."""
    certified: tuple[Record, ...] = ()
    """The passed records whose search was not repeated, since a certificate proves their claim."""

    @property
    def ok(self) -> bool:
        """Whether nothing was found false. Some records may still be `unchecked`."""
        return not self.problems

    @property
    def exhaustion(self) -> tuple[Record, ...]:
        """The passed records whose "impossible" or "optimal" took a new search to repeat."""
        spared = set(map(id, self.bundled + self.certified))
        return tuple(x for x in self.passed if x.rests_on_exhaustion and id(x) not in spared)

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
            "bundled": list(map(_claim_fields, self.bundled)),
            "certified": list(map(_claim_fields, self.certified)),
            "unconfirmed_bounds": list(map(_claim_fields, self.unconfirmed_bounds)),
            "problems": list(self.problems),
        }

    def __str__(self) -> str:
        counts, deep = self._counts(), argument("deep", True)
        lines = [
            f"Designs rechecked: {counts['designs']:,}",
            f"Proofs of impossibility rechecked: {counts['proofs']:,}",
            f"Unknown, with nothing to check: {counts['unknown']:,}",
            f"Proofs by exhaustion repeated: {len(self.exhaustion):,}",
            *_claim_lines(self.exhaustion),
        ]
        if self.certified:
            lines.append(f"Proofs checked by their certificates: {len(self.certified):,}")
            lines += _claim_lines(self.certified)
        if self.bundled:
            lines.append(
                f"Proofs taken from the bundled catalogue, which only {deep} repeats: "
                f"{len(self.bundled):,}"
            )
            lines += _claim_lines(self.bundled)
        if self.unconfirmed_bounds:
            lines.append(
                "Stored bounds that this release can neither reach nor refute (`catalog merge` "
                f"lowers them): {len(self.unconfirmed_bounds):,}"
            )
            lines += (f"  {record.case}" for record in self.unconfirmed_bounds)
        if self.unchecked:
            lines.append(f"UNCHECKED, as only {deep} repeats their proofs: {len(self.unchecked):,}")
            lines += _claim_lines(self.unchecked)
        lines += (f"FAILED: {problem}" for problem in self.problems)
        if self.problems:
            lines.append(f"Verification failed: {len(self.problems):,} problem(s).")
        elif self.unchecked:
            lines.append(f"No record failed, but {len(self.unchecked):,} remain(s) unchecked.")
        else:
            if self.bundled:
                lines.append(f"{len(self.bundled):,} proof(s) of optimality were not repeated.")
            lines.append(f"All {len(self.passed):,} record(s) pass.")
        return "\n".join(lines)


def _claim_fields(record: Record) -> dict[str, Any]:
    return case_fields(record.case) | {"status": record.status.value}


def _claim_lines(records: Iterable[Record]) -> Iterator[str]:
    """Yield a line for each claim. Claims that differ only in n share a line."""
    subjects: dict[tuple[int, int, str], list[int]] = defaultdict(list)
    for record in records:
        size = record.case.size
        claim = f"{record.case}: {'optimal' if record.optimal else record.status}"
        subjects[size.tests, size.periods, claim.removeprefix(str(size))].append(size.subjects)
    for (tests, periods, claim), each in subjects.items():
        yield f"  t = {tests}, p = {periods}, n = {numbers_text(each)}{claim}"


def _announcing_proofs(records: list[Record], log_proofs: bool) -> Iterator[Record]:
    """Yield the records. Report each proof by exhaustion in its turn, and perhaps log it too."""
    total, begun = sum(record.rests_on_exhaustion for record in records), 0
    for record in records:
        if record.rests_on_exhaustion:
            proof = f"proof {begun + 1:,} of {total:,}: {record.case}"
            report(proof, 0.5 + 0.5 * begun / total)
            begun += 1
            if log_proofs:
                print(f"Repeating {proof}", file=sys.stderr)
        else:
            report()
        yield record


def verify_catalog(
    catalog: FilePath | None = None,
    *,
    deep: bool = False,
    certificates: Iterable[FilePath] = (),
    workers: int | None = None,
    progress: bool | Listener = False,
) -> Verification:
    """Recheck every design, figure and certificate, and that no record contradicts another.

    `catalog` defaults to the bundle. Proofs by exhaustion are repeated if they are quick, except
    for the bundle's branch and bound. With `deep` all are repeated, however long they take. A file
    that cannot be read at all raises `InputError`.

    The files in `certificates` are checked, and no search is repeated for what they prove.

    `progress` is True for a bar on a terminal; off a terminal, a `deep` check then names each proof
    on standard error. It may also be a listener. Ctrl-C, or `Cancelled` from the listener, is
    raised again, since half a check has no verdict. The long proofs repeated until then still
    count.
    """
    workers = worker_count(workers)
    # Off a terminal there is no bar, and a deep check may run for hours, so it keeps a log.
    log_proofs = deep and bool(progress) and not callable(progress) and not sys.stderr.isatty()
    with reporting(progress):
        records, problems = _recheck_records(catalog, workers)
        list_history(catalog)  # This raises if the history is damaged.
        certified = _certified(certificates, records, problems)
        return _check_claims(records, problems, deep, workers, log_proofs, certified)


def _certified(
    files: Iterable[FilePath], records: list[Record], problems: list[str]
) -> list[Record]:
    """The proofs by exhaustion that these certificates stand for. Adds to `problems`."""
    certified: list[Record] = []
    for file in files:
        from tcdesign.catalog.checking.certificates import certified_records  # slow to import

        try:
            proved = certified_records(file)
            for record in records:
                require_unrefuted(record, [x for x in proved if x.case.size == record.case.size])
        except VerificationError as error:
            problems.append(str(error))
            continue
        parts = [part for each in proved for part in exhaustion_parts(each)]
        if not any(claims_the_same(x, y) for x in records for y in (*proved, *parts)):
            logger.warning(f"warning: {file} is true, but no record makes its claim; merge it.")
        certified += parts
    return certified


def _recheck_records(catalog: FilePath | None, workers: int) -> tuple[list[Record], list[str]]:
    """The records that pass `check_record`, in order, and a sentence for each that does not."""
    report("reading records", 0.0)
    records, problems, rows = [], [], list(stored_rows(catalog))
    checks = RowChecks([fields for _, fields in rows])
    with checks.with_helpers(workers):
        for place, (where, fields) in enumerate(
            with_progress(rows, "rechecking records", 0.0, 0.5)
        ):
            try:
                records.append(checks.record(place))
            except InputError as error:
                size = ", ".join(f"{name} = {fields.get(name)}" for name in "tpn")
                problems.append(f"{where} for {size}, is damaged: {error}")
            except VerificationError as error:
                problems.append(str(error))
    return sorted(records, key=lambda record: record.case.order), problems


def _check_claims(
    records: list[Record],
    problems: list[str],
    deep: bool,
    workers: int,
    log_proofs: bool,
    certified: list[Record],
) -> Verification:
    """Compare each claim with the designs of its size and repeat its proof. Adds to `problems`."""
    by_size: dict[Size, list[Record]] = defaultdict(list)
    for record in records:
        by_size[record.case.size].append(record)
    passed: list[Record] = []
    unchecked: list[Record] = []
    spared: dict[ProofCheck, list[Record]] = defaultdict(list)
    for record in _announcing_proofs(records, log_proofs):
        try:
            require_unrefuted(record, by_size[record.case.size])
            check = repeat_proof(record, deep, workers, certified)
        except VerificationError as error:
            problems.append(str(error))
            continue
        (unchecked if check is ProofCheck.UNCHECKED else passed).append(record)
        spared[check].append(record)
    return Verification(
        tuple(passed),
        tuple(problems),
        tuple(unchecked),
        tuple(spared[ProofCheck.BUNDLED]),
        tuple(filter(has_unconfirmed_bound, passed)),
        tuple(spared[ProofCheck.CERTIFIED]),
    )
