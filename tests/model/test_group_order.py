"""The order of a permutation group, and its few generators."""

from math import factorial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign.model.symmetry.group_order import few_generators, group_order
from tcdesign.model.symmetry.permutations import cycles_of, from_cycles, permutation

ELEVEN = [tuple(range(1, 12))]


def elements(generators):
    """Every product of the generators, as tuples."""
    found, fresh = set(), {tuple(range(6))}
    while fresh:
        found |= fresh
        fresh = {tuple(g[x] for x in each) for each in fresh for g in generators} - found
    return found


@pytest.mark.parametrize(
    ("generators", "order"),
    [
        ([], 1),
        ([[(1, 2, 3, 4, 5), (6, 7)]], 10),
        ([ELEVEN, [(3, 7, 11, 8), (4, 10, 5, 6)]], 7920),  # Mathieu's group M11
        ([[tuple(range(21))], [(0, 1, 2)]], factorial(21) // 2),
        ([[(49, 50)], [(48, 49)]], 6),
    ],
)
def test_known_orders(generators, order):
    assert group_order(map(from_cycles, generators)) == order
    few = few_generators(tuple(map(from_cycles, generators)))
    assert group_order(few) == order and len(few) <= 3


@given(st.lists(st.permutations(range(6)), max_size=3))
def test_against_a_list_of_the_elements(images):
    generators, listed = tuple(map(permutation, images)), elements(images)
    assert group_order(generators) == len(listed)
    assert elements(few_generators(generators)) == listed
    assert [from_cycles(cycles_of(each)) for each in generators] == list(generators)


def test_a_cyclic_group_gets_one_generator_that_counts_upwards():
    generators = from_cycles([(1, 3, 5, 2, 4)]), from_cycles([(6, 7)])
    assert list(map(cycles_of, few_generators(generators))) == [((1, 2, 3, 4, 5), (6, 7))]
