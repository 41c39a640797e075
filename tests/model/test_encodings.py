"""Each encoding admits exactly the designs that brute force finds to be totally balanced."""

from functools import cache
from itertools import combinations_with_replacement, islice, permutations, product

import numpy as np
import pytest
from oracles import as_units, balanced_designs, failed_conditions

from tcdesign import Parameters
from tcdesign.model.balance.counting import Constants, Kind
from tcdesign.model.encodings.blocks import BlockModel, block_count, draw_blocks
from tcdesign.model.encodings.cells import CellModel
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import full_layout, passes_counting, short_layouts
from tcdesign.model.encodings.orbits import OrbitModel
from tcdesign.model.encodings.orderings import OrderingModel
from tcdesign.model.encodings.repairs import RepairModel
from tcdesign.model.symmetry.groups import candidate_groups, trivial_group
from tcdesign.search.balanced.cpsat_call import solve
from tcdesign.search.balanced.proofs.backtrack import backtrack
from tcdesign.search.balanced.tactics import Turn
from tcdesign.search.run_control import RunControl

AT_N = [(2, 3, 3, 3), (2, 3, 6, 6), (2, 3, 9, 9), (3, 3, 9, 9), (3, 4, 4, 4), (4, 5, 5, 5)]
OFF_N = [(2, 3, 4, 6), (2, 3, 7, 9), (2, 3, 10, 12), (3, 4, 12, 24)]

brute_force = cache(balanced_designs)


def system_of(asked, group=None):
    return Equations(Constants.of(Parameters(*asked)), group or trivial_group(asked[0]))


def solutions(encoding):
    answer = solve(encoding, Turn(100, np.random.default_rng(0), RunControl(None, 1)), every=True)
    assert answer.complete
    return set(map(as_units, answer.arrays))


@pytest.mark.parametrize("asked", [*AT_N, *OFF_N[:3], (3, 4, 8, 8)])
def test_the_complete_orbit_model(asked):
    assert solutions(OrbitModel(system_of(asked))) == brute_force(*asked)


@pytest.mark.parametrize("asked", [*AT_N[:3], *AT_N[4:], *OFF_N[:2]])
def test_the_cell_model(asked):
    system = system_of(asked)
    encoding = CellModel(system, full_layout(system.constants, system.group))
    assert solutions(encoding) == brute_force(*asked)


@pytest.mark.slow
@pytest.mark.parametrize("asked", [(2, 3, 6, 6), (3, 3, 9, 9), (3, 4, 8, 8), *OFF_N[:3]])
def test_under_a_group_the_orbit_model_admits_exactly_the_invariant_designs(asked):
    for group in candidate_groups(asked[0]):
        invariant = {
            units
            for units in brute_force(*asked)
            if all(as_units(g[np.array(units).T]) == units for g in group.elements)
        }
        system = system_of(asked, group)
        assert solutions(OrbitModel(system)) == invariant
        if group.order > 1 and (layout := full_layout(system.constants, group)):
            assert solutions(CellModel(system, layout)) <= invariant


@pytest.mark.parametrize("asked", [*AT_N, *OFF_N, (3, 4, 8, 8)])
def test_both_exhaustive_methods_list_the_designs_with_a_subject_in_standard_form(asked):
    def standard(unit):
        tests = [i for i in unit if i]
        return unit[0] == 0 and tests == list(range(1, len(tests) + 1))

    expected = {units for units in brute_force(*asked) if any(map(standard, units))}
    encoding = OrbitModel(system_of(asked))
    encoding.break_relabelling()
    assert solutions(encoding) == expected
    listed = [array for array in backtrack(Parameters(*asked)) if array is not None]
    assert sorted(map(as_units, listed)) == sorted(expected)


def test_pruning_by_parity_loses_no_design():
    """At this size it cuts most of the tree, and CP-SAT can still list every design."""
    encoding = OrbitModel(system_of((4, 3, 28, 24)))
    encoding.break_relabelling()
    listed = [array for array in backtrack(Parameters(4, 3, 28, 24)) if array is not None]
    assert listed
    assert sorted(map(as_units, listed)) == sorted(solutions(encoding))


@pytest.mark.parametrize("subjects", [22, 34, 58])
def test_backtracking_refutes_six_controls_in_a_few_steps(subjects):
    assert not solutions(OrbitModel(system_of((4, 3, subjects, 6))))
    steps = list(islice(backtrack(Parameters(4, 3, subjects, 6)), 500))
    assert len(steps) < 500
    assert all(each is None for each in steps)


def blocks_of(units):
    return tuple(sorted((*sorted(unit[:-1]), unit[-1]) for unit in units))


