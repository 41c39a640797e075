from collections import Counter
from fractions import Fraction
from itertools import accumulate, groupby, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.trial.randomising.randomize import randomize

SEQUENCES = list(permutations(range(4)))
COUNTS = st.lists(st.integers(1, 14), min_size=1, max_size=24)
SIZES = st.lists(st.integers(2, 12), min_size=1, max_size=3, unique=True)
SEEDS = st.integers(0, 2**64)


def design_with(counts):
    return Design(np.repeat(SEQUENCES[: len(counts)], counts, axis=0).T, labels="PABC")


def blocks(schedule):
    rows = groupby(zip(schedule.blocks, schedule.sequences, strict=True), key=lambda row: row[0])
    return [[sequence for _, sequence in block] for _, block in rows]


def strays(sequences, counts):
    """How far the worst sequence is from its share of these subjects."""
    share = Fraction(len(sequences), sum(counts))
    return max(abs(sequences.count(i) - count * share) for i, count in enumerate(counts, start=1))


@given(COUNTS, SIZES | st.just("auto"), SEEDS)
def test_every_block_ends_within_one_subject_of_the_proportions(counts, sizes, seed):
    schedule = randomize(design_with(counts), seed, block_size=sizes)
    given = [SEQUENCES.index(tuple(row)) + 1 for row in schedule.design.array.T.tolist()]
    assert given == list(schedule.sequences)
    assert strays(given, counts) == 0
    lengths = list(map(len, blocks(schedule)))
    assert all(strays(given[:end], counts) < 1 for end in accumulate(lengths))
    assert sizes == "auto" or (set(lengths[:-1]) <= set(sizes) and lengths[-1] <= max(sizes))


@pytest.mark.slow
@given(COUNTS, SIZES | st.just("auto"), st.integers(1, 8), SEEDS)
def test_sites_share_the_design_and_each_is_nearly_balanced(counts, sizes, sites, seed):
    sites = min(sites, sum(counts))
    schedule = randomize(design_with(counts), seed, block_size=sizes, sites=sites)
    assert strays(schedule.sequences, counts) == 0
    assert len(set(zip(schedule.sites, schedule.blocks, strict=True))) == max(schedule.blocks)
    frame = schedule.to_frame()
    assert frame["Site"].nunique() == sites
    for _, rows in frame.groupby("Site"):
        for block in set(rows["Block"]):
            assert strays(list(rows["Sequence"][rows["Block"] <= block]), counts) < 2


@given(SEEDS)
def test_blocks_that_can_hold_the_proportions_do(seed):
    for block in blocks(randomize(design_with([16, 8]), seed, block_size=[3, 6], sites=2)):
        assert sorted(block) in ([1, 1, 2], [1, 1, 1, 1, 2, 2])


@pytest.mark.slow
@given(COUNTS, SIZES, SEEDS)
def test_a_block_holds_its_share_of_each_sequence_rounded(counts, sizes, seed):
    for block in blocks(randomize(design_with(counts), seed, block_size=sizes)):
        assert strays(block, counts) < 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("counts", "options"),
    [
        ([4, 3, 3, 3], {"block_size": "auto"}),
        ([5, 5, 4, 4], {"sites": 2}),
        ([9, 4, 2], {"block_size": [3, 5]}),
        ([9, 4, 2], {"block_size": 2}),
        ([3, 2, 2] + [1] * 6, {"block_size": 4}),
        ([3, 3, 3], {"block_size": 3, "sites": {"X": 4, "Y": 5}}),
    ],
)
def test_every_subject_has_the_designs_odds_of_each_sequence(counts, options):
    drawn = np.array([randomize(design_with(counts), x, **options).sequences for x in range(600)])
    for sequence, count in enumerate(counts, start=1):
        odds = count / sum(counts)
        errors = (drawn == sequence).mean(axis=0) - odds
        assert np.abs(errors).max() < 4 * np.sqrt(odds * (1 - odds) / len(drawn))


