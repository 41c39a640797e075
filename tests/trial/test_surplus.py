"""Surplus numbers come after each site's own, with the design's odds, and change nothing else."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign import Design, InputError, randomize, williams_design

OPTIONS = [
    {},
    {"block_size": [3, 6]},
    {"sites": 3},
    {"strata": {"Primi": 6, "Multi": 9}},
    {"strata": 2, "sites": 2, "replacements": True},
    {"groups": "aaaaaaabbbbbbbb", "sites": 2},
    {"ids": [f"X{k:03}" for k in range(1, 16)]},
]


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(OPTIONS), st.integers(1, 20))
def test_the_planned_rows_stay_and_each_list_ends_in_its_surplus(seed, options, surplus):
    design = williams_design(2, 15)
    plain, more = (randomize(design, seed, surplus=x, **options).to_frame() for x in (0, surplus))
    assert more[more.Surplus == "no"][plain.columns].values.tolist() == plain.values.tolist()
    assert more.Subject.is_unique
    places = [x for x in ("Stratum", "Group", "Site") if x in more]
    for _, rows in more.groupby(places or (lambda _: 0)):
        assert list(rows.Surplus) == ["no"] * (len(rows) - surplus) + ["yes"] * surplus


def test_whole_blocks_of_surplus_hold_every_sequence():
    frame = randomize(williams_design(3, 24), 1, sites=3, block_size=4, surplus=8).to_frame()
    for _, block in frame[frame.Surplus == "yes"].groupby("Block"):
        assert sorted(block.Sequence) == [1, 2, 3, 4]


def test_a_surplus_number_has_the_designs_odds():
    design = Design([[0, 0, 0, 1], [1, 1, 1, 0]])
    drawn = Counter(
        randomize(design, seed, sites=2, surplus=1).sequences[-1] for seed in range(400)
    )
    assert drawn[2] == pytest.approx(100, abs=30)


@pytest.mark.parametrize("surplus", [-1, 1.5, 10**6])
def test_a_bad_number_is_refused(surplus):
    with pytest.raises(InputError, match="`surplus`"):
        randomize(williams_design(2, 6), 1, surplus=surplus)
