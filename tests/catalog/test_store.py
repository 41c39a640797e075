import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.record import Outcome
from tcdesign.catalog.storage.sources import merge_catalogs
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.verification import verify_catalog
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.search.balanced.search import search_design
from tcdesign.search.optimal.optimize import optimize_design
from tcdesign.search.result import OptimizeResult, SearchResult, Status

SIZE = Size(3, 3, 9)
EXHAUSTION = {"kind": "exhaustion", "reason": "nothing was left", "methods": ["enumeration"]}
BACKTRACKING = EXHAUSTION | {"methods": ["cp-sat complete", "backtracking"]}


def balanced(design, **more):
    evaluation = evaluate_design(design)
    return SearchResult(status=Status.FOUND, size=design.size, evaluation=evaluation, **more)


def optimized(design, name="lambda", **more):
    return OptimizeResult(
        status=Status.FOUND,
        size=design.size,
        evaluation=evaluate_design(design),
        design_class=DesignClass(name),
        **more,
    )


def impossible(controls, evidence):
    return SearchResult(status=Status.IMPOSSIBLE, size=SIZE, controls=controls, evidence=evidence)


def test_a_result_is_kept_with_its_figures_and_provenance(path, example_1):
    with Catalog(path) as store:
        result = balanced(example_1, method="by hand", group="Z3", seed=2**70, seconds=1.5)
        assert store.add_result(result) == "settled"
    with Catalog(path, writable=False) as store:
        (record,) = store.records()
    assert (record.case, record.design) == (Case(SIZE, controls=9), example_1)
    assert record.trace == pytest.approx(1.115909091)
    assert record.bounds["lambda"] == pytest.approx(1.115909091)
    assert record.bounds["all"] < record.bounds["lambda"] <= record.trace
    assert record.optimal
    made = record.provenance
    assert (made.source, made.method, made.group) == ("search", "by hand", "Z3")
    assert (made.seed, made.seconds) == (2**70, 1.5)


def test_a_worse_result_never_replaces_a_better_one(store, example_1, spoiled):
    unknown = OptimizeResult(status=Status.UNKNOWN, size=SIZE, design_class=DesignClass.LAMBDA)
    results = [unknown, optimized(spoiled), optimized(example_1), optimized(spoiled), unknown]
    outcomes = ["unknown", "settled", "improved", "no-better", "unknown"]
    assert [store.add_result(result) for result in results] == outcomes
    assert [record.design for record in store.records()] == [example_1]
    assert [attempt.outcome for attempt in store.history(Case(SIZE, Goal.LAMBDA))] == outcomes


@pytest.mark.slow
@settings(max_examples=15)
@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=6))
def test_the_record_is_the_best_design_in_any_order_of_arrival(seeds):
    drawn = (Design(np.random.default_rng(seed).integers(0, 3, (3, 8)), 2) for seed in seeds)
    results = [result for design in drawn if (result := optimized(design, "all")).trace]
    with tempfile.TemporaryDirectory() as folder, Catalog(Path(folder, "a.db")) as store:
        for result in results:
            store.add_result(result)
        assert [x.trace for x in store.records()] == sorted(x.trace for x in results)[:1]
        assert len(store.history()) == len(results)


def test_a_design_outside_its_goal_is_refused(store, spoiled):
    repeats = Design([[0, 0, 1, 1, 0], [0, 1, 1, 0, 1], [1, 1, 0, 0, 0]])
    no_control = Design(np.column_stack([spoiled.array, [1, 2, 3]]))
    for result in (
        balanced(spoiled),
        optimized(repeats, "no-repeats"),
        optimized(no_control, "all", control_for_all=True),
    ):
        with pytest.raises(VerificationError, match="is not one for"):
            store.add_result(result)
    assert store.records() == []


def test_the_figures_come_from_the_referee_and_not_from_the_result(store, example_1, spoiled):
    flattering = replace(evaluate_design(example_1), design=spoiled)
    store.add_result(replace(optimized(spoiled), evaluation=flattering))
    assert store.records()[0].trace > 1.116


def test_a_false_claim_is_refused(store, spoiled):
    with pytest.raises(VerificationError, match="attains no bound"):
        store.add_result(optimized(spoiled, optimal=True, evidence={"kind": "bound"}))
    with pytest.raises(VerificationError, match="does not fail"):
        store.add_result(impossible(9, {"kind": "counting", "condition": "test-periods"}))
    with pytest.raises(VerificationError):
        store.add_result(impossible(9, None))
    assert store.records() == []


