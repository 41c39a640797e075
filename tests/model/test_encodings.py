"""Each encoding admits exactly the designs that brute force finds to be totally balanced."""

from functools import cache

import numpy as np
import pytest
from oracles import as_units, balanced_designs, failed_conditions

from tcdesign import Parameters
from tcdesign.model.counting import Constants
from tcdesign.model.encodings.cells import CellModel
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import full_layout, passes_counting, short_layouts
from tcdesign.model.encodings.orbits import OrbitModel
from tcdesign.model.encodings.orderings import OrderingModel
from tcdesign.model.groups import candidate_groups, trivial_group
from tcdesign.search.balanced.backtrack import backtrack
from tcdesign.search.balanced.solver import solve
from tcdesign.search.balanced.tactics import Turn
from tcdesign.search.control import Control

AT_N = [(2, 3, 3, 3), (2, 3, 6, 6), (2, 3, 9, 9), (3, 3, 9, 9), (3, 4, 4, 4), (4, 5, 5, 5)]
OFF_N = [(2, 3, 4, 6), (2, 3, 7, 9), (2, 3, 10, 12), (3, 4, 12, 24)]

brute_force = cache(balanced_designs)


def system_of(asked, group=None):
    return Equations(Constants.of(Parameters(*asked)), group or trivial_group(asked[0]))


def solutions(encoding):
    answer = solve(encoding, Turn(100, np.random.default_rng(0), Control(None, 1)), every=True)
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


def test_the_ordering_model_admits_the_designs_with_the_given_blocks():
    system = system_of((3, 4, 4, 4))
    rows = np.array([[1, 2, 3, 0], [0, 2, 3, 1], [0, 1, 3, 2], [0, 1, 2, 3]])
    encoding = OrderingModel(system, full_layout(system.constants, system.group), rows)
    assert solutions(encoding) == brute_force(3, 4, 4, 4) != set()


def test_base_sequences_can_have_short_orbits():
    turn = Turn(5, np.random.default_rng(0), Control(None, 1))
    (group,) = [g for g in candidate_groups(4) if g.name == "Z2 on 2+1+1"]
    system = system_of((4, 3, 36, 36), group)
    layouts = (x for x in short_layouts(system.constants, group) if passes_counting(system, x))
    array = next(array for x in layouts for array in solve(CellModel(system, x), turn).arrays)
    assert failed_conditions(as_units(array), 4) == []
    assert as_units(group.elements[1][array]) == as_units(array)
    assert any(set(unit) <= {0, 1, 2} for unit in as_units(array))  # the tests 1 and 2 are fixed
