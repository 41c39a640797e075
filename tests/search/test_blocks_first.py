from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_units, failed_conditions

from tcdesign import Parameters, search_design
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.model.symmetry.subgroups import subgroups
from tcdesign.search.balanced import portfolio
from tcdesign.search.balanced.blocks import set_strategies
from tcdesign.search.balanced.blocks.block_sets import BlockSearch
from tcdesign.search.balanced.blocks.steps import base_blocks
from tcdesign.search.balanced.constructions.latin_squares import row_complete_square
from tcdesign.search.balanced.tactics import Missed, Turn
from tcdesign.search.run_control import RunControl


def named(tests, name):
    return next(group for group in candidate_groups(tests) if group.name == name)


def block_search(t, p, n, group, bib):
    return BlockSearch(Equations(Constants.of(Parameters(t, p, n, n)), named(t, group)), bib)


@pytest.mark.parametrize("order", range(2, 52))
def test_every_composite_order_but_nine_has_a_row_complete_square(order):
    square = row_complete_square(order)
    if order == 9 or (order > 2 and all(order % factor for factor in range(2, order))):
        assert square is None
        return
    periods, subjects = square.tolist(), square.T.tolist()
    assert all(sorted(line) == list(range(order)) for line in periods + subjects)
    assert len({step for subject in subjects for step in pairwise(subject)}) == order * (order - 1)


def test_the_square_of_order_25_is_a_design():
    result = search_design(24, 25, 25, 25, method="construct", workers=1)
    assert failed_conditions(as_units(result.design.array), 24) == []


@pytest.mark.parametrize(
    ("tests", "name", "orders"),
    [
        (12, "Z12 on 12", [1, 2, 3, 4, 6, 12]),
        (4, "GF(4):3 on 4", [1, 2, 3, 4, 12]),  # A4
        (9, "Z3xZ3 on 9", [1, 3, 3, 3, 3, 9]),
        (28, "GF(7):3 on 21+7", [1, 3, 7, 21]),
    ],
)
def test_subgroups_are_listed_once_up_to_conjugacy(tests, name, orders):
    assert sorted(len(each.elements) for each in subgroups(named(tests, name))) == orders


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(4, 14), st.integers(0, 10**6))
def test_a_subgroup_is_closed_and_has_the_order_that_it_states(tests, pick):
    groups = candidate_groups(tests)[1:]
    group = groups[pick % len(groups)]
    whole = set(map(tuple, group.elements.tolist()))
    for subgroup in subgroups(group):
        own = set(map(tuple, subgroup.elements.tolist()))
        assert len(own) == subgroup.order and own <= whole
        assert {tuple(a[x] for x in b) for a in list(own)[:5] for b in own} == own


@pytest.mark.parametrize(
    ("t", "p", "blocks", "index", "group"),
    [(25, 6, 30, 1, "GF(25):3 on 25"), (21, 8, 30, 3, "GF(7):3 on 7+7+7"), (7, 4, 7, 1, "Z7 on 7")],
)
def test_the_walk_on_sets_finds_bib_designs(t, p, blocks, index, group):
    search, rng = block_search(t, p, p * blocks, group, bib=True), np.random.default_rng(0)
    with RunControl(None, 1) as run_control:
        runs = (search.run(Turn(0.05, rng, run_control)) for _ in range(100))
        sets = [np.flatnonzero(x) for x in next(x for x in runs if not isinstance(x, float))]
    assert [len(block) for block in sets] == [p - 1] * blocks
    meetings = Counter(pair for block in sets for pair in combinations(block.tolist(), 2))
    assert meetings == dict.fromkeys(combinations(range(1, t + 1), 2), index)


def test_counting_rules_out_a_group_whose_orbits_cannot_make_up_the_blocks():
    # The 26 triples are two orbits of Z13. Z11 fixes no triple, and 11 does not divide 26.
    assert block_search(13, 4, 104, "Z13 on 13", bib=True).possible
    assert not block_search(13, 4, 104, "Z11 on 11+1+1", bib=True).possible


def test_cp_sat_orders_the_blocks_where_the_annealer_does_not(monkeypatch):
    monkeypatch.setattr(set_strategies, "anneal", lambda *_: Missed(50))
    monkeypatch.setattr(
        portfolio, "tactics_for", lambda x, _: list(set_strategies.all_blocks(x, True))
    )
    result = search_design(7, 5, 35, 35, workers=1, time_limit=300)
    assert result.method == "cp-sat ordering"
    assert failed_conditions(as_units(result.design.array), 7) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("strategy", "asked"),
    [
        (set_strategies.bib_products, (9, 4, 48, 48)),  # Williams's square on each line of a plane
        (set_strategies.bib_products, (16, 15, 1800, 1800)),  # Higham's square
        (set_strategies.bib_products, (7, 5, 35, 35)),  # a prime: the order is annealed
        (set_strategies.all_blocks, (11, 7, 77, 77)),
        (set_strategies.all_blocks, (5, 4, 40, 40)),
        (set_strategies.all_blocks, (4, 5, 48, 60)),  # three kinds of subject
    ],
)
def test_each_strategy_alone_gives_a_totally_balanced_design(monkeypatch, strategy, asked):
    monkeypatch.setattr(portfolio, "tactics_for", lambda problem, _: list(strategy(problem)))
    monkeypatch.setattr(portfolio, "union_partitions", lambda whole: [{whole: 1}])
    array = search_design(*asked, workers=1, time_limit=300).design.array
    assert (array.shape, (array == 0).sum()) == (asked[1:3], asked[3])
    assert failed_conditions(as_units(array), asked[0]) == []


def test_base_blocks_are_one_from_each_full_orbit():
    def under_z4(row):
        return (row + np.arange(4)[:, None]) % 4

    neighbours, opposites = [[0, 1], [2, 1], [2, 3], [3, 0]], [[0, 2], [1, 3]]
    assert base_blocks(np.array(neighbours), under_z4, sorted).tolist() == [[0, 1]]
    assert base_blocks(np.array(neighbours + opposites), under_z4, sorted) is None
    # A short orbit that is taken twice counts as a full one.
    assert base_blocks(np.array(2 * opposites), under_z4, sorted).tolist() == [[0, 2]]
