"""Whether a record's "impossible", "optimal" or "balanced" counts. A file's word is not enough."""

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
from tcdesign.evaluate.bounds.lower_bound import question_bound
from tcdesign.evaluate.variance.exact import all_variances
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Size
from tcdesign.search.result import Status

from .admission import check_record, implied_records
from .proof_notes import is_noted, note_proof
from .ranking import criterion, refutation
from .repeat_proofs import Hurry, is_branched, never, repeat_search, require_within_reach
from .scoring import scored_record

logger = logging.getLogger(__name__)

_BOUND_TOLERANCE = 1e-9
"""Covers the rounding of a bound that a design attains exactly."""

_checked: set[tuple[Case, str]] = set()
"""The proofs of impossibility that have passed `check_record` in this process."""


def is_sound(record: Record) -> bool:
    """Whether the record passes the referee."""
    try:
        check_record(record)
    except VerificationError:
        return False
    return True


def require_unrefuted(record: Record, witnesses: Iterable[Record]) -> None:
    """Raise `VerificationError` if one of these designs, rechecked, contradicts the record."""
    for witness in witnesses:
        if (why := refutation(witness, record)) and is_sound(witness.without_claim()):
            raise VerificationError(why)


def _exhaustions(record: Record) -> list[Record]:
    """The parts of a checked record's claim that each rest on one search."""
    parts = [record] if record.case.controls or not record.case.balanced else []
    return [
        part
        for part in parts or implied_records(record)
        if (part.evidence or {}).get("kind") == "exhaustion"
        and not (part.case.balanced and part.design)
    ]


def is_bundled(part: Record) -> bool:
    """Whether the package's own catalogue makes this claim: no design, or exactly this value.

    That catalogue is as trustworthy as the code that would repeat the proof.
    """
    return any(
        (x.closed, x.case, x.value) == (True, part.case, part.value)
        and (x.design == part.design or _exact_value(x) == _exact_value(part))
        for x in bundled_records(part.case.size)
    )


def _exact_value(record: Record) -> Fraction | float:
    return criterion(record.case.question, record.design)


def _is_bundled_copy(record: Record) -> bool:
    """Whether all but its provenance is that of a bundled record, so that nothing needs a check."""
    bundled = bundled_records(record.case.size)
    return any(replace(record, provenance=x.provenance) == x for x in bundled)


def _repeat(part: Record, deep: bool, hurry: Hurry, workers: int = 1) -> bool:
    repetition, question = repeat_search(part, deep, hurry, workers), part.case.question
    if repetition.design is not None and (
        part.design is None
        or criterion(question, repetition.design) < criterion(question, part.design)
    ):
        provenance = replace(part.provenance, source="the repeated search")
        witness = scored_record(part.case, repetition.design, provenance)
        raise VerificationError(
            refutation(witness, part) or f"the repeated search beats the design for {part.case}"
        )
    return repetition.finished


class Standing(Enum):
    """What became of a record's proofs by exhaustion."""

    REPEATED = "repeated"
    """All of them, if it has any."""
    BUNDLED = "bundled"
    """It is a branch and bound of the bundled catalogue, which has too many to repeat at once."""
    UNCHECKED = "unchecked"
    """One is not quick."""


def repeat_proof(record: Record, deep: bool = False, workers: int = 1) -> Standing:
    """Repeat the exhaustions that a checked record rests on: the quick ones, or with `deep` all.

    Raises `VerificationError` if the claim is false, or its methods cannot have proved it.
    """
    standing = Standing.REPEATED
    for part in _exhaustions(record):
        require_unrefuted(part, bundled_records(part.case.size))
        require_within_reach(part)
        branched = is_branched(part)
        bundled = branched and is_bundled(part)
        if deep and (branched or not _repeat(part, False, never)):
            if not _repeat(part, True, never, workers):
                raise VerificationError(f"the proof for {part.case} could not be repeated")
            if not bundled:
                note_proof(part)
        elif bundled:
            standing = Standing.BUNDLED
        elif not _repeat(part, False, never, workers):
            standing = Standing.UNCHECKED
    return standing


def _check_claim(record: Record) -> None:
    """`check_record`, but sparing a design that is plainly what it claims the rest of the cost."""
    if record.status is Status.IMPOSSIBLE and not (record.optimal or record.design or record.trace):
        if (key := (record.case, dump_json(record.evidence))) not in _checked:
            check_record(record)
            _checked.add(key)
    elif record.rests_on_exhaustion or not (record.case.is_paper and _plainly_true(record)):
        check_record(record)


def _plainly_true(record: Record) -> bool:
    """Under the paper's model: whether the design is of its kind and, if optimal, at the bound."""
    case, design = record.case, record.design
    if record.status is not Status.FOUND or design is None or not case.admits(design):
        return False
    if not record.optimal:
        return True
    trace = float(sum(all_variances(design, case.assumptions) or ()))
    bound = question_bound(case.question) or 0
    return trace == record.trace and abs(trace - bound) <= _BOUND_TOLERANCE * trace


def counted_record(
    record: Record, witnesses: Sequence[Record] = (), hurry: Hurry = never, own: bool = False
) -> Record:
    """The record if its claim holds; with the claim set aside if repeating that is not quick.

    `own` says that the caller's search has just made the proof. Raises `VerificationError` for a
    claim that does not hold, or that one of the `witnesses` contradicts.
    """
    record = record.as_claimed()
    if not (record.closed or record.optimal):
        return record
    require_unrefuted(record, witnesses)
    if record.rests_on_exhaustion and _is_bundled_copy(record):
        return record
    _check_claim(record)
    finished = True
    for part in _exhaustions(record):
        require_unrefuted(part, bundled_records(part.case.size))
        require_within_reach(part)
        if is_bundled(part) or is_noted(part):
            continue
        repeated = _repeat(part, False, hurry)
        # Even a quick branch and bound would load its kernel for every reader.
        if is_branched(part) if repeated else own:
            note_proof(part)
        finished &= repeated or own
    return record if finished else record.as_unchecked()


def counted_records(
    records: Sequence[Record], witnesses: Iterable[Record], hurry: Hurry = never
) -> tuple[list[Record], list[str]]:
    """Stored records with only the claims that count, and why each false claim is false."""
    by_size: dict[Size, list[Record]] = defaultdict(list)
    for witness in witnesses:
        by_size[witness.case.size].append(witness)
    counted, faults = [], []
    for record in records:
        try:
            counted.append(counted_record(record, by_size[record.case.size], hurry))
        except VerificationError as error:
            sound = record.design is not None and is_sound(record.without_claim())
            rest = record if sound else replace(record, status=Status.UNKNOWN)
            counted.append(rest.without_claim(f"rejected: {error}"))
            faults.append(str(error))
    return counted, faults


def warn_of_false_claim(catalog: object, fault: str) -> None:
    """Say that a reader has left a claim out."""
    logger.warning(f"warning: a claim in {catalog} is false or unproved, and is ignored: {fault}")
