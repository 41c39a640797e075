"""Certificates and records: the claim of a record, and the record that a certificate proves."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.catalog.work.stored_work import work_fields
from tcdesign.evaluate import checker
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.evaluate.evidence import CERTIFICATE, Evidence
from tcdesign.evaluate.proof.folded_certificate import FoldedCertificate
from tcdesign.formats.atomic import FilePath
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.group_text import generators_text
from tcdesign.search.balanced.search import admissible_parameters, impossibility_evidence
from tcdesign.search.certifying.certify import Certificate
from tcdesign.search.certifying.claims import (
    BalanceClaim,
    Claim,
    NoCertificate,
    TraceClaim,
    parse_claim,
)
from tcdesign.search.optimal.proof.reach import BRANCHED_EVIDENCE
from tcdesign.search.result import Status
from tcdesign.search.work import ExcludedGroup, Work

from .claims import exhaustion_parts
from .proof_notes import note_proof
from .repeat_proofs import require_within_reach
from .scoring import scored_record

_BY_CERTIFICATE = "the checker has followed a certificate that rules out every design"


def check_certificate(path: FilePath) -> Certificate:
    """Have the checker follow the certificate in a file, as `python check.py FILE` does.

    Raises `VerificationError` if it refuses, and `InputError` if the file cannot be read.
    """
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        raise InputError(f"cannot read the certificate {path}: there is no such readable file")
    try:
        return Certificate.checked(checker.read(os.fspath(path)))
    except checker.Refused as why:
        raise VerificationError(f"{path}: the certificate is refused: {why}") from None
    except VerificationError as error:
        raise VerificationError(f"{path}: {error}") from None


def record_claim(record: Record) -> Claim:
    """The "impossible" or "optimal" of a record, checked or not. Raises `NoCertificate`."""
    record, case = record.as_claimed(), record.case
    if record.status is Status.UNKNOWN:
        raise NoCertificate("the case is open")
    if record.design is not None and not record.optimal:
        raise NoCertificate("the design is not proved optimal")
    if case.balanced and record.design is None:
        return BalanceClaim(case.size, case.controls)
    return TraceClaim(case.question, record.design)


def certified_records(path: FilePath) -> list[Record]:
    """Check a certificate, and return what it proves as records. Their proofs then count.

    Raises `VerificationError` if it is refused, and `InputError` if no catalogue can hold it.
    """
    certificate = check_certificate(path)
    provenance = Provenance(source=f"the certificate {Path(path).name!r}")
    try:
        claim = parse_claim(certificate.content["claim"])
        if isinstance(claim, TraceClaim):
            records = [_trace_record(claim, provenance)]
        elif claim.group:
            records = _group_records(claim, provenance)
        else:
            records = [_balance_record(claim, certificate.content["proof"], provenance)]
        parts = [part for record in records for part in exhaustion_parts(record)]
        for part in parts:
            require_within_reach(part)
    except (InputError, NoCertificate, VerificationError) as error:
        raise InputError(
            f"{path} is a true certificate, but no catalogue holds it: {error}"
        ) from None
    for part in parts:
        note_proof(part)
    return records


def _trace_record(claim: TraceClaim, provenance: Provenance) -> Record:
    case = Case.asking(claim.question)
    if claim.design is not None:
        record = scored_record(case, claim.design, provenance)
        return replace(record, optimal=True, evidence=record.evidence or BRANCHED_EVIDENCE)
    tried: Evidence = {"kind": "exhaustion", "reason": _BY_CERTIFICATE, "methods": ["enumeration"]}
    evidence = obstacle(claim.question) or tried
    return Record(case=case, status=Status.IMPOSSIBLE, provenance=provenance, evidence=evidence)


def _group_records(claim: BalanceClaim, provenance: Provenance) -> list[Record]:
    """A record for each r0 that passes counting, with the group among those that are excluded."""
    excluded = (ExcludedGroup(generators_text(claim.group), _BY_CERTIFICATE),)
    return [
        Record(
            case=Case.of(each),
            status=Status.UNKNOWN,
            provenance=provenance,
            work=work_fields(Work(each, excluded=excluded)),
        )
        for each in admissible_parameters(claim.size, claim.controls)
    ]


def _balance_record(claim: BalanceClaim, proof: Any, provenance: Provenance) -> Record:
    steps = {case["r0"]: case["steps"] for case in proof["cases"]}
    cases = admissible_parameters(claim.size, claim.controls)
    proofs = {each.controls: _evidence(each, steps[each.controls]) for each in cases}
    return Record(
        case=Case(claim.size, Goal.BALANCED, claim.controls),
        status=Status.IMPOSSIBLE,
        provenance=provenance,
        evidence=impossibility_evidence(claim.size, claim.controls, proofs),
    )


def _evidence(parameters: Parameters, steps: list[Any]) -> Evidence:
    """The evidence at one r0. A single congruence is short enough to be stored."""
    if steps[0].get("modulus") != 2:
        return {
            "kind": "exhaustion",
            "reason": _BY_CERTIFICATE,
            "methods": [CERTIFICATE, "backtracking"],
        }
    multipliers = {name: 1 for name, value in steps[0]["multipliers"].items() if value % 2}
    reason = FoldedCertificate(parameters, 2, multipliers).reason
    return {"kind": "modular", "reason": reason, "modulus": 2, "multipliers": multipliers}
