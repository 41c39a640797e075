"""Records of other assumptions and rules. Expected figures come from literal least squares."""

import csv
import io
import json
import pickle
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import least_squares_variances

from tcdesign.catalog.checking import claims, proof_notes
from tcdesign.catalog.checking.admission import check_record
from tcdesign.catalog.checking.ranking import refutation
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.codec import parse_design, parse_record, record_fields
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.storage.sources import best_design, list_records, merge_catalogs
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.verification import verify_catalog
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import (
    ControlForAll,
    Extend,
    MaxSequences,
    NeverIn,
    Once,
    OnlySequences,
)
from tcdesign.search.optimal.optimize import optimize_design
from tcdesign.search.result import Status
from tcdesign.views.catalog.better_known import better_known
from tcdesign.views.catalog.export import export_catalog

NONE, ROBUST = Assumptions("none"), Assumptions("none,standard")
EVERY = Selection(every_question=True)
SOURCE = Provenance(source="a test")
ENUMERATION = {"kind": "exhaustion", "reason": "all were tried", "methods": ["enumeration"]}
AB_BA = parse_design("01*2 10*2", 1)
"""Optimal without carryover, with the variance 2/n, and inestimable with it."""
BALAAM = parse_design("01 10 00 11", 1)


def case(design, assumptions=PAPER, *rules, goal="all"):
    return Case(design.size, goal, assumptions=assumptions, rules=rules)


def scored(design, *question):
    return scored_record(case(design, *question), design, SOURCE)


def variances(design, assumptions):
    carryover = assumptions.carryover[0] == "standard"
    return least_squares_variances(design.array, design.tests, carryover=carryover)


def impossible(asked, evidence):
    return Record(case=asked, status=Status.IMPOSSIBLE, provenance=SOURCE, evidence=evidence)


def test_two_ways_to_ask_give_one_case():
    size = Size(2, 3, 6)
    plain = Case(size, Goal.LAMBDA, None, True)
    assert plain == Case(size, "lambda", rules=[ControlForAll()]) == Case.asking(plain.question)
    assert plain == replace(plain, assumptions=Assumptions(contrasts="1 vs 0,2 vs 0", ar1=0))
    one, other = (
        replace(plain, rules=x) for x in ([Once(), NeverIn(1, 1)], [NeverIn(1, 1), Once()])
    )
    assert one == other == pickle.loads(pickle.dumps(one)) != plain
    assert one.question == Question.of(size, "lambda", True, rules=[Once(), NeverIn(1, 1)])
    with pytest.raises(InputError, match="not with total balance"):
        Case(size, assumptions=NONE)


def test_questions_that_differ_only_in_a_file_are_told_apart():
    one, other = (case(AB_BA, PAPER, Extend((row,))) for row in [(0, 1), (1, 0)])
    assert (one.key != other.key, str(one) != str(other), one.order != other.order) == (1, 1, 1)


def test_each_question_has_its_own_figures_and_the_literature_stays_with_the_paper(
    store, example_1
):
    for assumptions in PAPER, NONE:
        store.add_design(example_1, "the paper", assumptions)
    _, paper, other = store.records()
    assert (paper.optimal, bool(paper.literature)) == (True, True)
    assert other.trace == pytest.approx(variances(example_1, NONE).sum())
    assert (other.case.assumptions, list(other.bounds), other.literature) == (NONE, ["lambda"], ())
    assert other.bounds["lambda"] <= other.trace < paper.bounds["all"]


@pytest.mark.slow
@settings(max_examples=12)
@given(st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 3)), min_size=2, max_size=7))
def test_each_record_is_the_best_by_its_own_criterion_of_what_was_offered(offers):
    asked = [PAPER, NONE, Assumptions(criterion="mv"), Assumptions("none", criterion="mv")]

    def value(design, assumptions):
        each = variances(design, assumptions)
        return np.inf if each is None else (max if assumptions.criterion == "mv" else sum)(each)

    offered = {}
    with tempfile.TemporaryDirectory() as folder, Catalog(Path(folder, "a.db")) as store:
        for seed, which in offers:
            design = Design(np.random.default_rng(seed).integers(0, 3, (3, 6)), 2)
            if value(design, asked[which]) < np.inf:
                store.add_record(scored(design, asked[which]))
                offered.setdefault(asked[which], []).append(design)
        records = store.records()
    assert {each.case.assumptions for each in records} == set(offered)
    for record in records:
        own = record.case.assumptions
        rivals = offered[own] + [each.design for each in records]
        assert record.value == pytest.approx(value(record.design, own))
        assert record.value == pytest.approx(min(value(each, own) for each in rivals))


