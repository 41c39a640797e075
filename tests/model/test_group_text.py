"""Groups as people type them, and the larger groups that are derived from them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import InputError
from tcdesign.model.symmetry.group_order import StabiliserChain, group_order
from tcdesign.model.symmetry.group_text import generators_text, parse_group
from tcdesign.model.symmetry.groups import candidate_groups
from tcdesign.model.symmetry.larger_groups import candidates_holding, subgroups_holding
from tcdesign.model.symmetry.permutations import IDENTITY, permutation


@pytest.mark.parametrize(
    "text, generators",
    [
        ("(1 2 3 4 5)(6 7)", "(1 2 3 4 5)(6 7)"),
        (" (2,3,1) (5, 4) , (1 2)", "(1 2 3)(4 5), (1 2)"),
        ("Group([ (1,2,3), (1,2) ]);", "(1 2 3), (1 2)"),
        ("<(1 2), (3 4)>", "(1 2), (3 4)"),
        ("(0)(1)(2 3)", "(2 3)"),
        ("()", "()"),
        ("trivial", "()"),
        ("Z7", "(1 2 3 4 5 6 7)"),
        ("c3", "(2 3 4)(5 6 7)"),
        ("Z6 on 3+2+2", "(1 2)(3 4)(5 6 7)"),
    ],
)
def test_groups_are_read(text, generators):
    assert generators_text(parse_group(text, 7)) == generators


@pytest.mark.parametrize(
    "text, message",
    [
        ("(0 1 2)", "moves the control"),
        ("(1 2 8)", "names '8', but the tests are 1, 2, 3, 4, 5, 6, 7"),
        ("(123)", "put spaces between them"),
        ("(1 2)(2 3)", "holds 2 twice, so it is no permutation; put commas"),
        ("(1 2 3", "it has '\\(1 2 3' where a cycle"),
        ("(1 2) x", "it has 'x' where a cycle"),
        ("(1 2),", "it ends where a cycle"),
        ("", "no group on 7 tests has this name"),
        ("Z8", "7 tests have no cycle of length 8"),
        ("Z0", "no cycle of length 0"),
        ("Z6 on 3+3+1", "have the order 3, not 6"),
        ("Z5 on 5+5", "hold 10 tests, but t is 7"),
        ("GF(7):4", "no group on 7 tests has this name; give generators .* GF\\(7\\):3"),
        (", ".join(["(1 2)"] * 33), "more generators than the limit"),
    ],
)
def test_what_is_no_group_of_the_tests_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_group(text, 7)


@given(st.lists(st.permutations(range(1, 5)), max_size=3))
def test_generators_are_read_back_under_any_labels(images):
    labels = ("None", "10 mg", 'a "b"', "(c)", "d,e")
    generators = tuple(dict.fromkeys(permutation([0, *x]) for x in images))
    expected = tuple(x for x in generators if x != IDENTITY)
    assert parse_group(generators_text(generators, labels), 4, labels) == expected


@pytest.mark.parametrize("tests", [7, 9, 12])
def test_each_name_that_a_search_prints_is_a_group_of_that_order(tests):
    for group in candidate_groups(tests):
        assert group_order(parse_group(group.name, tests)) == group.order, group.name


@pytest.mark.parametrize(
    "name, order", [("S3", 6), ("A3", 3), ("A_4", 12), ("A5", 60), ("s7", 5040), ("A6", 360)]
)
def test_symmetric_and_alternating_groups_have_their_orders(name, order):
    assert group_order(parse_group(name, 7)) == order


def test_larger_groups_hold_the_given_one():
    (given_one,) = own = parse_group("(1 5 2)(3 7 6)", 7)
    larger = list(candidates_holding(own, 7, lambda: None))
    assert larger[0].order == 3 and 21 in {group.order for group in larger}
    assert all(StabiliserChain(group.permutations).holds(given_one) for group in larger)
    whole = parse_group("(1 2 3 4 5 6 7), (1 2)", 7)
    subgroups = subgroups_holding(own, whole, 7, 30, lambda: None)
    assert subgroups and all(3 < group_order(x) <= 30 and given_one in x for x in subgroups)
