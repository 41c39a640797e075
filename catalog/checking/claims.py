"""Deciding whether a stored claim of "impossible", "optimal" or "totally balanced" counts.

Anyone can edit a file, so a claim *counts* only once it has passed the referee and no known design
contradicts it. A proof by exhaustion must also have been repeated, or be in the bundle, or be in
the user's proof notes. A *witness* is a record whose design might contradict a claim.
"""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import Enum
from fractions import Fraction

from tcdesign.catalog.records.bundle import bundled_records
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import dump_json
from tcdesign.catalog.records.record import Record
from tcdesign.catalog.should_stop import ShouldStop, never_stop
from tcdesign.evaluate.bounds.lower_bound import question_bound
from tcdesign.evaluate.evidence import kind_of
from tcdesign.evaluate.variance.exact import all_variances
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Size
from tcdesign.model.reporting import report
from tcdesign.search.result import Status

from .admission import check_record, implied_records
from .proof_notes import is_noted, note_proof
from .ranking import criterion, refutation
from .repeat_proofs import Repetition, is_branched, repeat_search, require_within_reach
from .scoring import scored_record

logger = logging.getLogger(__name__)

_BOUND_TOLERANCE = 1e-9
"""The relative rounding error allowed between a bound and a trace that attains it exactly."""

_checked_proofs: set[tuple[Case, str]] = set()
"""The proofs of impossibility that have passed `check_record` in this process."""


def is_sound(record: Record) -> bool:
    """Whether the record passes the referee."""
    try:
        check_record(record)
    except VerificationError:
        return False
    return True


def require_unrefuted(record: Record, witnesses: Iterable[Record]) -> None:
    """Raise `VerificationError` if a witness's design is sound and contradicts the record."""
    for witness in witnesses:
        if (why := refutation(witness, record)) and is_sound(witness.without_claim()):
            raise VerificationError(why)


def exhaustion_parts(record: Record) -> list[Record]:
    """A record for each search that the claim of this checked record rests on.

    A proof that no r0 has a design may rest on several searches, one for each r0.
    """
    any_controls = record.case.balanced and not record.case.controls
    return [
        part
        for part in (implied_records(record) if any_controls else [record])
        if kind_of(part.evidence) == "exhaustion" and not (part.case.balanced and part.design)
    ]


def is_bundled(part: Record) -> bool:
    """Whether the bundle makes the same claim: that there is no design, or exactly this optimum.

    The bundle is as trustworthy as the code that would repeat the proof, since they ship together.
    """
    return any(claims_the_same(part, x) for x in bundled_records(part.case.size))


def claims_the_same(part: Record, other: Record) -> bool:
    """Whether the other record closes the same case, with no design or with just this optimum."""
    return (other.closed, other.case, other.value) == (True, part.case, part.value) and (
        other.design == part.design or _exact_value(other) == _exact_value(part)
    )


def _exact_value(record: Record) -> Fraction | float:
    return criterion(record.case.question, record.design)


def is_bundled_copy(record: Record) -> bool:
    """Whether the record equals a bundled one, but for its provenance and its work.

    Its design, figures and claim then need no check.
    """
    bundled = bundled_records(record.case.size)
    return any(replace(record, provenance=x.provenance) == x for x in bundled)


def _repeat(part: Record, deep: bool, should_stop: ShouldStop, workers: int = 1) -> Repetition:
    """Repeat one search.

    Raises `VerificationError` if it finds a design that contradicts the claim.
    """
    repetition, question = repeat_search(part, deep, should_stop, workers), part.case.question
    if repetition.design is not None and (
        part.design is None
        or criterion(question, repetition.design) < criterion(question, part.design)
    ):
        provenance = replace(part.provenance, source="the repeated search")
        witness = scored_record(part.case, repetition.design, provenance)
        raise VerificationError(
            refutation(witness, part) or f"the repeated search beats the design for {part.case}"
        )
    return repetition


class ProofCheck(Enum):
    """How far `repeat_proof` has checked a record's proofs by exhaustion."""

    REPEATED = "repeated"
    """Every such proof was repeated, or the record has none."""
    BUNDLED = "bundled"
    """The bundle has the same proof by branch and bound, so it was not repeated."""
    CERTIFIED = "certified"
    """The checker has followed a certificate for it, so it was not repeated."""
    UNCHECKED = "unchecked"
    """Some proof was too long to repeat without `deep`."""