@given(COUNTS, st.lists(st.integers(1, 9), min_size=1, max_size=5), SIZES | st.just("auto"), SEEDS)
def test_sites_of_stated_sizes(counts, weights, sizes, seed):
    ends = sorted({0, *(sum(counts) * x // sum(weights) for x in accumulate(weights))})
    sites = {f"at {end}": end - start for start, end in pairwise(ends)}
    schedule = randomize(design_with(counts), seed, block_size=sizes, sites=sites)
    assert Counter(schedule.sites) == sites
    assert strays(schedule.sequences, counts) == 0
    assert all(strays(schedule.sequences[a:b], counts) < 2 for a, b in pairwise(ends))


def test_each_sites_ids_give_its_size():
    schedule = randomize(design_with([4, 4]), 1, ids={"X": list("abcdef"), "Y": ["g", "h"]})
    assert dict(zip(schedule.ids, schedule.sites, strict=True)) == dict(
        zip("abcdefgh", "XXXXXXYY", strict=True)
    )
    with pytest.raises(InputError, match="sites have 7 subjects, but the design has 8"):
        randomize(design_with([4, 4]), 1, sites={"X": 5, "Y": 2})


def test_a_site_with_fewer_subjects_than_sequences_starts_on_each_treatment_once():
    for seed in range(20):
        firsts = randomize(design_with([1] * 24), seed, sites=6).design.array[0].reshape(6, 4)
        assert (np.sort(firsts) == range(4)).all()


def test_a_trial_too_large_for_lots_is_as_fair_and_nearly_as_even(monkeypatch):
    monkeypatch.setattr("tcdesign.trial.randomising.blocks._MOST_LOTS", 0)
    counts = [4, 3, 3, 3]
    drawn = [randomize(design_with(counts), seed, block_size=4).sequences for seed in range(300)]
    assert all(strays(each[:end], counts) < 2 for each in drawn for end in (4, 8, 12))
    assert 60 < sum(each[-1] == 1 for each in drawn) < 125  # 300 × 4/13 = 92, ± 4 SD


@pytest.mark.parametrize(
    ("counts", "sizes", "shares"),
    [
        ([12] * 4, [4, 8], [16, 16, 16]),
        ([12] * 4, 4, [12, 12, 8, 8, 8]),
        ([12, 12, 11, 11], "auto", [16, 16, 14]),
        ([9, 9], [4, 6], [6, 6, 6]),
        ([5, 5], 4, [4, 4, 2]),
        ([4, 4], 4, [3, 3, 2]),
        ([8] * 20, "auto", [8] * 20),
        ([8] * 15 + [6] * 5, "auto", [8] * 10 + [7] * 10),
        ([8] * 15 + [6] * 5, 7, [14, 10] + [7] * 18),
        ([13, 13, 12, 12], 4, [18, 16, 16]),
    ],
)
def test_sites_get_whole_blocks_as_far_as_they_go(counts, sizes, shares):
    schedule = randomize(design_with(counts), 1, block_size=sizes, sites=len(shares))
    assert list(Counter(schedule.sites).values()) == shares


def test_many_sites_are_described_in_runs():
    description = randomize(design_with([8] * 15 + [6] * 5), 1, sites=20).description
    assert "Each site is one block." in description
    assert "8 each at 10 sites, then 7 each at 10 sites." in description


@pytest.mark.parametrize(
    ("counts", "sizes"),
    [
        ([12] * 4, {4, 8}),
        ([20, 10], {3, 6}),
        ([12, 12, 10, 10], {4, 8}),
        ([2] * 6, {6}),
        ([1] * 24, {4, 8}),
    ],
)
def test_automatic_sizes(counts, sizes):
    schedules = [randomize(design_with(counts), seed, block_size="auto") for seed in range(5)]
    assert {len(block) for each in schedules for block in blocks(each)} == sizes


def test_the_orders_within_a_block_are_equally_likely_and_independent():
    drawn = blocks(randomize(design_with([3601] * 3), 7, block_size=3))
    pairs = Counter(pairwise(map(tuple, drawn)))
    assert len(pairs) == 36
    assert sum((count - 100) ** 2 / 100 for count in pairs.values()) < 66.6  # χ²(35), 0.1%


def test_a_seed_gives_the_same_blocks_in_every_release():
    # Random(0) yields 0.844 and 0.758 for the tests; 0.421 puts sequence 2 before 1, and 0.259
    # does so again; 0.511 picks the size 4; and 0.405, 0.784, 0.303 swap the places 3 and 1, then
    # none, then 1 and 0, of 2 1 2 1.
    assert blocks(randomize(design_with([2, 2]), 0, block_size=[2, 4])) == [[1, 2, 2, 1]]


@pytest.mark.parametrize(
    ("counts", "options", "expected"),
    [
        ([6, 6, 5, 5], {"block_size": "auto"}, "dbca bcad abcd baabdccd ba"),
        ([9, 4, 2], {"block_size": [3, 5], "sites": 2}, "bca abbaa caa aba a"),
        ([1, 2] * 10, {"sites": 3}, "lsrd oktf hnmb japc geip tn qfjb rdhl"),
        ([2, 2, 2], {"block_size": 3, "strata": 2}, "cba abc bac cba"),
    ],
)
def test_recorded_schedules(counts, options, expected):
    """Users rely on these. Change one only if its schedule is shown to be wrong."""
    drawn = blocks(randomize(design_with(counts), 2718, **options))
    assert " ".join("".join(chr(96 + number) for number in block) for block in drawn) == expected


@pytest.mark.parametrize(
    "option", [{"block_size": "none"}, {"sites": 1}, {"ids": range(24)}, {"replacements": True}]
)
def test_these_options_keep_the_labels(option):
    for seed in range(5):
        schedule = randomize(design_with([1] * 24), seed, **option)
        assert schedule.relabelled == {"A": "A", "B": "B", "C": "C"}
        assert sorted(schedule.sequences) == list(range(1, 25))


def test_warns_of_a_block_size_that_is_never_used():
    (warning,) = randomize(design_with([6, 6]), 1, block_size=[4, 8], sites=3).warnings
    assert warning == "no site has enough subjects for a block of 8"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block_size": 1}, "at least 2"),
        ({"block_size": 2.5}, "whole number"),
        ({"block_size": []}, "one block size or more"),
        ({"block_size": [4, 4]}, "each of them once"),
        ({"block_size": "large"}, "not 'large'"),
        ({"block_size": "none", "sites": 2}, "cannot be none"),
        ({"sites": 5}, "5 sites for 4 subjects"),
        ({"sites": ["N", "N"]}, "named twice"),
        ({"ids": [1, 2, 3]}, "4 subjects, but 3 IDs"),
        ({"ids": [1, 2, 3, 3]}, "named twice"),
        ({"ids": ["a", "A", "b", "c"]}, "only in case"),
        ({"ids": ["a", "a-R", "b", "c"], "replacements": True}, "named twice"),
        ({"sites": {"N": 1, "S": 3}, "groups": "xxyy"}, "no sizes"),
        ({"sites": {"N": 0, "S": 4}}, "size of the site .N."),
        ({"ids": {"N": [1], "S": [2, 3, 4]}, "sites": ["N", "S"]}, "shares are N: 2, S: 2"),
        ({"ids": {"N": [1, 2], "S": [3, 4]}, "sites": 2}, "sites N, S, not 1, 2"),
        ({"groups": "xy"}, "given for 2"),
        ({"groups": ["x", "", "x", "y"]}, "no. 2 has no group"),
    ],
)
def test_refuses(options, message):
    with pytest.raises(InputError, match=message):
        randomize(design_with([2, 2]), 1, **options)


def test_the_shares_are_said_to_be_those_of_one_stratum():
    description = randomize(design_with([4, 4]), 1, sites=2, strata=3).description
    assert description.index("each stratum, of 8 subjects") < description.index("shares are 4, 4")
