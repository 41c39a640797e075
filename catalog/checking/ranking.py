"""Comparing records: which is better, and whether the design of one contradicts another.

A design may serve any question that admits it, and is then scored anew for that question. Stored
figures are compared only if they were computed under that question's assumptions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import inf

import numpy as np

from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Record
from tcdesign.evaluate.appraisal import standing
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.search.result import Status

from .scoring import scored_record

_Rank = tuple[Fraction | float, ...]
_INESTIMABLE = (inf, inf)


@lru_cache(maxsize=1024)
def exact_rank(question: Question, design: Design | None) -> _Rank:
    """The referee's exact key for a design, smaller for a better one.

    None, and a design that is not estimable, rank last.
    """
    return (None if design is None else standing(question, design)) or _INESTIMABLE


def criterion(question: Question, design: Design | None) -> Fraction | float:
    """The exact figure that an optimal design minimises: `exact_rank` without its tie-break."""
    return exact_rank(question, design)[0]


def ranks(question: Question, *records: Record) -> list[_Rank]:
    """A key for each record's design as an answer to the question. The smaller is the better."""
    assumptions = question.assumptions
    alike = all(each.case.assumptions == assumptions or each.design is None for each in records)
    if not alike or len(assumptions.carryover) > 1:
        return [exact_rank(question, each.design) for each in records]
    # The stored figures are the keys of `exact_rank`, each rounded to the nearest double.
    if assumptions.criterion == MV:
        return [(each.mv or inf, each.trace or inf) for each in records]
    return [(each.trace or inf, each.mv or inf) for each in records]


def refutation(witness: Record, claim: Record) -> str | None:
    """A sentence on how the design of `witness` contradicts `claim`, or None if it does not."""
    design, case = witness.design, claim.case
    if design is None or design.size != case.size:
        return None
    if claim.status is Status.IMPOSSIBLE:
        if not case.admits(design):
            return None
        if not case.balanced and ranks(case.question, witness) == [_INESTIMABLE]:
            return None
        return (
            f"a checked design (source: {witness.provenance.source}) contradicts the claim "
            f"that {case} is impossible (source: {claim.provenance.source})"
        )
    if not claim.optimal or claim.design in (None, design):
        return None
    found, claimed = ranks(case.question, witness, claim)
    if found[0] >= claimed[0] or not case.question.admits(design):
        return None
    figure = f"{case.criterion_name} = {float(found[0])}"
    if claim.by_model:
        figure = "a higher least efficiency"
    return (
        f"a checked design with {figure} (source: {witness.provenance.source}) contradicts the "
        f"claim that {'another' if claim.by_model else claim.value} is optimal for "
        f"{Case.asking(case.question)} (source: {claim.provenance.source})"
    )


def better_record(old: Record, new: Record) -> Record:
    """The record to keep, of two for the same case that do not contradict each other.

    A tie keeps `old`, except that the later of two unknown records is kept, and a proof of
    impossibility that needs no search replaces one that does. If two designs are equally good by
    the criterion, the one that is kept takes over the stronger claim of optimality.
    """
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
    question = old.case.question
    best, other = (new, old) if _beats(question, new, old) else (old, new)
    stronger = (other.optimal, bool(other.unchecked)) > (best.optimal, bool(best.unchecked))
    if stronger and criterion(question, old.design) == criterion(question, new.design):
        return replace(
            best, optimal=other.optimal, evidence=other.evidence, unchecked=other.unchecked
        )
    return best


def _beats(question: Question, one: Record, other: Record) -> bool:
    first, second = ranks(question, one, other)
    return first < second


def borrowed_records(current: Record, donors: Iterable[Record]) -> Iterator[Record]:
    """Yield a record for the case of `current` from each donor whose design beats its own.

    The donors are records of other cases with the same size.
    """
    case = current.case
    if current.status is Status.IMPOSSIBLE or (
        case.balanced and (current.closed or not case.controls)
    ):
        return
    for donor in donors:
        if donor.design is None or donor.case == case or not case.admits(donor.design):
            continue
        if _beats(case.question, donor, current):
            yield scored_record(case, enrolled_first(case.question, donor.design), donor.provenance)


def enrolled_first(question: Question, design: Design) -> Design:
    """The design with the subjects that the question has already enrolled moved to the front."""
    added = question.added(design.array.T)
    assert added is not None
    return Design(np.vstack([question.enrolled, added]).T, design.tests)