@pytest.mark.parametrize("asked", [(3, 4, 4, 4), (3, 3, 9, 9), (2, 3, 4, 6), (3, 4, 12, 24)])
def test_the_ordering_model_admits_the_designs_with_the_given_blocks(asked):
    system = system_of(asked)
    layout, blocks = (
        full_layout(system.constants, system.group),
        min(map(blocks_of, brute_force(*asked))),
    )
    expected = {units for units in brute_force(*asked) if blocks_of(units) == blocks}
    assert solutions(OrderingModel(system, layout, np.array(blocks))) == expected


@pytest.mark.parametrize("asked", [(2, 3, 3, 3), (4, 5, 5, 5)])
def test_the_ordering_model_admits_nothing_where_there_is_no_design(asked):
    system, symbols = system_of(asked), np.arange(asked[1])
    rows = np.array([np.roll(symbols, k) for k in symbols])
    assert (
        solutions(OrderingModel(system, full_layout(system.constants, system.group), rows)) == set()
    )


@pytest.mark.parametrize("kind", [Kind(0, 0), Kind(0, 1), Kind(1, 0), Kind(1, 1), Kind(2, 0)])
def test_blocks_are_all_listed_or_else_drawn(kind):
    pool, rng = np.array([1, 3, 4, 6, 7]), np.random.default_rng(0)
    expected = {
        blocks_of([unit])[0]
        for unit in permutations([0, 0, *pool.tolist()], 4)
        if (unit[:-1].count(0), unit[-1] == 0) == kind
    }
    assert block_count(kind, 4, 5) == len(expected)
    listed = draw_blocks(kind, 4, pool, len(expected), rng)
    assert blocks_of(listed.tolist()) == tuple(sorted(expected))
    drawn = draw_blocks(kind, 4, pool, 7, rng)
    assert len(drawn) == 7
    assert set(blocks_of(drawn.tolist())) <= expected


@pytest.mark.parametrize("asked", [(2, 3, 6, 6), (2, 3, 4, 6), (3, 3, 9, 9), (3, 4, 8, 8)])
def test_the_block_model_admits_the_blocks_that_meet_their_three_conditions(asked):
    t, p, n, r0 = asked
    system, rng = system_of(asked), np.random.default_rng(0)
    layout = full_layout(system.constants, system.group)
    offered = np.vstack([draw_blocks(k, p, layout.layers[0].pool, 99, rng) for k in system.kinds])
    every = blocks_of(offered.tolist())
    expected = {
        units
        for units in combinations_with_replacement(every, n)
        if sum(unit.count(0) for unit in units) == r0
        and all(sum(u[-1] == i for u in units) * t == n - r0 // p for i in range(1, t + 1))
        and set(failed_conditions(units, t)) <= {"neighbours", "periods"}
    }
    assert set(map(blocks_of, solutions(BlockModel(system, layout, [offered])))) == expected
    assert expected >= set(map(blocks_of, brute_force(*asked))) != set()


@pytest.mark.parametrize("seed", range(5))
def test_the_repair_model_finds_the_cheapest_changes(seed):
    rng = np.random.default_rng(seed)
    owners, changes = np.repeat(range(4), 2), rng.integers(-1, 2, (8, 6))
    lacking, prices = rng.integers(-3, 4, 6), rng.integers(1, 5, 6)

    def cost(chosen):
        return prices @ abs(lacking - sum(changes[c] for c in chosen if c >= 0))

    # An option is its own number, and a row that is left alone is −1.
    model = RepairModel(
        np.full((4, 1), -1), np.arange(8)[:, None], owners, changes, lacking, prices
    )
    answer = solve(model, Turn(5, rng, RunControl(None, 1)), lean=True, improve=True)
    choices = list(product(*([-1, 2 * row, 2 * row + 1] for row in range(4))))
    assert tuple(answer.arrays[-1][0]) in choices
    assert cost(answer.arrays[-1][0]) == min(map(cost, choices))


def test_base_sequences_can_have_short_orbits():
    turn = Turn(5, np.random.default_rng(0), RunControl(None, 1))
    (group,) = [g for g in candidate_groups(4) if g.name == "Z2 on 2+1+1"]
    system = system_of((4, 3, 36, 36), group)
    layouts = (x for x in short_layouts(system.constants, group) if passes_counting(system, x))
    array = next(array for x in layouts for array in solve(CellModel(system, x), turn).arrays)
    assert failed_conditions(as_units(array), 4) == []
    assert as_units(group.elements[1][array]) == as_units(array)
    assert any(set(unit) <= {0, 1, 2} for unit in as_units(array))  # the tests 1 and 2 are fixed
