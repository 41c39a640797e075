"""What becomes of a record's work: whether it is still of use, and what it proves once finished."""

from __future__ import annotations

from dataclasses import replace

from tcdesign.catalog.checking.ranking import enrolled_first
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.codec import Fields
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.model.design import Design
from tcdesign.search.optimal.proof.parts import ProofParts
from tcdesign.search.optimal.proof.reach import BRANCHED_EVIDENCE

from .stored_work import work_of


def with_work(record: Record, work: Fields | None) -> Record:
    """The record with as much of this work as is still of use.

    A closed case needs none, except that its designs may still be being classified.
    """
    if work and record.closed:
        is_classified = record.case.balanced and record.design is not None and "parts" in work
        work = {x: work[x] for x in ("runs", "parts") if x in work} if is_classified else None
    return record if (work or None) == record.work else replace(record, work=work or None)


def proof_record(case: Case, parts: ProofParts, provenance: Provenance) -> Record:
    """The record of a proof's best design. It claims to be optimal if no box is open."""
    design = Design(parts.design.T, case.size.tests).sorted()
    design = enrolled_first(case.question, design)
    record = scored_record(case, design, replace(provenance, method="branch and bound"))
    if not parts.finished:
        return record
    return replace(record, optimal=True, evidence=record.evidence or BRANCHED_EVIDENCE)


def concluded(record: Record, provenance: Provenance) -> tuple[Record, bool] | None:
    """The claim of a proof that has no open part left, and whether all of it is the user's own.

    None if some part is open, or if the record has that claim already.
    """
    proofs = [] if record.case.balanced else (record.work or {}).get("parts", [])
    # One proof alone is finished only if it lists no box, which is quick to see.
    if (len(proofs) < 2 and all(x.get("paths") for x in proofs)) or not (work := work_of(record)):
        return None
    is_own = work.parts is not None and work.parts.finished
    parts = work.parts if is_own else work.reported_parts
    if not (isinstance(parts, ProofParts) and parts.finished) or (record.unchecked and not is_own):
        return None
    return proof_record(
        record.case, parts, replace(provenance, seconds=round(work.seconds, 3))
    ), is_own