def test_the_mv_criterion_prefers_what_the_trace_does_not(store):
    rng = np.random.default_rng(0)
    designs = [Design(rng.integers(0, 3, (3, 9)), 2) for _ in range(30)]
    known = [(x, each) for x in designs if (each := variances(x, PAPER)) is not None]
    by_trace, by_mv = next(
        (x, y) for x, a in known for y, b in known if sum(a) < sum(b) - 0.01 < 99 > max(a) > max(b)
    )
    store.add_record(scored(by_mv, PAPER))
    store.add_record(scored(by_mv, Assumptions(criterion="mv")))
    store.add_record(scored(by_trace, PAPER))
    assert store.add_record(scored(by_trace, Assumptions(criterion="mv"))) == "no-better"
    assert [each.design for each in store.records()] == [by_trace, by_mv]


def test_a_robust_record_goes_by_its_least_efficiency(store):
    """With a of 8 subjects on AB and BA, the variance is 2/a without carryover."""
    lopsided, even = parse_design("01*3 10*3 00 11", 1), parse_design("01*2 10*2 00*2 11*2", 1)
    worst = parse_design("01 10 00*3 11*3", 1)
    # The least variances are 1/4 without carryover and 1 with it.
    least = [
        min(0.25 / variances(x, NONE)[0], 1 / variances(x, PAPER)[0]) for x in (lopsided, even)
    ]
    assert least == pytest.approx([0.75, 0.5])
    outcomes = [store.add_record(scored(x, Assumptions("standard,none"))) for x in (worst, even)]
    assert outcomes == ["settled", "improved"]
    assert store.add_record(scored(lopsided, Assumptions("standard,none"))) == "improved"
    (record,) = store.records()
    assert (record.trace, record.least_efficiency) == pytest.approx((4 / 3, 0.75), rel=1e-5)
    assert record.least_efficiency <= 0.75


def test_a_robust_design_is_optimal_only_at_every_bound(example_1):
    at_bounds = scored_record(case(example_1, ROBUST, goal="lambda"), example_1, SOURCE)
    assert (at_bounds.optimal, at_bounds.efficiency, at_bounds.least_efficiency) == (True, 1, 1)
    with pytest.raises(VerificationError, match="attains no bound"):
        check_record(replace(scored(BALAAM, ROBUST), optimal=True, evidence=ENUMERATION))


def test_a_shared_design_lists_the_enrolled_subjects_first(store):
    store.add_record(scored(AB_BA, NONE))
    assert store.inherit(extended := case(AB_BA, NONE, Extend(((1, 0),))))
    assert store.record(extended).design == parse_design("10 01*2 10", 1)


def test_a_design_is_shared_only_where_it_is_allowed_and_estimable(store):
    blanks = [case(AB_BA), case(AB_BA, NONE, NeverIn(1, 1)), case(AB_BA, Assumptions(icc=0.5))]
    store.add_record(scored(AB_BA, NONE))
    assert [store.inherit(each) for each in blanks] == [False, False, True]
    # Only period 1 is free of carryover. Its variance is 2, over two groups of 2 subjects.
    assert (store.record(blanks[2]).trace, store.record(blanks[2]).optimal) == (2, False)
    assert (store.record(case(AB_BA, NONE)).trace, len(store.records())) == (0.5, 2)
    assert store.record(case(AB_BA, NONE)).optimal


def test_what_is_impossible_for_one_question_stands_beside_a_design_for_another(store):
    store.add_result(optimize_design(1, 2, 4, "lambda"))
    store.add_result(optimize_design(1, 2, 4, "all"))
    store.add_design(AB_BA, "a textbook", NONE)
    held = [(x.status, x.optimal, x.trace) for x in store.records()]
    assert held == [("impossible", False, None), ("found", True, 0.5), ("found", True, 2)]
    assert verify_catalog(store.path).ok


