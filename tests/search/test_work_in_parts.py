"""A proof or an enumeration that is cut into parts, stopped and joined, ends as it does whole."""

import hashlib
from collections import Counter
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model_oracles import every_design, every_value

from tcdesign import (
    Assumptions,
    Design,
    Parameters,
    Question,
    Size,
    Steering,
    evaluate_design,
    search_design,
)
from tcdesign.evaluate.balance.equal_counts import imbalance, misses
from tcdesign.model.balance.condition_names import CONDITION_NAMES
from tcdesign.model.carryover import CARRYOVER_MODELS
from tcdesign.model.shares import ProofShare
from tcdesign.search.balanced import group_exclusion, strategies
from tcdesign.search.balanced.classifying import walker
from tcdesign.search.balanced.classifying.enumeration import ClassEnumeration
from tcdesign.search.balanced.classifying.stretches import TREE, EnumerationParts, Gap, GapPool
from tcdesign.search.balanced.logbook import Logbook
from tcdesign.search.balanced.portfolio import BalancedPortfolio
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.optimal.proof import paths, prover
from tcdesign.search.optimal.proof.parts import OpenBox, ProofParts, layout_of, still_open
from tcdesign.search.optimal.proof.paths import BoxOrder
from tcdesign.search.optimal.proof.prover import Prover, proof_space
from tcdesign.search.optimal.proof.tuning import ProverParams
from tcdesign.search.run_control import RunControl
from tcdesign.search.work import ExcludedGroup, RunLog, Work, WorkInMemory


def boxes(*texts):
    return [OpenBox(tuple(text.split()), np.zeros((2, 0)), 0.0) for text in texts]


@pytest.mark.parametrize(
    ("one", "other", "left"),
    [
        (["a<"], ["a>"], []),
        ([""], ["a> b<"], ["a> b<"]),
        (["a<", "a> b<"], ["a< c>", "a>"], ["a< c>", "a> b<"]),
        (["a< b<", "a> b<"], ["a< b>", "a> b<"], ["a> b<"]),
        # Different splits of one node say nothing of each other, so one run is followed whole.
        (["a<"], ["b> c<"], ["b> c<"]),
        (["1+2:0<"], ["1:0>"], ["1+2:0<"]),
    ],
)
def test_what_stays_open_is_what_both_runs_left_open(one, other, left):
    assert sorted(" ".join(x.path) for x in still_open(boxes(*one), boxes(*other))) == left


def test_a_model_of_the_same_name_with_other_terms_has_another_layout(monkeypatch):
    layouts = set()
    for model in "standard", "decay":
        monkeypatch.setitem(CARRYOVER_MODELS, "mine", replace(CARRYOVER_MODELS[model], name="mine"))
        layouts.add(layout_of(proof_space(Question(Size(2, 3, 4), Assumptions("mine")))))
    assert len(layouts) == 2


def go_on(space, parts, work, order=None):
    running = Prover(space, parts.design, parts, order)
    with RunControl(None, 1) as run_control:
        running.run(run_control, work)
    return running


@pytest.mark.slow
@settings(max_examples=25)
@given(st.sampled_from([(2, 3, 3), (2, 3, 4), (3, 2, 5), (1, 4, 5)]), st.data())
def test_runs_that_stop_fork_and_join_end_at_the_least_trace_of_brute_force(size, data):
    question, values = Question(Size(*size)), every_value(*size)
    space, estimable = proof_space(question), np.flatnonzero(values < inf).tolist()
    starts = (every_design(*size)[data.draw(st.sampled_from(estimable))] for _ in range(3))
    runs = [ProofParts.unbegun(space, np.array(start)) for start in starts]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prover, "PROVER", ProverParams(batch=2))
        while not (done := [each for each in runs if each.finished]):
            one, other = data.draw(st.permutations(range(3)))[:2]
            runs[one] = go_on(space, runs[one], data.draw(st.sampled_from([0.005, 0.02]))).parts()
            if data.draw(st.booleans()):
                runs[other] = Work(question).joined_parts(runs[one], runs[other])
    trace = evaluate_design(Design(done[0].design.T, size[0])).trace
    assert trace == pytest.approx(values.min(), rel=1e-9)


