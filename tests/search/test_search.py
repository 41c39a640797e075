import _thread
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_units, balanced_designs, canonical, failed_conditions

from benchmarks.references import table_1
from tcdesign import (
    InputError,
    Parameters,
    Size,
    VerificationError,
    admissible_controls,
    census,
    check_evidence,
    search_design,
)
from tcdesign.search.balanced import cpsat_call, meet_in_the_middle, portfolio
from tcdesign.search.balanced.annealing import base_sequences
from tcdesign.search.balanced.blocks import larger_group
from tcdesign.search.balanced.constructions import section_5
from tcdesign.search.balanced.cpsat import exact
from tcdesign.search.balanced.tactics import Found, Tactic
from tcdesign.search.balanced.unions import union_partitions

INFEASIBLE = SimpleNamespace(arrays=(), complete=True)


def assert_balanced(result, t, p, n, r0):
    assert result.status == "found"
    array = result.design.array
    assert (array.shape, (array == 0).sum()) == ((p, n), r0)
    assert failed_conditions(as_units(array), t) == []


def use_only(monkeypatch, strategy):
    monkeypatch.setattr(portfolio, "tactics_for", lambda problem, _: list(strategy(problem)))
    monkeypatch.setattr(portfolio, "union_partitions", lambda whole: [{whole: 1}])


def test_the_design_that_the_paper_left_open():
    result = search_design(5, 5, 25)
    assert_balanced(result, 5, 5, 25, 25)
    # Trace is inversely proportional to n, and the paper prints 0.24299 for n = 50.
    assert result.trace == pytest.approx(2 * 0.24299, abs=1e-5)
    assert not result.evaluation.theorem_1


@pytest.mark.parametrize("method", ["cp-sat", "anneal"])
@pytest.mark.parametrize(
    "asked",
    [
        (5, 5, 25, 25),
        (7, 5, 35, 35),
        (8, 4, 224, 224),
        (6, 5, 75, 75),
        (7, 3, 49, 42),
        (4, 5, 48, 60),
    ],
)
def test_each_method_finds_designs_below_at_and_above_n(method, asked):
    result = search_design(*asked, method=method)
    assert_balanced(result, *asked)
    assert method in result.method


@pytest.mark.parametrize(("asked", "printed"), [x for x in table_1().items() if x[0][2] != 30])
def test_table_1(asked, printed):
    evaluation = search_design(*asked).evaluation
    found = [evaluation.efficiency("lambda"), *(x.efficiency for x in evaluation.models.values())]
    assert [100 * each for each in found] == pytest.approx(printed, abs=0.05)
    assert evaluation.theorem_1 == (printed[0] == 100)


@pytest.mark.parametrize(
    ("asked", "method"),
    [
        ((5, 6, 12), "lemma-8"),
        ((6, 7, 14), "lemma-8"),
        ((4, 5, 15), "lemma-8"),
        ((8, 9, 9), "lemma-8"),
        ((6, 6, 36), "lemma-9"),
        ((5, 5, 50), "lemma-9"),
        ((7, 4, 28), "bib-steps"),
        ((9, 4, 48), "bib-steps"),
    ],
)
def test_the_papers_constructions(monkeypatch, asked, method):
    if method == "bib-steps":  # the product with a Latin square could be there first
        use_only(monkeypatch, section_5.bib_steps)
    result = search_design(*asked, asked[2], method="construct")
    assert_balanced(result, *asked, asked[2])
    assert method in result.method


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strategy", "asked"),
    [
        (meet_in_the_middle.tactics, (7, 5, 35, 35)),
        (larger_group.tactics, (10, 7, 105, 105)),
        (larger_group.tactics, (22, 9, 297, 297)),
        (section_5.lemma_9, (9, 9, 81, 81)),
        (exact.cells, (3, 3, 9, 9)),
        (exact.complete_model, (4, 5, 10, 10)),
        (lambda problem: base_sequences._tactics(problem.short_settings, 1), (4, 3, 36, 36)),
    ],
)
def test_each_strategy_alone(monkeypatch, strategy, asked):
    use_only(monkeypatch, strategy)
    assert_balanced(search_design(*asked), *asked)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.sampled_from(census(9, 6, 200)), st.integers(0, 10**6))
def test_a_sample_of_the_census_is_settled(asked, seed):
    t, p, n, r0 = asked.tests, asked.periods, asked.subjects, asked.controls
    result = search_design(t, p, n, r0, seed=seed)
    if result.status == "impossible":
        check_evidence(asked.size, r0, result.evidence)
        assert p == 3 or n == 5
    else:
        assert_balanced(result, t, p, n, r0)


@pytest.mark.parametrize("method", ["auto", "cp-sat", "cells"])
@pytest.mark.parametrize(
    ("size", "kind"), [((2, 3, 3), "modular"), ((4, 3, 18), "modular"), ((4, 5, 5), "exhaustion")]
)
def test_the_papers_impossible_cases(method, size, kind):
    result = search_design(*size, size[2], method=method)
    assert (result.status, result.design, result.evidence["kind"]) == ("impossible", None, kind)
    assert check_evidence(Size(*size), size[2], result.evidence) == (kind == "modular")


