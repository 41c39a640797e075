"""CP-SAT chooses blocks and orders them; the conditions, read word for word, judge the result."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_units, failed_conditions

from tcdesign import Parameters, census, search_design
from tcdesign.search.balanced import cpsat_call, portfolio
from tcdesign.search.balanced.annealing import kernel
from tcdesign.search.balanced.cpsat import neighbourhoods, staged
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.balanced.tactics import Found, Turn
from tcdesign.search.run_control import RunControl

ORDERLESS = {"neighbours", "periods"}


def problem_of(*asked):
    return Problem(Parameters(*asked), RunControl(None, 1))


def turn_of(work):
    return Turn(work, np.random.default_rng(0), RunControl(None, 1))


def failures(array, tests):
    return set(failed_conditions(as_units(array), tests))


@pytest.fixture
def no_annealer(monkeypatch):
    monkeypatch.setattr(kernel, "walk", lambda *_: pytest.fail("the annealer ran"))


@pytest.mark.slow
@pytest.mark.usefixtures("no_annealer")
@pytest.mark.parametrize("size", [(10, 5, 75), (8, 8, 64), (12, 7, 154), (7, 8, 8), (8, 9, 9)])
def test_cp_sat_settles_sizes_that_are_beyond_one_model(size):
    result = search_design(*size, size[2], method="cp-sat", workers=1)
    assert result.method.startswith("cp-sat")
    assert result.design.array.shape == size[1:]
    assert failures(result.design.array, size[0]) == set()


@pytest.mark.slow
@pytest.mark.parametrize("choose", [staged._choose_blocks, staged._repair_blocks])
@pytest.mark.parametrize("order", [staged._order, staged._repair_order])
@pytest.mark.parametrize("asked", [(9, 5, 90, 90), (6, 6, 120, 180)])
def test_each_way_through_the_two_stages(choose, order, asked):
    setting, turn = problem_of(*asked).settings[0], turn_of(5)
    rows = choose(setting, turn)
    assert failures(setting.layout.develop(rows), asked[0]) <= ORDERLESS
    assert failures(order(setting, rows, turn).array, asked[0]) == set()


@pytest.mark.parametrize("choose", [staged._choose_blocks, staged._repair_blocks])
def test_blocks_can_have_short_orbits(choose):
    settings = problem_of(4, 3, 36, 36).short_settings
    tries = ((x, choose(x, turn_of(0.1))) for x in settings)
    setting, rows = next((x, rows) for x, rows in tries if rows is not None)
    assert len(set(setting.layout.weights)) == 2
    assert failures(setting.layout.develop(rows), 4) <= ORDERLESS


@pytest.mark.usefixtures("no_annealer")
def test_the_blocks_can_have_a_larger_group_than_their_order():
    (listing,) = staged.larger_groups(problem_of(10, 7, 105, 105))
    turn = turn_of(2)
    tactics = listing.run(turn).successors
    findings = (tactic.run(turn) for _ in range(5) for tactic in tactics)
    assert failures(next(x for x in findings if isinstance(x, Found)).array, 10) == set()


@settings(max_examples=50)
@given(st.permutations([0, 0, 1, 2, 4, 5]).filter(lambda row: (0, 0) not in pairwise(row)))
def test_changes_keep_the_kind_and_keep_the_controls_apart(row):
    row = np.array(row)
    for other in neighbourhoods.other_blocks(row, np.arange(1, 7)):
        assert ((other == 0) == (row == 0)).all()
        assert len(set(other)) == 5
    for other in [*neighbourhoods.other_orders(row), staged._shuffle_head(row, turn_of(1).rng)]:
        assert (sorted(other), other[-1]) == (sorted(row), row[-1])
        assert (other[1:] + other[:-1]).all()


@pytest.mark.slow
@settings(max_examples=8)
@given(st.sampled_from([x for x in census(12, 8, 200) if x.tests > 6]), st.integers(0, 10**6))
def test_a_sample_of_the_core_census_is_settled(asked, seed):
    t, p, n, r0 = asked.tests, asked.periods, asked.subjects, asked.controls
    result = search_design(t, p, n, r0, method="cp-sat", seed=seed, workers=1)
    if result.status == "impossible":
        assert result.evidence["kind"] == "modular"
    else:
        assert failures(result.design.array, t) == set()


@pytest.mark.slow
def test_one_worker_repeats_its_result():
    first, second = (
        search_design(15, 9, 135, 135, method="cp-sat", seed=1, workers=1) for _ in range(2)
    )
    assert (first.design.array == second.design.array).all()


@pytest.mark.slow
@pytest.mark.parametrize("strategy", [staged.tactics, staged.moving_the_control])
def test_blocks_without_an_order_are_never_impossible(monkeypatch, strategy):
    monkeypatch.setattr(portfolio, "tactics_for", lambda problem, _: list(strategy(problem)))
    monkeypatch.setattr(
        cpsat_call, "solve", lambda *_, **__: cpsat_call.Solutions((), complete=True)
    )
    assert search_design(5, 6, 6, 6, time_limit=0.3).status == "unknown"


def test_models_too_large_for_memory_are_not_offered():
    problem = problem_of(49, 50, 50, 50)
    assert list(staged._tactics([problem.plain_setting], 1)) == []
    assert list(staged.larger_groups(problem)) == []
    assert staged._order(problem.plain_setting, None, turn_of(1)) is None