def test_a_design_of_any_question_refutes_a_false_claim_of_another():
    witness = scored(AB_BA, Assumptions(icc=0.5))
    false = replace(scored(BALAAM, NONE), optimal=True, evidence=ENUMERATION)
    assert "trace = 0.5 " in refutation(witness, false)
    assert "impossible" in refutation(witness, impossible(case(AB_BA, NONE), ENUMERATION))
    assert refutation(witness, impossible(case(AB_BA), ENUMERATION)) is None
    assert refutation(witness, replace(false, case=case(AB_BA, NONE, NeverIn(1, 1)))) is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"case": case(BALAAM)}, "gives the trace"),
        ({"case": case(BALAAM, ROBUST, Once())}, "is not one for"),
        ({"case": case(BALAAM, NONE)}, "misstates"),
        ({"bounds": {"all": 0.50001}}, "unproved bound"),
        ({"bounds": {"lambda": 0.1}}, "unproved bound"),
        ({"by_model": {"standard": {"value": 2.0, "bound": 2.00001}}}, "unproved bound"),
        ({"by_model": {"standard": {"value": 1.99999, "bound": 1.0}}}, "misstates"),
        ({"optimal": True, "evidence": {"kind": "bound"}}, "attains no bound"),
    ],
)
def test_a_figure_that_is_slightly_too_good_or_of_another_question_is_refused(change, message):
    record = scored(BALAAM, ROBUST)
    check_record(record)
    change = change | {"by_model": record.by_model | change.get("by_model", {})}
    with pytest.raises(VerificationError, match=message):
        check_record(replace(record, **change))


def test_evidence_holds_only_for_its_own_question():
    size, counted = Size(1, 3, 4), {"kind": "rules", "reason": "no sequence is left"}
    check_record(impossible(Case(size, "all", rules=[Once()]), counted))
    check_record(impossible(case(AB_BA, goal="lambda"), {"kind": "class"}))
    for asked, evidence in [
        (Case(size, "all", rules=[MaxSequences(2)]), counted),
        (Case(size, "all"), counted),
        (case(AB_BA, NONE, goal="lambda"), {"kind": "class"}),
    ]:
        with pytest.raises(VerificationError, match="does not rule out"):
            check_record(impossible(asked, evidence))


def test_a_record_may_have_no_bound(store, cli):
    record = replace(scored(BALAAM, NONE), bounds={})
    store.add_record(record)
    assert (store.records(), record.efficiency, record.least_efficiency) == ([record], None, None)
    size = ("-t", 1, "-p", 2, "-n", 4, "--catalog", store.path)
    shown = cli("catalog", "show", *size, "--carryover", "none").out
    assert ("trace = 1.000000" in shown, "none is known" in shown, "%" in shown) == (1, 1, 0)
    for kind in "csv", "tex", "html":
        assert "1.0" in export_catalog(store.path, format=kind, selection=EVERY)


def test_a_noted_proof_serves_one_question(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(proof_notes, "_noted", set())
    many = [case(AB_BA, NONE, *(NeverIn(1, 1),) * 50), case(AB_BA, NONE), case(AB_BA)]
    proof_notes.note_proof(impossible(many[0], ENUMERATION))
    proof_notes._noted.clear()
    assert [proof_notes.is_noted(impossible(x, ENUMERATION)) for x in many] == [True, False, False]


QUESTIONS = {
    "none": (NONE, ()),
    "everything": (
        Assumptions("proportional,decay", icc=0.3, ar1=0.4, dropout=0.2, contrasts="pairs"),
        (MaxSequences(9), Once()),
    ),
    "mv": (Assumptions(criterion="mv", contrasts="1 vs 2,3 vs 0"), ()),
    "extend": (PAPER, (Extend(((0, 1, 2), (0, 2, 3))),)),
}


@pytest.fixture
def mixed(store, example_1):
    listed = OnlySequences(tuple(sorted(map(tuple, example_1.array.T.tolist()))))
    for assumptions, rules in [(PAPER, ()), (PAPER, (listed,)), *QUESTIONS.values()]:
        store.add_design(example_1, "the paper", assumptions, rules)
    return store


@pytest.mark.slow
@pytest.mark.parametrize(("assumptions", "rules"), QUESTIONS.values(), ids=QUESTIONS)
def test_a_selection_takes_one_question_and_counts_the_rest(mixed, caplog, assumptions, rules):
    (record,) = list_records(mixed.path, Selection(assumptions=assumptions, rules=rules[::-1]))
    assert record.case == Case(Size(3, 3, 9), "lambda", None, False, assumptions, rules)
    assert "Passed over 6 records" in caplog.text


def test_the_default_is_the_papers_model(mixed, caplog):
    assert [x.case.goal for x in list_records(mixed.path)] == ["balanced", "lambda"]
    assert "Passed over 5 records" in caplog.text
    caplog.clear()
    assert list_records(mixed.path, Selection(subjects=10)) == []
    assert (list_records(mixed.path, EVERY), caplog.text) == (mixed.records(), "")
    with pytest.raises(InputError, match="different questions"):
        best_design(mixed.records())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "kind"), [("out.jsonl", None), ("folder", "bundle")])