def repeat_proof(
    record: Record, deep: bool = False, workers: int = 1, certified: Sequence[Record] = ()
) -> ProofCheck:
    """Repeat the searches that a checked record rests on: the quick ones, or with `deep` all.

    None is repeated that one of the `certified` records proves. Raises `VerificationError` if the
    claim is false, or its methods cannot have proved it.
    """
    result = ProofCheck.REPEATED
    for part in exhaustion_parts(record):
        require_unrefuted(part, bundled_records(part.case.size))
        require_within_reach(part)
        branched = is_branched(part)
        bundled = branched and is_bundled(part)
        if any(claims_the_same(part, each) for each in certified):
            result = ProofCheck.CERTIFIED if result is ProofCheck.REPEATED else result
        elif deep and (branched or not _repeat(part, False, never_stop).finished):
            if not _repeat(part, True, never_stop, workers).finished:
                raise VerificationError(f"the proof for {part.case} could not be repeated")
            if not bundled:
                note_proof(part)
        elif bundled:
            result = ProofCheck.BUNDLED
        elif not _repeat(part, False, never_stop, workers).finished:
            result = ProofCheck.UNCHECKED
    return result


def _check_claim(record: Record) -> None:
    """Run `check_record`, unless it has passed this proof before or a cheaper check is enough."""
    if record.status is Status.IMPOSSIBLE and not (record.optimal or record.design or record.trace):
        if (key := (record.case, dump_json(record.evidence))) not in _checked_proofs:
            check_record(record)
            _checked_proofs.add(key)
    elif record.rests_on_exhaustion or not (record.case.is_paper and _plainly_true(record)):
        check_record(record)


def _plainly_true(record: Record) -> bool:
    """Whether the design is of the kind asked for and, if called optimal, equals the bound.

    This compares the trace with a single bound, so it serves only a case that `is_paper`.
    """
    case, design = record.case, record.design
    if record.status is not Status.FOUND or design is None or not case.admits(design):
        return False
    if not record.optimal:
        return True
    trace = float(sum(all_variances(design, case.assumptions) or ()))
    bound = question_bound(case.question) or 0
    return trace == record.trace and abs(trace - bound) <= _BOUND_TOLERANCE * trace


def counted_record(
    record: Record,
    witnesses: Sequence[Record] = (),
    should_stop: ShouldStop = never_stop,
    own: bool = False,
) -> Record:
    """The record with its claim if that counts, or else with the claim moved to `unchecked`.

    `own` says that the caller's search has just made the proof, which then counts however long it
    is. Raises `VerificationError` for a claim that is false, or that a witness contradicts.
    """
    record = record.as_claimed()
    if not (record.closed or record.optimal):
        return record
    require_unrefuted(record, witnesses)
    if is_bundled_copy(record):
        return record
    _check_claim(record)
    finished = True
    for part in exhaustion_parts(record):
        require_unrefuted(part, bundled_records(part.case.size))
        require_within_reach(part)
        if is_bundled(part) or is_noted(part):
            continue
        repetition = _repeat(part, False, should_stop)
        if repetition.is_slow if repetition.finished else own:
            note_proof(part)
        finished &= repetition.finished or own
    return record if finished else record.as_unchecked()


def counted_records(
    records: Sequence[Record], witnesses: Iterable[Record], should_stop: ShouldStop = never_stop
) -> tuple[list[Record], list[str]]:
    """Apply `counted_record` to each record, but drop a false claim instead of raising.

    Returns the records, and a sentence for each false claim that says why it is false.
    """
    by_size: dict[Size, list[Record]] = defaultdict(list)
    for witness in witnesses:
        by_size[witness.case.size].append(witness)
    counted, faults = [], []
    for record in records:
        report(f"checking the claims at {record.case.size}")
        try:
            counted.append(counted_record(record, by_size[record.case.size], should_stop))
        except VerificationError as error:
            sound = record.design is not None and is_sound(record.without_claim())
            rest = record if sound else replace(record, status=Status.UNKNOWN)
            counted.append(rest.without_claim(f"rejected: {error}"))
            faults.append(str(error))
    return counted, faults


def warn_of_false_claim(catalog: object, fault: str) -> None:
    """Log a warning that a claim in this catalogue was ignored, for the reason `fault`."""
    logger.warning(f"warning: a claim in {catalog} is false or unproved, and is ignored: {fault}")
