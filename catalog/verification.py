"""Rechecking a whole catalogue, and repeating its proofs by exhaustion."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from tcdesign.catalog.checking.admission import check_record
from tcdesign.catalog.checking.claims import Standing, repeat_proof, require_unrefuted
from tcdesign.catalog.checking.stored_bounds import has_unconfirmed_bound
from tcdesign.catalog.records.codec import case_fields, parse_record
from tcdesign.catalog.records.number_ranges import numbers_text
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.storage.sources import list_history, stored_rows
from tcdesign.formats.atomic import FilePath
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size
from tcdesign.search.result import Status
from tcdesign.search.run_control import worker_count


@dataclass(frozen=True)
class Verification:
    """What rechecking a catalogue found."""

    passed: tuple[Record, ...]
    """The records that hold, with every proof repeated but for those in `bundled`."""
    problems: tuple[str, ...]
    """A sentence for each record that does not."""
    unchecked: tuple[Record, ...] = ()
    """The records that hold but for a proof that is too long to repeat without `deep`."""
    bundled: tuple[Record, ...] = ()
    """The passed records whose branch and bound was not repeated, as the package's own catalogue
    makes the same claim. With `deep` there are none."""
    unconfirmed_bounds: tuple[Record, ...] = ()
    """The passed records that store a higher bound than this release reaches, but no false one."""

    @property
    def ok(self) -> bool:
        """Whether nothing was found false. Some records may still be `unchecked`."""
        return not self.problems

    @property
    def exhaustion(self) -> tuple[Record, ...]:
        """The passed records whose "impossible" or "optimal" took a new search to repeat."""
        spared = set(map(id, self.bundled))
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
            "unconfirmed_bounds": list(map(_claim_fields, self.unconfirmed_bounds)),
            "problems": list(self.problems),
        }

    def __str__(self) -> str:
        counts = self._counts()
        lines = [
            f"Designs rechecked: {counts['designs']:,}",
            f"Proofs of impossibility rechecked: {counts['proofs']:,}",
            f"Unknown, with nothing to check: {counts['unknown']:,}",
            f"Proofs by exhaustion repeated: {len(self.exhaustion):,}",
            *_claim_lines(self.exhaustion),
        ]
        if self.bundled:
            lines.append(
                "Proofs taken from the bundled catalogue, which only --deep repeats: "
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
            lines.append(f"UNCHECKED, as only --deep repeats their proofs: {len(self.unchecked):,}")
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
    """Claims that differ only in n share a line."""
    subjects: dict[tuple[int, int, str], list[int]] = defaultdict(list)
    for record in records:
        size = record.case.size
        claim = f"{record.case}: {'optimal' if record.optimal else record.status}"
        subjects[size.tests, size.periods, claim.removeprefix(str(size))].append(size.subjects)
    for (tests, periods, claim), each in subjects.items():
        yield f"  t = {tests}, p = {periods}, n = {numbers_text(each)}{claim}"


def _announced(records: list[Record]) -> Iterator[Record]:
    """The records, with each proof named in its turn: in a bar, or off a terminal in a line."""
    from tqdm import tqdm

    total, begun = sum(record.rests_on_exhaustion for record in records), 0
    layout = "{bar:24} {n_fmt}/{total_fmt} proofs [{elapsed}] {desc}"
    with tqdm(total=total, bar_format=layout, leave=False, disable=None) as bar:
        for record in records:
            if record.rests_on_exhaustion:
                begun += 1
                bar.set_description_str(str(record.case))
                if bar.disable:
                    print(f"Repeating proof {begun:,} of {total:,}: {record.case}", file=sys.stderr)
            yield record
            bar.update(record.rests_on_exhaustion)


def verify_catalog(
    catalog: FilePath | None = None,
    *,
    deep: bool = False,
    workers: int | None = None,
    progress: bool = False,
) -> Verification:
    """Recheck every design, figure and certificate, and that no record contradicts another.

    Proofs by exhaustion are repeated if they are quick, but for the bundled catalogue's branch and
    bound. With `deep` all are, however long they take, and `progress` names each on standard error.
    None is the bundled catalogue. A file that cannot be read at all raises `InputError`.
    """
    workers = worker_count(workers)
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
    records = sorted((x for each in by_size.values() for x in each), key=lambda x: x.case.order)
    passed: list[Record] = []
    unchecked: list[Record] = []
    bundled: list[Record] = []
    for record in _announced(records) if deep and progress else records:
        try:
            require_unrefuted(record, by_size[record.case.size])
            standing = repeat_proof(record, deep, workers)
        except VerificationError as error:
            problems.append(str(error))
            continue
        (unchecked if standing is Standing.UNCHECKED else passed).append(record)
        if standing is Standing.BUNDLED:
            bundled.append(record)
    return Verification(
        tuple(passed),
        tuple(problems),
        tuple(unchecked),
        tuple(bundled),
        tuple(filter(has_unconfirmed_bound, passed)),
    )
