"""The lower bounds that a record stores, and their check against what this release can prove.

Outside the paper's model a bound comes from an iteration, which may stop short of its limit.
Another release or machine may have got further, so a higher stored bound need not be false. Such a
bound is *unconfirmed*.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from math import isfinite

from tcdesign.catalog.records.case import FORMAT_1_CLASSES, Case
from tcdesign.catalog.records.record import Record
from tcdesign.evaluate.bounds.lower_bound import bound_ceiling, question_bound
from tcdesign.evaluate.bounds.paper.class_bounds import paper_bound_reaches
from tcdesign.evaluate.bounds.time_budget import bound_budget
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question

# Bounds are stored a little low and rounded, so that they hold, and are the same, on any machine.
_PAPER_MARGIN, _GENERAL_MARGIN = 1e-8, 5e-7
_DIGITS = 9


def _lowered(bound: float, margin: float) -> float:
    return float(f"{bound * (1 - margin):.{_DIGITS}g}")


def _bounded_classes(case: Case) -> dict[str, DesignClass]:
    """The classes, by name, whose bounds are stored for a case that `is_paper`."""
    # An earlier release would reject a record with the bound of a class that it does not know.
    classes = (x for x in case.goal.classes if x is case.design_class or x in FORMAT_1_CLASSES)
    return {each.value: each for each in classes}


def paper_bounds(case: Case) -> dict[str, float]:
    """The bounds to store for a case that `is_paper`: for its own class and for wider ones."""
    return {
        name: _lowered(question_bound(case.question.in_class(each)) or 0, _PAPER_MARGIN)
        for name, each in _bounded_classes(case).items()
    }


def general_bound(question: Question) -> float | None:
    """The bound to store for any other question, or None if none is known.

    A bound that a time limit has cut short is not stored, since the record would keep it for good.
    """
    with bound_budget(None) as budget:
        bound = question_bound(question)
    return _lowered(bound, _GENERAL_MARGIN) if bound and not budget.cut_short else None


def _stored_general_bounds(record: Record) -> Iterator[tuple[str, Question, float, float]]:
    """Yield the name, question and value of each stored bound, and the value of the design."""
    question = record.case.question
    for name, bound in record.bounds.items():
        yield name, question, bound, record.value or 0
    for model, score in record.by_model.items():
        yield model, question.under(model), score["bound"] or 0, score["value"] or 0


def check_bounds(record: Record) -> None:
    """Raise `VerificationError` if the record stores a bound that no release can have proved."""
    case = record.case
    if case.is_paper:
        asked = {name: case.question.in_class(x) for name, x in _bounded_classes(case).items()}
        claims = [
            (name, bound, name in asked and paper_bound_reaches(asked[name], bound))
            for name, bound in record.bounds.items()
        ]
    else:
        names = {case.design_class.value, *record.by_model}
        claims = [
            (name, bound, name in names and bound <= min(value, bound_ceiling(question)))
            for name, question, bound, value in _stored_general_bounds(record)
        ]
    for name, bound, is_proved in claims:
        if not (isfinite(bound) and is_proved):
            raise VerificationError(f"the record for {case} has an unproved bound for {name!r}")


def has_unconfirmed_bound(record: Record) -> bool:
    """Whether a checked record stores a higher bound than this release can prove."""
    claims = () if record.case.is_paper else _stored_general_bounds(record)
    return any(bound > (question_bound(question) or 0) for _, question, bound, _ in claims)


def with_confirmed_bounds(record: Record) -> Record:
    """The checked record, with this release's bounds in place of any that are unconfirmed."""
    if not has_unconfirmed_bound(record):
        return record
    question, first = record.case.question, general_bound(record.case.question)
    return replace(
        record,
        bounds=dict.fromkeys(record.bounds, first) if first else {},
        by_model={
            model: score | {"bound": general_bound(question.under(model))}
            for model, score in record.by_model.items()
        },
    )
