"""Making records from designs and from the results of searches. The referee gives every figure."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.codec import dump_json, load_json
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.evaluate.appraisal import appraise
from tcdesign.evaluate.bounds.lower_bound import attains_exact_bound
from tcdesign.evaluate.bounds.time_budget import resumed
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.evaluate.evidence import kind_of
from tcdesign.evaluate.variance.exact import all_variances
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.rules.built_in import ControlForAll
from tcdesign.model.steering import Steering
from tcdesign.model.symmetry.group_text import generators_text
from tcdesign.search.result import OptimizeResult, SearchResult, Status

from .stored_bounds import general_bound, paper_bounds

NONE_UNDER_GROUP = "no design has the automorphisms"
"""How the note on an open case begins, after a search has ruled out a group."""


def scored_record(case: Case, design: Design, provenance: Provenance) -> Record:
    """The record of a design for a case, with its values and bounds computed by the referee.

    It is `optimal` if the design attains a bound. Raises `VerificationError` if the design is not
    of the kind that the case asks for, or is not estimable.
    """
    _require_admitted(case, design)
    plain = Design(design.array, design.tests)
    blank = Record(case=case, status=Status.FOUND, provenance=provenance, design=plain)
    record = _paper_scores(blank, plain) if case.is_paper else _general_scores(blank, plain)
    if not record.optimal:
        return record
    criterion = case.assumptions.criterion_name
    reason = f"the {criterion} equals a lower bound"
    if record.by_model:
        reason += " under each model"
    return replace(record, evidence={"kind": "bound", "reason": reason})


def _require_admitted(case: Case, design: Design) -> None:
    if not case.admits(design):
        raise VerificationError(f"the design is not one for {case}")


def _paper_variances(case: Case, design: Design) -> tuple[Fraction, ...]:
    if (variances := all_variances(design, case.assumptions)) is None:
        reason = evaluate_design(design).reason
        raise VerificationError(f"the design for {case} is not estimable: {reason}")
    return variances


def _attains_paper_bound(case: Case, design: Design, variances: tuple[Fraction, ...]) -> bool:
    # A design that is optimal in a wider class, or with fewer rules, is optimal for the case too.
    questions = dict.fromkeys([case.question, case.question.without(ControlForAll())])
    wider = (question.in_class(x) for x in case.goal.classes for question in questions)
    return any(attains_exact_bound(question, design, variances) for question in wider)


def _paper_scores(record: Record, design: Design) -> Record:
    """Fill in the figures of a case that `is_paper`, which stores the wider classes' bounds too."""
    case, variances = record.case, _paper_variances(record.case, design)
    trace, bounds = sum(variances, Fraction()), paper_bounds(case)
    if trace < max(bounds.values()):
        raise VerificationError(f"the design for {case} has a trace below a lower bound")
    optimal = _attains_paper_bound(case, design, variances)
    return replace(
        record, trace=float(trace), mv=float(max(variances)), bounds=bounds, optimal=optimal
    )


def rescored_record(record: Record, design: Design) -> Record:
    """The record with the referee's figures, against which its own are checked.

    It is like `scored_record`. But a case that `is_paper` keeps its stored bounds, and is tested
    for attaining a bound only if it claims that, as both take longer than all the rest.
    """
    case = record.case
    if not case.is_paper:
        return scored_record(case, design, record.provenance)
    _require_admitted(case, design)
    variances = _paper_variances(case, design)
    needs_test = record.optimal and (case.balanced or kind_of(record.evidence) != "exhaustion")
    return replace(
        record,
        trace=float(sum(variances, Fraction())),
        mv=float(max(variances)),
        by_model={},
        optimal=needs_test and _attains_paper_bound(case, design, variances),
    )


def _general_scores(record: Record, design: Design) -> Record:
    """Fill in the figures of any other case, which stores a value and bound for each model."""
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


def result_case(result: SearchResult | OptimizeResult) -> Case:
    """The case that a search was asked to answer."""
    if isinstance(result, OptimizeResult):
        return Case.asking(result.question)
    return Case(result.size, Goal.BALANCED, result.controls)


def result_record(result: SearchResult | OptimizeResult, source: str | None = None) -> Record:
    """The result of a search as a record. Its claim has yet to pass `check_record`.

    A steered search gives a totally balanced design, or else a record that claims nothing.
    """
    if isinstance(result, SearchResult):
        if (plain := result.about_the_size) is None:
            return _steered_record(result, source or "search")
        result = plain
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
            # Derive the evidence again, so that it names the treatments by number, as records do.
            evidence = obstacle(case.question) or evidence
        return replace(record, evidence=evidence)
    if design is None:
        notes = [f"tried {'; '.join(result.tried)}"] if result.tried else []
        if result.interrupted:
            notes.append("interrupted")
        return replace(record, note="; ".join(notes) or None)
    assert result.evaluation is not None
    with resumed(result.evaluation.budget):
        record = scored_record(case, design, provenance)
    if optimal and not record.optimal:
        return replace(record, optimal=True, evidence=evidence)
    return record


def _steered_record(result: SearchResult, source: str) -> Record:
    """The record of a steered search that shows nothing about the size itself."""
    steering, note = result.steering, "a steered search gave no totally balanced design"
    if result.status is Status.IMPOSSIBLE and steering == Steering(steering.group):
        note = f"{NONE_UNDER_GROUP} {generators_text(steering.generators(result.size.tests))}"
    provenance = Provenance(source=source, seed=result.seed, seconds=round(result.seconds, 3))
    return Record(case=result_case(result), status=Status.UNKNOWN, provenance=provenance, note=note)