@pytest.fixture(scope="module")
def hard():
    """The proof at (3, 3, 8), whose least trace is 1.2979560, from an optimal design."""
    space = proof_space(Question(Size(3, 3, 8)))
    start = search_design(3, 3, 9).design.array.T[:8]
    best = go_on(space, ProofParts.unbegun(space, start), inf).parts()
    assert evaluate_design(Design(best.design.T)).trace == pytest.approx(1.2979560)
    root = ProofParts.unbegun(space, best.design)
    return space, root, go_on(space, root, inf).boxes


@pytest.mark.slow
def test_a_proof_that_is_stopped_again_and_again_solves_no_box_twice(hard):
    (space, parts, whole), solved = hard, []
    while not parts.finished:
        running = go_on(space, parts, 0.02)
        parts, solved = running.parts(), [*solved, running.boxes]
    assert len(solved) >= 5 and sum(solved) == whole


@pytest.mark.slow
def test_the_shares_of_a_proof_are_the_whole_and_none_is_enough(hard, monkeypatch):
    monkeypatch.setattr(paths, "_SHARED_DEPTH", 3)
    space, root, whole = hard
    runs = [go_on(space, root, inf, BoxOrder(ProofShare(k, 3))) for k in (1, 2, 3)]
    first, second, third = (each.parts().open for each in runs)
    assert still_open(first, second) and not still_open(still_open(first, second), third)
    assert sum(each.boxes for each in runs) < 1.2 * whole


@pytest.mark.slow
def test_what_others_have_closed_is_solved_last_but_is_solved(hard, monkeypatch):
    monkeypatch.setattr(paths, "_SHARED_DEPTH", 3)
    space, root, whole = hard
    theirs = go_on(space, root, inf, BoxOrder(ProofShare(1, 2)))
    parts, solved = root, 0
    while still_open(parts.open, theirs.parts().open):
        running = go_on(space, parts, 0.01, BoxOrder(elsewhere=[theirs.parts()]))
        parts, solved = running.parts(), solved + running.boxes
    assert not parts.finished and solved + theirs.boxes < 1.3 * whole
    assert solved + go_on(space, parts, inf, BoxOrder(elsewhere=[theirs.parts()])).boxes == whole


CLASSES = {(3, 4, 24, 24): {1: 93, 2: 9, 3: 6, 6: 1}, (4, 5, 10, 10): {1: 37, 2: 21}}
"""By the order of the group, from an exact cover with no use of symmetry."""


def walked(enumeration, parts, turns):
    enumeration.go_on_with(Logbook(Work(enumeration.parameters, parts=parts)))
    for _ in range(turns):
        enumeration.turn()
    return enumeration.parts()


@pytest.mark.slow
@settings(max_examples=20)
@given(st.sampled_from(sorted(CLASSES)), st.data())
def test_gaps_that_are_lent_lost_and_joined_give_every_class_once(size, data):
    enumeration = ClassEnumeration(Parameters(*size), 1, 0, lambda: None)
    enumeration.room, pool, saved = 1_000, GapPool(EnumerationParts()), EnumerationParts()
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(walker, "TURN_WORK", int(rng.choice([3_000, 30_000])))
        while pool:
            pool.stock(rng.integers(1, 9))
            gaps = pool.take(rng.integers(1, 4))
            done = walked(enumeration, EnumerationParts(within=gaps), rng.integers(1, 9)).done
            pool.give_back(gaps, done if rng.random() < 0.8 else ())
            if rng.random() < 0.1:
                pool, saved = GapPool(saved.joined(pool.parts())), pool.parts()
    pool.parts().confirm(Parameters(*size))
    walked(enumeration, pool.parts(), 0)
    assert pool.parts().by_order == Counter(enumeration.listing().orders.tolist()) == CLASSES[size]


@pytest.mark.slow
def test_the_tree_changes_only_with_its_name(monkeypatch):
    """Stored positions would mean other nodes. If this fails, give `TREE` a new name."""
    monkeypatch.setattr(walker, "TURN_WORK", 1)
    enumeration, seen = ClassEnumeration(Parameters(4, 5, 10, 10), 1, 0, lambda: None), []
    for _ in range(2_000):
        enumeration.turn()
        seen.append(enumeration.parts().done[0].end)
    assert seen == sorted(set(seen))
    assert (TREE, hashlib.sha256(repr(seen).encode()).hexdigest()[:12]) == (
        "enumeration 1",
        "6605ff682725",
    )


