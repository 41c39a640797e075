from collections import Counter
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign.model.design import Design
from tcdesign.trial.textbook import textbook_name, williams_design


def design(sequences):
    return Design(np.array([list(map(int, each)) for each in sequences.split()]).T)


@given(st.integers(2, 9), st.integers(0, 60), st.randoms())
def test_a_williams_design_is_balanced_evenly_filled_and_known_under_any_names(t, extra, random):
    v = t + 1
    count = v * (1 + v % 2)
    made = williams_design(t, count + extra)
    groups = Counter(map(tuple, made.array.T.tolist()))
    assert len(groups) == count and max(groups.values()) - min(groups.values()) <= 1
    followers = Counter(pair for sequence in groups for pair in pairwise(sequence))
    assert followers == dict.fromkeys(permutations(range(v), 2), count // v)
    renamed = Design(np.array(random.sample(range(v), v))[made.array])
    assert textbook_name(renamed) == ("Williams design" if v % 2 else "Williams square")


@pytest.mark.parametrize(
    ("sequences", "name"),
    [
        ("01 10 10", "2 × 2 crossover (AB/BA)"),
        ("00 11 01 10", "Balaam design (AA/AB/BA/BB)"),
        ("100 010 001", "partial replicate design (BAA/ABA/AAB)"),
        ("012 120 201", "Latin square"),
        ("0123 1230 2301 3012", "Latin square"),
        ("012 012 012 120 201", "Latin square with unequal groups"),
        ("01322 12033 23100 30211", "Williams square with its last period repeated"),
        ("013 124 235 346 450 561 602", "Youden square"),
        ("01 10 02 20 12 21", "balanced incomplete block design"),
        (
            "0123 1032 2301 3210 0231 1320 2013 3102 0312 1203 2130 3021",
            "complete set of orthogonal Latin squares",
        ),
        ("012 120 201 021 102", None),
        ("0132 1203 2310 3012", None),
        ("012 123 234 345 456 560 601", None),
    ],
)
def test_names(sequences, name):
    assert textbook_name(design(sequences)) == name
