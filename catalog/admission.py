"""The rules of entry: records are made and checked by the referee, and ranked against others."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import isfinite

from ..evaluate.bounds import attains_bound, class_bound
from ..evaluate.evaluation import evaluate_design
from ..evaluate.evidence import check_class_evidence, check_evidence
from ..evaluate.information import exact_variances
from ..model.counting import admissible_controls
from ..model.design import Design
from ..model.errors import InputError, VerificationError
from ..search.result import OptimizeResult, SearchResult, Status
from .case import Case, Goal
from .codec import dump_json, load_json
from .record import Provenance, Record

# Bounds are stored a little low and rounded, so that they hold, and are the same, on any machine.
_BOUND_MARGIN = 1e-8
_BOUND_DIGITS = 9


def scored_record(case: Case, design: Design, provenance: Provenance) -> Record:
    """The record of a design, with every figure from the referee."""
    if not case.admits(design):
        raise VerificationError(f"the design is not one for {case}")
    evaluation = evaluate_design(design)
    if (trace := evaluation.exact_trace) is None:
        raise VerificationError(f"the design for {case} is not estimable: {evaluation.reason}")
    bounds = _bounds(case)
    if trace < max(bounds.values()) * (1 - _BOUND_MARGIN):
        raise VerificationError(f"the design for {case} has a trace below a lower bound")
    optimal = _attains_a_bound(case, design, trace)
    return Record(
        case=case,
        status=Status.FOUND,
        provenance=provenance,
        design=Design(design.array, design.tests),
        trace=float(trace),
        mv=evaluation.mv,
        bounds={
            name: float(f"{bound * (1 - _BOUND_MARGIN):.{_BOUND_DIGITS}g}")
            for name, bound in bounds.items()
        },
        optimal=optimal,
        evidence={"kind": "bound", "reason": "the trace equals a lower bound"} if optimal else None,
    )


def _bounds(case: Case) -> dict[str, float]:
    return {
        each.value: class_bound(case.size, each, case.control_for_all) for each in case.goal.classes
    }


def _attains_a_bound(case: Case, design: Design, trace: Fraction) -> bool:
    return any(
        attains_bound(design, trace, each, for_all)
        for each, for_all in product(case.goal.classes, {case.control_for_all, False})
    )


def result_record(result: SearchResult | OptimizeResult, source: str | None = None) -> Record:
    """What a search claims, as a record that is yet to be checked."""
    design, optimal = result.design, False
    if isinstance(result, OptimizeResult):
        case = Case(result.size, Goal(result.design_class), None, result.control_for_all)
        source, optimal = source or "optimize", result.optimal
    else:
        controls = result.controls if design is None else design.controls
        case = Case(result.size, Goal.BALANCED, controls)
        source = source or "search"
    provenance = Provenance(
        source=source,
        method=result.method,
        group=result.group,
        seed=int(result.seed),
        seconds=round(float(result.seconds), 3),
    )
    record = Record(case=case, status=result.status, provenance=provenance)
    evidence = load_json(dump_json(result.evidence))
    if result.status is Status.IMPOSSIBLE:
        return replace(record, evidence=evidence)
    if design is None:
        tried = [f"tried {'; '.join(result.tried)}"] if result.tried else []
        return replace(record, note="; ".join(tried + ["interrupted"] * result.interrupted) or None)
    record = scored_record(case, design, provenance)
    if optimal and not record.optimal:
        return replace(record, optimal=True, evidence=evidence)
    return record


def check_record(record: Record) -> None:
    """Recheck all of a record but its exhaustion, which `claims.py` repeats.

    Raises `VerificationError`.
    """
    case = record.case
    if record.status is Status.FOUND:
        _check_design(record)
    elif record.design or record.trace or record.mv or record.optimal or record.bounds:
        raise VerificationError(f"the record for {case} is {record.status}, yet scores a design")
    elif record.status is Status.IMPOSSIBLE:
        try:
            if case.balanced:
                check_evidence(case.size, case.controls, record.evidence or {})
            else:
                check_class_evidence(
                    case.size, case.design_class, case.control_for_all, record.evidence or {}
                )
        except InputError as error:
            raise VerificationError(f"the evidence for {case} is malformed: {error}") from None


def _check_design(record: Record) -> None:
    case = record.case
    if record.design is None or (case.balanced and case.controls is None):
        raise VerificationError(f"the record for {case} is found, but lacks its design or its r0")
    true = scored_record(case, record.design, record.provenance)
    for name, stored, value in ("trace", record.trace, true.trace), ("MV", record.mv, true.mv):
        if stored != value:
            raise VerificationError(
                f"the record for {case} gives the {name} as {stored}, but its design has {value}"
            )
    # A later release may know a higher bound: a stored one need only be true.
    known = _bounds(case)
    for name, bound in record.bounds.items():
        if not (isfinite(bound) and bound <= known.get(name, 0)):
            raise VerificationError(f"the record for {case} has an unproved bound for {name!r}")
    evidence = record.evidence or {}
    by_exhaustion = evidence.get("kind") == "exhaustion" and not case.balanced
    if record.optimal and not (true.optimal or by_exhaustion):
        raise VerificationError(f"the design for {case} is called optimal, but attains no bound")
    if record.evidence is not None and not record.optimal:
        raise VerificationError(f"the record for {case} has evidence, but no claim that needs it")


def refutation(witness: Record, claim: Record) -> str | None:
    """How the design of one record contradicts the claim of another, if it does."""
    if witness.design is None or witness.trace is None:
        return None
    if claim.status is Status.IMPOSSIBLE and claim.case.admits(witness.design):
        return (
            f"a checked design (source: {witness.provenance.source}) contradicts the claim "
            f"that {claim.case} is impossible (source: {claim.provenance.source})"
        )
    if not claim.optimal or witness.trace >= (claim.trace or 0):
        return None
    rivals = Case(claim.case.size, Goal(claim.case.design_class), None, claim.case.control_for_all)
    if not rivals.admits(witness.design):
        return None
    return (
        f"a checked design with trace {witness.trace} (source: {witness.provenance.source})"
        f" contradicts the claim that {claim.trace} is optimal for {rivals} "
        f"(source: {claim.provenance.source})"
    )


def better_record(old: Record, new: Record) -> Record:
    """Of two records of one case that do not contradict each other, the one to keep."""
    if old.status is Status.UNKNOWN:
        if new.status is not Status.UNKNOWN:
            return new
        if old.unchecked or new.unchecked:
            return old if old.unchecked else new
        return old if new.provenance.date < old.provenance.date or new == old else new
    if new.status is Status.UNKNOWN:
        return old
    if old.design is None or new.design is None:
        return new if old.rests_on_exhaustion and not new.rests_on_exhaustion else old
    best, other = (new, old) if (new.trace, new.mv) < (old.trace, old.mv) else (old, new)
    stronger = (other.optimal, bool(other.unchecked)) > (best.optimal, bool(best.unchecked))
    if stronger and exact_trace(old.design) == exact_trace(new.design):
        return replace(
            best, optimal=other.optimal, evidence=other.evidence, unchecked=other.unchecked
        )
    return best


def exact_trace(design: Design) -> Fraction:
    """Tr(M⁻¹) of an estimable design."""
    return sum(exact_variances(design) or (), Fraction())


def borrowed_records(held: Record, donors: Iterable[Record]) -> Iterator[Record]:
    """Records for the case of `held`, from designs of other goals that would improve on it."""
    case = held.case
    if held.status is Status.IMPOSSIBLE or (case.balanced and (held.closed or not case.controls)):
        return
    for donor in donors:
        if donor.design is None or donor.case == case:
            continue
        better = held.design is None or (donor.trace, donor.mv) < (held.trace, held.mv)
        if better and case.admits(donor.design):
            yield scored_record(case, donor.design, donor.provenance)


def implied_records(record: Record) -> Iterator[Record]:
    """The records for single r0 within a checked proof that no r0 has a design."""
    evidence = record.evidence or {}
    if record.status is Status.IMPOSSIBLE and record.case.balanced and not record.case.controls:
        size = record.case.size
        for controls in admissible_controls(size):
            part = next(part for part in evidence["cases"] if part.get("r0") == controls)
            yield replace(
                record, case=Case(size, Goal.BALANCED, controls), evidence=part["evidence"]
            )
