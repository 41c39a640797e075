from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import as_units, balanced_designs, canonical, random_arrays

from benchmarks.references import examples
from tcdesign import Design, are_isomorphic, find_isomorphism
from tcdesign.evaluate.isomorphism import IsomorphismClasses


def disguised(design, seed):
    rng = np.random.default_rng(seed)
    names = np.append(0, 1 + rng.permutation(design.tests))
    return Design(names[design.array][:, rng.permutation(design.subjects)], design.tests)


@given(random_arrays(most_tests=7), st.integers(0, 1000))
def test_a_disguise_is_seen_through(drawn, seed):
    design = Design(*drawn)
    other = disguised(design, seed)
    renaming = find_isomorphism(design, other)
    names = np.array([int(renaming[label]) for label in design.labels])
    assert as_units(names[design.array]) == as_units(other.array)


@pytest.mark.parametrize("name", examples())
def test_a_disguise_of_a_highly_symmetric_design_is_seen_through(name):
    design = examples()[name].design
    assert are_isomorphic(design, disguised(design, 1))


def test_all_sequences_at_once():
    design = Design(np.array(list(permutations(range(13), 3))).T)
    assert are_isomorphic(design, disguised(design, 2))


def test_the_control_and_the_periods_are_not_renamed():
    design = Design([[0, 0, 1], [1, 2, 2]])
    assert not are_isomorphic(design, Design([[1, 1, 0], [0, 2, 2]]))
    assert not are_isomorphic(design, Design(design.array[::-1]))
    assert not are_isomorphic(design, Design([[0, 1], [1, 2]]))


def test_balanced_designs_are_told_apart_as_brute_force_does():
    everything = sorted(balanced_designs(3, 4, 8, 8))
    for one, other in combinations(everything, 2):
        expected = canonical(one, 3) == canonical(other, 3)
        assert are_isomorphic(Design(np.array(one).T), Design(np.array(other).T)) == expected
    classes = IsomorphismClasses()
    for units in everything:
        classes.add(Design(np.array(units).T))
    assert len(classes) == len({canonical(units, 3) for units in everything}) > 1
