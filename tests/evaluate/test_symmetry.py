"""The exact automorphism group and the canonical form."""

from itertools import combinations, permutations, product
from math import factorial, prod

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_units, canonical

from tcdesign import Cancelled, Design, design_symmetry
from tcdesign.evaluate import automorphisms
from tcdesign.model.symmetry.group_order import group_order
from tcdesign.model.symmetry.permutations import from_cycles


def renamed(design, names):
    return Design(np.array(names)[design.array], design.tests)


def disguised(design, seed):
    rng = np.random.default_rng(seed)
    names = np.append(0, 1 + rng.permutation(design.tests))
    return Design(rng.permutation(names[design.array], axis=1), design.tests)


def keeps(design, names):
    return as_units(renamed(design, names).array) == as_units(design.array)


@st.composite
def designs(draw, tests=(1, 5), periods=(2, 3), most_bases=4):
    """A few sequences and their images under one renaming, so that many have automorphisms."""
    t, p = draw(st.integers(*tests)), draw(st.integers(*periods))
    sequence = st.lists(st.integers(0, t), min_size=p, max_size=p)
    rows = np.array(draw(st.lists(sequence, min_size=1, max_size=most_bases)))
    names = np.array([0, *draw(st.permutations(range(1, t + 1)))])
    layers = [rows]
    while not np.array_equal(names[layers[-1]], rows):
        layers.append(names[layers[-1]])
    return Design(np.vstack(layers).T, t)


@pytest.mark.slow
@settings(max_examples=150)
@given(designs(), st.integers(0, 99))
def test_the_group_is_that_of_all_renamings_and_the_form_ignores_names(design, seed):
    found, tests = design_symmetry(design), range(1, design.tests + 1)
    group = [(0, *each) for each in permutations(tests) if keeps(design, (0, *each))]
    generators = list(map(from_cycles, found.generators))
    assert found.order == len(group) == group_order(generators)
    assert all(tuple(each[: design.tests + 1]) in group for each in generators)
    assert set(map(frozenset, found.orbits)) == {frozenset(x[i] for x in group) for i in tests}
    assert found.canonical_numbers[0] == 0
    assert found.canonical == renamed(design, found.canonical_numbers).sorted()
    assert design_symmetry(disguised(design, seed)).canonical == found.canonical


@pytest.mark.slow
@given(st.lists(designs((3, 3), (2, 2), 2), min_size=2, max_size=6))
def test_forms_are_equal_exactly_for_isomorphic_designs(some):
    ours = [design_symmetry(design).canonical for design in some]
    by_trial = [canonical(as_units(design.array), 3) for design in some]
    assert [x == y for x, y in combinations(ours, 2)] == [
        x == y for x, y in combinations(by_trial, 2)
    ]


def graph(*components):
    """A design with a subject for each way along each edge of some graphs, side by side."""
    rows, first = [], 1
    for points, edges in components:
        rows += [(first + a, first + b) for edge in edges for a, b in (edge, edge[::-1])]
        first += points
    return Design(np.array(rows).T, first - 1)


def cycle(points):
    return points, [(i, (i + 1) % points) for i in range(points)]


def torus(*steps):
    pairs = product(range(4), range(4), steps)
    edges = {frozenset((4 * x + y, (x + a) % 4 * 4 + (y + b) % 4)) for x, y, (a, b) in pairs}
    return 16, list(map(tuple, edges))


# Strongly regular graphs that no colouring tells apart, with groups of order 1,152 and 192.
ROOK, SHRIKHANDE = torus((0, 1), (0, 2), (1, 0), (2, 0)), torus((0, 1), (1, 0), (1, 1))
AFFINE = [[1 + (a * x + b) % 47 for x in range(5)] for a in range(1, 47) for b in range(47)]
FANO = [order for i in range(7) for order in permutations(1 + (i + x) % 7 for x in (0, 1, 3))]
REGULAR = {
    "all pairs": (graph((50, list(combinations(range(50), 2)))), factorial(50)),
    "absent tests": (Design([[0, 1], [1, 0]], 50), factorial(49)),
    "arrows": (Design(np.arange(1, 51).reshape(2, 25)), factorial(25)),
    "pentagons": (graph(*[cycle(5)] * 10), 10**10 * factorial(10)),
    "unequal cycles": (graph(*map(cycle, range(3, 10))), prod(range(6, 20, 2))),
    "look-alikes": (graph(ROOK, SHRIKHANDE, (18, [])), 1152 * 192 * factorial(18)),
    "three look-alikes": (graph(SHRIKHANDE, ROOK, SHRIKHANDE), 1152 * 192**2 * 2),
    "affine": (Design(np.array(AFFINE).T), 47 * 46),
    "Fano plane": (Design(np.array(FANO).T), 168),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REGULAR)
def test_large_and_regular_designs_have_their_known_groups(name, monkeypatch):
    monkeypatch.setattr(automorphisms, "_MOST_CELLS", 0)  # no limit on the work may apply
    design, order = REGULAR[name]
    one, other = (design_symmetry(disguised(design, seed)) for seed in (1, 2))
    assert one.order == other.order == order
    assert one.canonical == other.canonical
    for cycles in one.generators:
        assert keeps(one.design, list(from_cycles(cycles)))


def test_look_alike_designs_have_different_forms():
    assert design_symmetry(graph(ROOK)).canonical != design_symmetry(graph(SHRIKHANDE)).canonical


def test_the_control_stays_and_the_array_shows_absent_tests():
    williams = [[0, 1], [1, 0]]
    assert design_symmetry(Design(williams)).order == 1
    assert design_symmetry(Design(williams, 3)).canonical.to_lists() == [[0, 3], [3, 0]]


def test_a_listener_can_cancel(example_1):
    def cancel(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        design_symmetry(example_1, progress=cancel)


def test_the_command_names_the_tests_in_text_and_numbers_them_in_json(cli, tmp_path):
    (file := tmp_path / "example.txt").write_text("012|023|031|201|302|103|210|320|130")
    text = cli("evaluate", file, "--symmetry", "--names", "P,A,B,C").out
    assert "a group of order 3, generated by (A B C)." in text
    value = cli("evaluate", file, "--symmetry", "--json").json
    assert (value["automorphisms"], value["automorphism_generators"]) == (3, [[[1, 2, 3]]])
    assert np.shape(value["canonical"]) == (3, 9)
    assert "canonical" not in cli("evaluate", file, "--json").json
    refused = cli("evaluate", file, "--symmetry", "--keep-incomplete")
    assert refused.status == 2 and "--symmetry needs a design" in refused.err
