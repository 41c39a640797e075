from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.trial.randomising.randomize import randomize

DESIGN = Design([[0, 0, 1, 2, 3], [1, 2, 0, 3, 1], [2, 3, 3, 0, 0]], labels="PABC")


def subjects(design):
    return ["".join(design.labels[cell] for cell in row) for row in design.array.T]


@given(seed=st.integers(0, 2**70), strata=st.integers(1, 3))
def test_each_stratum_is_the_design_with_its_tests_renamed(seed, strata):
    schedule = randomize(DESIGN, seed, strata=strata)
    assert sorted(schedule.relabelled) == sorted(schedule.relabelled.values()) == list("ABC")
    renamed = sorted(x.translate(str.maketrans(schedule.relabelled)) for x in subjects(DESIGN))
    rows = list(zip(schedule.strata, subjects(schedule.design), strict=True))
    for stratum in range(1, strata + 1):
        assert sorted(row for name, row in rows if name == str(stratum)) == renamed
    assert len(set(schedule.ids)) == 5 * strata


def test_a_seed_gives_the_same_schedule_in_every_release():
    # Random(0) yields 0.844, 0.758, 0.421, 0.259, 0.511, 0.405. The first two leave the tests
    # in place; the others swap the subjects at 4 and 2, 3 and 1, 2 and 1, 1 and 0.
    assert randomize(DESIGN, 0).rows() == [
        ["Subject", "Period 1", "Period 2", "Period 3"],
        ["S001", "C", "A", "P"],
        ["S002", "P", "A", "B"],
        ["S003", "B", "C", "P"],
        ["S004", "P", "B", "C"],
        ["S005", "A", "P", "C"],
    ]


@pytest.mark.slow
def test_orders_and_labels_are_uniform():
    design = Design([[0, 3, 2], [1, 2, 3]], labels="PABC")
    orders, labels = Counter(), Counter()
    for seed in range(1200):
        orders[tuple(subjects(randomize(design, seed, keep_labels=True).design))] += 1
        labels[tuple(randomize(design, seed).relabelled.values())] += 1
    for counts in (orders, labels):
        assert len(counts) == 6
        assert sum((count - 200) ** 2 / 200 for count in counts.values()) < 20.5  # χ²(5), 0.1%


def test_long_rows_carry_the_stratum():
    rows = randomize(Design([[0], [1]], labels="PA"), 3, strata=["North", "South"]).rows(long=True)
    assert rows == [
        ["Subject", "Stratum", "Period", "Treatment"],
        ["S001", "North", 1, "P"],
        ["S001", "North", 2, "A"],
        ["S002", "South", 1, "P"],
        ["S002", "South", 2, "A"],
    ]


@pytest.mark.parametrize(
    ("seed", "strata", "message"),
    [
        (-1, None, "seed must be at least 0"),
        (1, 0, "strata must be at least 1"),
        (1, 20_001, "past the limit of 100,000"),
        (1, ["X", "X"], "named twice"),
        (1, "XY", "not one string"),
    ],
)
def test_refuses(seed, strata, message):
    with pytest.raises(InputError, match=message):
        randomize(DESIGN, seed, strata=strata)