def test_a_gap_is_halved_only_where_its_children_are_known():
    assert Gap((2, 5), widths=(9, 7)).middle() == (6,)
    assert Gap((2, 1), (3,), widths=(9, 7)).middle() == (2, 4)
    assert Gap((2, 1), (2, 2), widths=(9, 7)).middle() is None
    assert Gap((2, 1)).middle() is None


def test_joining_the_same_work_twice_adds_nothing():
    subject = Parameters(3, 3, 9, 9)
    early, late = (Work(subject, {"a": RunLog({"anneal": x})}) for x in (1.0, 3.0))
    other = Work(subject, {"b": RunLog({"anneal": 2.0, "cp-sat": 4.0})})
    whole = early.joined(other).joined(late).joined(early).joined(other)
    assert (whole.spent.seconds, len(whole.runs)) == ({"anneal": 5.0, "cp-sat": 4.0}, 2)


def test_a_group_that_holds_an_excluded_one_is_not_listed():
    texts = "(1 2 3 4)", "(3 4)", "(1 3)(2 4)", "(1 2), (1 2 3)", "(1 2 3)"
    groups = tuple(ExcludedGroup(text, "", checked=text != "(1 2 3)") for text in texts)
    joined = Work(subject := Parameters(4, 5, 10, 10)).joined(Work(subject, excluded=groups))
    assert [x.generators for x in joined.excluded] == ["(3 4)", "(1 3)(2 4)", "(1 2 3)"]


def excluded_groups(parameters):
    """Run the strategy that rules out groups to its end, passing over the designs that it finds."""
    logbook = Logbook(Work(parameters))
    with RunControl(None, 1) as run_control:
        problem = Problem(parameters, run_control, logbook=logbook)
        for tactic in group_exclusion._tactics(problem, logbook):
            BalancedPortfolio(
                parameters,
                "auto",
                1,
                0,
                run_control,
                False,
                strategies=lambda *_, own=tactic: [own],
            ).run()
    return {group.generators for group in logbook.work().excluded}


@pytest.mark.slow
def test_the_groups_that_are_ruled_out_are_those_that_no_class_has():
    # All 58 classes at (4, 5, 10) have groups of order 1 or 2.
    excluded = excluded_groups(Parameters(4, 5, 10, 10))
    assert {"(1 2 3)", "(1 2)"} <= excluded and "(1 2)(3 4)" not in excluded
    assert search_design(4, 5, 10, steering=Steering("(1 2)(3 4)")).status == "found"


@pytest.mark.slow
def test_a_search_that_fails_reports_its_nearest_miss_and_the_next_goes_on():
    subject, first = Parameters(16, 7, 56, 56), WorkInMemory()
    with RunControl(None, 1) as run_control:
        logbook = Logbook(first.earlier(subject))
        BalancedPortfolio(subject, "anneal", 1, 0, run_control, logbook=logbook).run(0.5)
    nearest = (work := logbook.work()).nearest
    assert nearest.imbalance == imbalance(misses(nearest.design, CONDITION_NAMES)) > 0
    result = search_design(16, 7, 56, time_limit=0.3, keeper=(second := WorkInMemory(work)))
    progress = result.to_json()["progress"]
    assert progress["runs"] == 2 and progress["least_imbalance"] <= nearest.imbalance
    assert progress["work"] == pytest.approx(work.seconds + second.kept[subject].seconds, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "status"), [((4, 3, 10, 6), "impossible"), ((4, 5, 10, 10), "found")]
)
def test_the_enumeration_alone_settles_a_search_once_backtracking_agrees(size, status, monkeypatch):
    monkeypatch.setattr(strategies, "_WITHOUT_GROUPS", ())
    monkeypatch.setattr(strategies, "_WITH_GROUPS", ((strategies._enumeration, ("auto",)),))
    result = search_design(*size, time_limit=600, unions=False)
    assert result.status == status
    assert result.design or result.evidence["methods"] == ["orderly enumeration", "backtracking"]
