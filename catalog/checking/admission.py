"""The rules of entry: records are made and checked by the referee."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.codec import dump_json, load_json
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.evaluate.appraisal import appraise, attains_every_bound
from tcdesign.evaluate.bounds.lower_bound import attains_exact_bound
from tcdesign.evaluate.bounds.time_budget import resumed
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.proof.check_evidence import check_evidence, check_question_evidence
from tcdesign.evaluate.variance.exact import all_variances
from tcdesign.model.assumptions import MV, PAPER, Assumptions
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import ControlForAll, InClass, Rule
from tcdesign.search.result import OptimizeResult, SearchResult, Status

from .stored_bounds import check_bounds, general_bound, paper_bounds


def scored_record(case: Case, design: Design, provenance: Provenance) -> Record:
    """The record of a design, with every figure from the referee."""
    if not case.admits(design):
        raise VerificationError(f"the design is not one for {case}")
    plain = Design(design.array, design.tests)
    blank = Record(case=case, status=Status.FOUND, provenance=provenance, design=plain)
    record = (_paper_scores if case.is_paper else _general_scores)(blank, plain)
    if not record.optimal:
        return record
    criterion = "MV value" if case.assumptions.criterion == MV else "trace"
    reason = f"the {criterion} equals a lower bound" + " under each model" * bool(record.by_model)
    return replace(record, evidence={"kind": "bound", "reason": reason})


def _paper_scores(record: Record, design: Design) -> Record:
    """Under the paper's model a record also has the bounds of the wider classes."""
    case, variances = record.case, all_variances(design, record.case.assumptions)
    if variances is None:
        reason = evaluate_design(design).reason
        raise VerificationError(f"the design for {case} is not estimable: {reason}")
    trace, bounds = sum(variances, Fraction()), paper_bounds(case)
    if trace < max(bounds.values()):
        raise VerificationError(f"the design for {case} has a trace below a lower bound")
    questions = dict.fromkeys([case.question, case.question.without(ControlForAll())])
    wider = (question.in_class(x) for x in case.goal.classes for question in questions)
    return replace(
        record,
        trace=float(trace),
        mv=float(max(variances)),
        bounds=bounds,
        optimal=any(attains_exact_bound(question, design, variances) for question in wider),
    )


def _general_scores(record: Record, design: Design) -> Record:
    case, appraisal = record.case, appraise(record.case.question, design)
    by_model = {}
    for model, merit in appraisal.by_model.items():
        if merit.value is None:
            raise VerificationError(f"the design for {case} is not estimable under {model}")
        bound = general_bound(case.question.under(model))
        by_model[model] = {"value": merit.value, "bound": bound}
    first = by_model[case.assumptions.carryover[0]]["bound"]
    return replace(
        record,
        trace=appraisal.trace,
        mv=appraisal.mv,
        bounds={} if first is None else {case.design_class.value: first},
        by_model=by_model if len(by_model) > 1 else {},
        optimal=appraisal.optimal,
    )


def design_cases(
    design: Design, assumptions: Assumptions | None = None, rules: Iterable[Rule] = ()
) -> list[Case]:
    """Where a design from elsewhere belongs. Raises `InputError` if it answers no such case."""
    fitted = (assumptions or PAPER).fitted(design.labels, design.periods)
    question = Question(design.size, fitted, tuple(rules))
    if broken := question.broken(design):
        options = " and ".join(rule.option(design.labels) for rule in broken)
        raise InputError(f"the design breaks {options}")
    for model in fitted.carryover:
        if not (evaluation := evaluate_design(design, fitted.under(model))).estimable:
            under = "" if fitted.is_paper else f" under --carryover {model}"
            raise InputError(
                f"the design cannot estimate the contrasts{under}: {evaluation.reason}"
            )
    if question.rule(InClass):
        return [Case.asking(question)]
    in_classes = map(question.in_class, DesignClass)
    narrowest = Case.asking(next(each for each in in_classes if each.admits(design)))
    plain = fitted.is_paper and not question.rules
    if plain and design.size.in_paper_range and evaluation.totally_balanced:
        return [Case(design.size, Goal.BALANCED, design.controls), narrowest]
    return [narrowest]


def result_case(result: SearchResult | OptimizeResult) -> Case:
    """What a search was asked."""
    if isinstance(result, OptimizeResult):
        return Case.asking(result.question)
    return Case(result.size, Goal.BALANCED, result.controls)


def result_record(result: SearchResult | OptimizeResult, source: str | None = None) -> Record:
    """What a search claims, as a record that is yet to be checked."""
    case, design, optimal = result_case(result), result.design, False
    if isinstance(result, OptimizeResult):
        source, optimal = source or "optimize", result.optimal
    else:
        case = case if design is None else replace(case, controls=design.controls)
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
        if isinstance(evidence, dict) and evidence.get("kind") == "rules":
            evidence = obstacle(case.question) or evidence  # with numbers, in place of names
        return replace(record, evidence=evidence)
    if design is None:
        tried = [f"tried {'; '.join(result.tried)}"] if result.tried else []
        return replace(record, note="; ".join(tried + ["interrupted"] * result.interrupted) or None)
    assert result.evaluation is not None
    with resumed(result.evaluation.budget):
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
    true = scored_record(case, record.design, record.provenance)
    for name, stored, value in ("trace", record.trace, true.trace), ("MV", record.mv, true.mv):
        if stored != value:
            raise VerificationError(
                f"the record for {case} gives the {name} as {stored}, but its design has {value}"
            )
    if (record.by_model.keys(), record.values) != (true.by_model.keys(), true.values):
        raise VerificationError(f"the record for {case} misstates its value under some model")
    check_bounds(record)
    evidence = record.evidence or {}
    # Over several models the order of designs hangs on the bounds, which are not exact.
    by_exhaustion = evidence.get("kind") == "exhaustion" and not (case.balanced or true.by_model)
    is_proved = true.optimal or by_exhaustion or not record.optimal
    if not is_proved and (case.is_paper or not attains_every_bound(case.question, record.design)):
        raise VerificationError(f"the design for {case} is called optimal, but attains no bound")
    if record.evidence is not None and not record.optimal:
        raise VerificationError(f"the record for {case} has evidence, but no claim that needs it")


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
