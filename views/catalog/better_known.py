"""Advice after a search, for when the bundled catalogue knows more than the search found."""

from __future__ import annotations

from math import inf

from tcdesign.catalog.checking.ranking import criterion
from tcdesign.catalog.checking.scoring import result_case
from tcdesign.catalog.records.bundle import bundled_records
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.record import Record
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.design import Design
from tcdesign.search.result import OptimizeResult, SearchResult, Status


def better_known(result: SearchResult | OptimizeResult) -> str | None:
    """Return a sentence on a bundled record that improves on this result, or None.

    The record may have a better design, a proof that the result is optimal, or a proof that there
    is no design. The bundled designs are scored for the result's own question.
    """
    if isinstance(result, SearchResult) and (
        result.steering or result.about_the_size is not result
    ):
        return None  # the records answer another question
    if result.status is Status.IMPOSSIBLE:
        return None
    case, records = result_case(result), bundled_records(result.size)
    # Building a stored design and checking it is slow, so skip any whose trace is no better.
    to_beat = result.trace if result.trace and case.assumptions.is_paper else inf
    hopeful = (x for x in records if not x.case.is_paper or (x.trace or inf) < to_beat)
    admitted = [each for each in hopeful if each.design and case.admits(each.design)]
    if admitted:
        reached = _score(case, result.design, result.trace)
        scores = (_score(case, x.design, x.trace if x.case.is_paper else None) for x in admitted)
        rivals = zip(scores, admitted, strict=True)
        score, record = min(rivals, key=lambda rival: (rival[0], rival[1].case != case))
        if score < reached:
            which = "a design" if result.design is None else "a better design"
            proved = ", proved optimal" if record.case == case and _is_proved(record) else ""
            what = which + _score_clause(case, score, reached) + proved
            return _sentence(what, record.case.options())
    if any(record.case == case and _proves(record, result) for record in records):
        return _sentence("a proof that this design's trace is the least", case.options())
    if result.design is None and _ruled_out(case, records):
        return _sentence("a proof that there is no such design", case.options())
    return None


def _is_proved(record: Record) -> bool:
    return record.optimal and not record.case.balanced


def _proves(record: Record, result: SearchResult | OptimizeResult) -> bool:
    """Whether the record's exhaustive search proves optimal a result that lacks a proof."""
    if not isinstance(result, OptimizeResult) or result.optimal or not record.rests_on_exhaustion:
        return False
    if record.design is None or record.trace != result.trace:
        return False
    return criterion(result.question, record.design) == criterion(result.question, result.design)


def _score(case: Case, design: Design | None, trace: float | None) -> float:
    """Return the design's criterion. Under the paper's model, that is `trace` if it is given."""
    if trace and case.assumptions.is_paper:
        return trace
    return float(criterion(case.question, design))


def _score_clause(case: Case, score: float, reached: float) -> str:
    """State the bundled design's `score`, with enough digits to tell it from `reached`."""
    if len(case.assumptions.carryover) > 1:
        return " for these models, though its record is for another question"
    digits = next((d for d in range(6, 17) if round(score, d) != round(reached, d)), 17)
    if case.assumptions.is_paper:
        return f", with Tr(M⁻¹) = {score:.{digits}f}"
    return f", whose {case.criterion_name} under these assumptions is {score:.{digits}f}"


def _ruled_out(case: Case, records: list[Record]) -> bool:
    """Whether the records show the case to be impossible, as a whole or for each of its r0."""
    impossible = {record.case for record in records if record.status is Status.IMPOSSIBLE}
    if case in impossible:
        return True
    if not case.balanced or case.controls is not None:
        return False
    parts = {Case(case.size, Goal.BALANCED, r0) for r0 in admissible_controls(case.size)}
    return bool(parts) and parts <= impossible


def _sentence(what: str, options: str) -> str:
    return f"The bundled catalogue holds {what}: see `tcdesign catalog show {options}`."
