"""What may enter a catalogue: the cases that a design answers, and the check of a whole record."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from tcdesign.catalog.records.case import FORMAT_1_CLASSES, Case, Goal
from tcdesign.catalog.records.record import Record
from tcdesign.evaluate.appraisal import attains_every_bound
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.evidence import evidence_at, kind_of
from tcdesign.evaluate.proof.check_evidence import check_evidence, check_question_evidence
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import InClass, Rule
from tcdesign.search.result import Status

from .scoring import rescored_record
from .stored_bounds import check_bounds


def design_cases(
    design: Design, assumptions: Assumptions | None = None, rules: Iterable[Rule] = ()
) -> list[Case]:
    """The cases under which a design that the user adds is entered.

    One is the class that the rules name, or else the design's narrowest of `FORMAT_1_CLASSES`. The
    other is total balance, if the design has it and no assumptions or rules are given. Raises
    `InputError` if the design breaks a rule, or is not estimable.
    """
    fitted = (assumptions or PAPER).fitted(design.labels, design.periods)
    question = Question(design.size, fitted, tuple(rules))
    if broken := question.broken(design):
        named = " and ".join(rule.in_message(design.labels) for rule in broken)
        raise InputError(f"the design breaks {named}")
    for model in fitted.carryover:
        if not (evaluation := evaluate_design(design, fitted.under(model))).estimable:
            under = "" if fitted.is_paper else f" under {argument('carryover', model)}"
            raise InputError(
                f"the design cannot estimate the contrasts{under}: {evaluation.reason}"
            )
    if question.rule(InClass):
        return [Case.asking(question)]
    in_classes = map(question.in_class, FORMAT_1_CLASSES)
    narrowest = Case.asking(next(each for each in in_classes if each.admits(design)))
    plain = fitted.is_paper and not question.rules
    if plain and design.size.in_paper_range and evaluation.totally_balanced:
        return [Case(design.size, Goal.BALANCED, design.controls), narrowest]
    return [narrowest]


def check_record(record: Record) -> None:
    """Have the referee recheck a record's design, figures and evidence.

    A proof by exhaustion is not repeated here: claims.py does that. Raises `VerificationError`.
    """
    case = record.case
    if record.status is Status.FOUND:
        _check_design(record)
    elif any(
        (record.design, record.trace, record.mv, record.optimal, record.bounds, record.by_model)
    ):
        raise VerificationError(f"the record for {case} is {record.status}, yet scores a design")
    elif record.status is Status.IMPOSSIBLE:
        try:
            if case.balanced:
                check_evidence(case.size, case.controls, record.evidence or {})
            else:
                check_question_evidence(case.question, record.evidence or {})
        except InputError as error:
            raise VerificationError(f"the evidence for {case} is malformed: {error}") from None


def _check_design(record: Record) -> None:
    case = record.case
    if record.design is None or (case.balanced and case.controls is None):
        raise VerificationError(f"the record for {case} is found, but lacks its design or its r0")
    rescored = rescored_record(record, record.design)
    for name, stored, value in (
        ("trace", record.trace, rescored.trace),
        ("MV", record.mv, rescored.mv),
    ):
        if stored != value:
            raise VerificationError(
                f"the record for {case} gives the {name} as {stored}, but its design has {value}"
            )
    if (record.by_model.keys(), record.values) != (rescored.by_model.keys(), rescored.values):
        raise VerificationError(f"the record for {case} misstates its value under some model")
    check_bounds(record)
    if case.is_paper and (record.trace or 0) < max(record.bounds.values(), default=0):
        raise VerificationError(f"the design for {case} has a trace below a lower bound")
    # Exhaustion proves no optimum under several models: designs are then ranked by their ratios to
    # the bounds, which are not exact.
    by_exhaustion = kind_of(record.evidence) == "exhaustion" and not (
        case.balanced or rescored.by_model
    )
    is_proved = rescored.optimal or by_exhaustion or not record.optimal
    if not is_proved and not attains_every_bound(case.question, record.design):
        raise VerificationError(f"the design for {case} is called optimal, but attains no bound")
    if record.evidence is not None and not record.optimal:
        raise VerificationError(f"the record for {case} has evidence, but no claim that needs it")


def implied_records(record: Record) -> Iterator[Record]:
    """Yield a record for each r0, if this checked record proves that no r0 has a design."""
    case, evidence = record.case, record.evidence
    if record.status is not Status.IMPOSSIBLE or not case.balanced or case.controls:
        return
    # The only other evidence for every r0 is that none passes counting, which leaves no r0 to list.
    if evidence and evidence["kind"] == "every-r0":
        for controls in admissible_controls(case.size):
            part = Case(case.size, Goal.BALANCED, controls)
            yield replace(record, case=part, evidence=evidence_at(evidence, controls))