def test_a_proof_of_optimality_joins_an_equal_design(store):
    proved = optimize_design(2, 3, 3, workers=1)
    unproved = replace(proved, optimal=False, evidence=None)
    outcomes = [store.add_result(result) for result in (unproved, proved, unproved)]
    assert outcomes == ["settled", "improved", "no-better"]
    assert [(x.optimal, x.rests_on_exhaustion) for x in store.records()] == [(True, True)]


def test_a_certificate_replaces_exhaustion_and_not_the_reverse(store):
    certified = search_design(2, 3, 3, 3, workers=1)
    exhausted = replace(certified, evidence=BACKTRACKING)
    outcomes = [store.add_result(result) for result in (exhausted, certified, exhausted)]
    assert outcomes == ["settled", "improved", "no-better"]
    assert store.records()[0].evidence["kind"] == "modular"


def test_the_control_for_all_has_its_own_record(store, example_1, spoiled):
    store.add_result(optimized(spoiled, control_for_all=True))
    store.add_result(optimized(spoiled))
    assert [record.case.control_for_all for record in store.records()] == [False, True]


def test_a_design_improves_the_records_of_other_goals_that_admit_it(store, example_1, spoiled):
    store.add_result(SearchResult(status=Status.UNKNOWN, size=SIZE, controls=9))
    store.add_result(optimized(spoiled, "all"))
    assert store.record(Case(SIZE, controls=9)).status == "unknown"
    store.add_result(optimized(example_1, seed=7))
    held = [(x.case.goal, x.design, x.provenance.seed, x.optimal) for x in store.records()]
    assert held == [
        ("balanced", example_1, 7, True),
        ("lambda", example_1, 7, True),
        ("all", example_1, 7, False),
    ]


def test_a_search_without_r0_is_open_until_one_r0_has_a_design(store, example_1):
    unknown = SearchResult(status=Status.UNKNOWN, size=SIZE, tried=("annealing",))
    store.add_result(unknown)
    assert [(x.controls, x.note) for x in store.records()] == [(None, "tried annealing")]
    store.add_result(balanced(example_1))
    store.add_result(unknown)
    assert [(x.controls, x.status) for x in store.records()] == [(9, "found")]


def test_a_proof_for_every_r0_gives_each_its_record(store, path):
    store.add_result(search_design(2, 3, 3, workers=1))
    store.add_result(search_design(3, 3, 10, workers=1))
    held = [(x.case.size.subjects, x.controls, x.status) for x in store.records()]
    assert held == [(3, None, "impossible"), (3, 3, "impossible"), (10, None, "impossible")]
    assert verify_catalog(path).ok


def test_an_added_design_needs_a_source_and_estimable_contrasts(store, example_1):
    with pytest.raises(InputError, match="source"):
        store.add_design(example_1, " ")
    with pytest.raises(InputError, match="cannot estimate"):
        store.add_design(Design([[0, 1], [1, 0]]), "a protocol")
    assert list(store.add_design(example_1, "the paper")) == [
        Case(SIZE, controls=9),
        Case(SIZE, Goal.LAMBDA),
    ]


def test_merging_keeps_the_better_and_can_be_repeated(store, tmp_path, example_1, spoiled):
    store.add_result(optimized(spoiled))
    with Catalog(tmp_path / "other.db") as other:
        other.add_design(example_1, "the paper")
        assert store.merge(other.records(), other.history()) == {"settled": 1, "improved": 1}
        assert {record.design for record in store.records()} == {example_1}
        once = store.records(), store.history()
        assert store.merge(other.records(), other.history()) == {"no-better": 2}
    assert (store.records(), store.history()) == once


def test_a_merge_into_an_empty_catalogue_counts_every_record_as_new(tmp_path):
    with Catalog(tmp_path / "from.db") as source:
        source.add_result(search_design(tests=4, periods=3, subjects=18))
    # One proof for r0 = 18, and one for every r0, which implies it.
    assert merge_catalogs([tmp_path / "from.db"], tmp_path / "to.db") == {Outcome.SETTLED: 2}
