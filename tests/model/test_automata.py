"""Sets of sequences, against a plain filter of all of them."""

from itertools import pairwise, permutations, product

import pytest

from tcdesign.model.rules.automata import SequenceSet, automaton


@pytest.mark.parametrize("limits", [*permutations([5, 11, 12, 99])], ids=str)
def test_a_list_does_not_depend_on_what_was_asked_before(limits):
    no_repeats = automaton(3, 3, -1, lambda last, _, now: None if now == last else now)
    allowed = [list(s) for s in product(range(3), repeat=3) if all(a != b for a, b in pairwise(s))]
    sequences = SequenceSet(3, 3, [no_repeats])
    for most in limits:
        assert len(sequences.listed(99, (1, 2))) == len(allowed) / 2
        rows = sequences.listed(most)
        assert rows is None if most < len(allowed) else rows.tolist() == allowed
        if rows is not None:
            rows[:] = 0