def test_a_backup_holds_everything_and_any_other_export_warns(mixed, tmp_path, caplog, name, kind):
    backup = tmp_path / name
    export_catalog(mixed.path, backup, format=kind)
    assert "leaves out 5 records" in caplog.text
    export_catalog(mixed.path, backup, format=kind, selection=EVERY)
    with pytest.raises(InputError, match="would replace a catalogue"):
        export_catalog(backup, backup, format=kind)
    assert verify_catalog(backup).passed == tuple(mixed.records())
    for _ in range(2):
        merge_catalogs([backup], tmp_path / "merged.db")
    assert list_records(tmp_path / "merged.db", EVERY) == mixed.records()


def test_every_export_names_each_records_question(mixed):
    def export(kind):
        return export_catalog(mixed.path, format=kind, selection=EVERY)

    rows = list(csv.DictReader(io.StringIO(export("csv"))))
    (row,) = [x for x in rows if json.loads(x["assumptions"]).get("criterion") == "mv"]
    assert (row["value"], row["literature"]) == (row["mv"], "")
    assert float(row["efficiency"]) == pytest.approx(float(row["bound"]) / float(row["mv"]))
    assert len({x["question"] for x in rows}) == 6
    assert export("tex").count("the paper's model") == 2
    assert "carryover none" in export("tex")
    assert export("html").count('<section class="map">') == 7
    assert "<h3>Best designs in Λ, for --carryover none</h3>" in export("html")


def test_a_row_that_spells_its_question_otherwise_is_still_the_one_record(store):
    store.add_record(scored(BALAAM, NONE))
    with closing(sqlite3.connect(store.path, isolation_level=None)) as connection:
        connection.execute("""UPDATE records SET assumptions = '{"ar1": 0, "carryover": "none"}'""")
    store.add_record(scored(AB_BA, NONE))
    assert [each.design for each in store.records()] == [AB_BA]


WORDS = st.sampled_from(["rule", "carryover", "contrasts", "dropout", "value", "bound", "most"])
NAMES = st.sampled_from(["none", "standard", "extend", "max-sequences", "never-in", "class"])
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | NAMES,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS | NAMES, inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["assumptions", "rules", "by_model"])
@given(value=JSON)
def test_any_value_in_a_new_field_is_refused_or_leaves_the_record_true(name, value):
    try:
        record = parse_record(record_fields(scored(BALAAM, ROBUST)) | {name: value})
        check_record(record)
    except (InputError, VerificationError):
        return
    assert record.values == (1, 2)


@pytest.mark.parametrize(
    "assumptions", [Assumptions(icc=0.3), Assumptions(criterion="mv", ar1=0.5)]
)
def test_a_proof_by_exhaustion_is_repeated_for_its_own_question(store, assumptions, monkeypatch):
    monkeypatch.setattr(claims, "bundled_records", lambda size: [])
    result = optimize_design(2, 3, 3, "all", assumptions=assumptions, workers=1)
    assert store.add_result(result) == "settled"
    (record,) = verify_catalog(store.path).exhaustion
    assert (record.case.question, record.value) == (result.question, result.value)
    poor = scored(parse_design("012 120 202", 2), assumptions)
    with Catalog(store.path.with_name("other.db")) as other:
        with pytest.raises(VerificationError, match=r"the repeated search.* contradicts"):
            other.add_record(replace(poor, optimal=True, evidence=ENUMERATION))
        with pytest.raises(VerificationError, match=r"the repeated search.* contradicts"):
            other.add_record(impossible(poor.case, ENUMERATION))


def test_advice_scores_a_bundled_design_for_the_question_asked():
    result = optimize_design(2, 3, 12, "all", assumptions=NONE, effort=0.001, workers=1)
    lost = replace(result, status=Status.UNKNOWN, evaluation=None)
    bundled = list_records(None, Selection(tests=2, periods=3, subjects=12))
    least = min(variances(each.design, NONE).sum() for each in bundled if each.design)
    assert f"under these assumptions is {least:.6f}" in better_known(lost)
    assert better_known(result) is None
    # The bundle has a proof that Λ is empty here, which holds only with carryover.
    result = optimize_design(1, 2, 4, assumptions=NONE)
    lost = replace(result, status=Status.UNKNOWN, evaluation=None)
    assert better_known(lost) is None