def test_the_nearest_sizes_skip_those_that_are_impossible_too():
    # n = 5 passes the counting conditions, but the paper's first design is at n = 10.
    assert search_design(4, 5, 6).nearest == (10,)
    assert search_design(3, 4, 6).nearest == (4, 8)
    # (4, 3, 10) passes them with r0 = 6, and brute force finds no design.
    assert 10 not in search_design(4, 3, 18).nearest


def test_a_nearest_size_is_only_vouched_for_with_a_design():
    # An integer programming solver finds no design at (8, 3, 36), whose only admissible r0 is 12.
    assert 36 not in search_design(8, 3, 30).nearest_found
    assert search_design(3, 4, 6).nearest_found == (4, 8)


@pytest.mark.slow
def test_count_does_not_hold_designs_back_until_a_listing_is_confirmed():
    result = search_design(4, 3, 30, 18, method="cp-sat", count=2, workers=1)
    assert len({canonical(as_units(x.array), 4) for x in result.designs}) == 2


def test_infeasibility_under_a_group_is_never_impossible(monkeypatch):
    use_only(monkeypatch, exact.under_groups)
    monkeypatch.setattr(cpsat_call, "solve", lambda *_, **__: INFEASIBLE)
    result = search_design(5, 5, 25, 25)
    assert result.status == "unknown"
    assert any("no design has this symmetry" in line for line in result.tried)


def test_a_group_that_truly_has_no_design_leaves_the_question_open(monkeypatch):
    use_only(monkeypatch, exact.under_groups)
    monkeypatch.setattr(exact, "SOLVER", exact.SOLVER._replace(most_base_booleans=0))
    assert search_design(4, 3, 18, 18).status == "unknown"


def test_a_wrong_infeasible_from_the_solver_is_overruled(monkeypatch):
    use_only(monkeypatch, exact.complete_model)
    monkeypatch.setattr(cpsat_call, "solve", lambda *_, **__: INFEASIBLE)
    assert_balanced(search_design(3, 3, 9, 9), 3, 3, 9, 9)


def test_a_strategy_that_returns_a_wrong_design_is_caught(monkeypatch):
    cyclic = (np.arange(4)[:, None] + np.arange(4)) % 4
    use_only(monkeypatch, lambda _: [Tactic("faulty", lambda _: Found(cyclic), 1.0)])
    with pytest.raises(VerificationError, match="faulty"):
        search_design(3, 4, 4)


@pytest.mark.slow
@pytest.mark.parametrize("asked", [(3, 3, 9, 9), (3, 4, 4, 4), (3, 4, 8, 8), (2, 3, 10, 12)])
def test_count_lists_every_class_and_says_that_there_are_no_more(asked):
    t = asked[0]
    expected = {canonical(units, t) for units in balanced_designs(*asked)}
    result = search_design(*asked, count=100)
    assert sorted(canonical(as_units(x.array), t) for x in result.designs) == sorted(expected)
    assert result.exhausted


def test_count_stops_at_what_was_asked_for():
    result = search_design(5, 5, 50, 50, count=6)
    assert len({canonical(as_units(x.array), 5) for x in result.designs}) == 6
    assert not result.exhausted


@pytest.mark.slow
@pytest.mark.parametrize("asked", [(3, 3, 4995, 4995), (4, 5, 4999, 5995), (7, 3, 4900, 4200)])
def test_a_large_design_is_a_union_of_small_ones(asked):
    whole = Parameters(*asked)
    for plan in union_partitions(whole):
        assert sum(part.subjects * copies for part, copies in plan.items()) == whole.subjects
        assert sum(part.controls * copies for part, copies in plan.items()) == whole.controls
        assert all(part.controls in admissible_controls(part.size) for part in plan)
    result = search_design(*asked)
    assert_balanced(result, *asked)
    assert result.method.startswith("union")


def test_without_r0_the_best_bound_comes_first():
    assert search_design(4, 5, 240).controls == 300  # five times Example 10, and not r0 = n


@pytest.mark.parametrize("method", ["auto", "cp-sat", "anneal"])
def test_a_seed_repeats_with_one_worker(method):
    first, again = (search_design(9, 4, 48, method=method, seed=5, workers=1) for _ in range(2))
    assert first.design == again.design


@pytest.mark.slow
def test_a_time_out_is_unknown_and_says_what_was_tried():
    result = search_design(7, 5, 35, method="cells", time_limit=2)
    assert result.status == "unknown"
    assert "r0 = 35: cells" in result.tried


@pytest.mark.slow
def test_ctrl_c_stops_the_solver():
    threading.Timer(0.5, _thread.interrupt_main).start()
    result = search_design(7, 5, 35, method="cells", time_limit=100)
    assert (result.status, result.interrupted) == ("unknown", True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "magic"}, "unknown method"),
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"count": 0}, "count"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        search_design(3, 3, 9, **options)


@pytest.mark.slow
def test_harder_r0_leave_time_for_r0_equal_to_n(monkeypatch):
    # Twelve r0 have a better bound here. None of them ever ends.
    def strategy(problem):
        if problem.parameters.controls != problem.parameters.subjects:
            return [Tactic("idle", lambda turn: turn.run_control.checkpoint(), 0.001)]
        return section_5.lemma_8(problem)

    use_only(monkeypatch, strategy)
    assert_balanced(search_design(5, 6, 1200, time_limit=4, workers=1), 5, 6, 1200, 1200)
