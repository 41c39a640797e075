from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign.model.design import Design
from tcdesign.trial.randomising.randomize import randomize

RISING = [[0, 1, 2, 3], [1, 0, 2, 3], [1, 2, 0, 3], [1, 2, 3, 0]]
WILLIAMS = "PACB ABPC BCAP CPBA"


def design_of(sequences, labels="PABC"):
    return Design(np.array([list(map(labels.index, x)) for x in sequences.split()]).T, None, labels)


def moves(design, **options):
    schedules = (randomize(design, seed, **options) for seed in range(12))
    return any(old != new for each in schedules for old, new in each.relabelled.items())


@pytest.mark.slow
@pytest.mark.parametrize("direction", ["rising", "falling"])
@pytest.mark.parametrize(
    "doses",
    [
        "1 mg;10 mg;400 mg",
        "0.25 mg;0.5 mg;2 mg",
        ".25mg;.5mg;2mg",
        "0,25 mg;0,5 mg;10 mg",
        "1,125 mg;2,5 mg;10 mg",
        "500 mg;1,000 mg;2 g",
        "500 mg;1 000 mg;1.5 g",
        "800 ng;500 \u03bcg;1 mg",
        "50 \u00b5g/kg;200 mcg/kg;1 mg/kg",
        "XY-12 750 ug;XY-12 1.5 MG;XY-12 20 milligrams",
        "¼ mg;1/2 mg;1 mg",
        "150 mg;2 x 100 mg;300 mg",
        "30 nM;1 uM;0.1 mM",
        "5e9 vg;1e10 vg;3x10^10 vg",
        "Low;Mid;High",
        "low dose;Medium dose;HIGH DOSE",
        "LowDose;MidDose;HighDose",
        "Very low;Low;Very high",
        "LD;MD;HD",
        "Subtherapeutic;Therapeutic;Supra-therapeutic",
        "A;b;C",
        "T2;T10;T11",
        "2;10;100",
        "Dose V;Dose IX;Dose X",
    ],
)
def test_ordered_doses_stay_however_the_labels_are_listed(doses, direction):
    doses = doses.split(";")[:: 1 if direction == "rising" else -1]
    for listing in permutations(doses):
        labels = ["Placebo", *listing]
        codes = np.array([0, *map(labels.index, doses)])
        design = Design(codes[RISING].T, labels=labels)
        assert not moves(design)
        schedule = randomize(design, 1)
        assert f"{direction} order ({', '.join(doses)})" in schedule.description
        assert schedule.warnings == ()


@pytest.mark.parametrize(
    ("sequences", "labels"),
    [
        ("PZA ZPM APM", "PZAM"),  # in the order of the listing
        ("PAA AAB BCC CPC", "PABC"),  # with repeats
        ("PABC", "PABC"),
    ],
)
def test_other_orders_that_stay(sequences, labels):
    assert not moves(design_of(sequences, labels))


def test_doses_rise_around_a_comparator_and_through_equal_doses():
    labels = ["Placebo", "Moxifloxacin", "1 mg", "10 mg fed", "10 mg fasted"]
    assert not moves(design_of("0234 1243 2130 2401", "01234").with_labels(labels))


def test_cohorts_keep_their_doses():
    design = design_of("PA AP PB BP PC CP")
    assert moves(design)
    assert moves(design_of("PA PB PC AP BP CP"), groups="111222")
    assert not moves(design, groups="112233")


@given(st.lists(st.lists(st.integers(0, 3), min_size=3, max_size=3), min_size=1, max_size=4))
def test_the_tests_stay_exactly_when_all_subjects_get_them_in_order(rows):
    tests = [[x for x in row if x] for row in rows]
    ordered = any(all(x == sorted(x, reverse=down) for x in tests) for down in (False, True))
    several = any(len(set(x)) > 1 for x in tests)
    assert moves(Design(np.array(rows).T, labels="PABC")) != (ordered and several)


@pytest.mark.parametrize(
    ("sequences", "doubt"),
    [
        ("PBAC BPAC BAPC BACP", "no subject gets C before A"),
        ("ABC BAC ACB " * 2 + "PAC APC CBP BCP BPA PBA", "no subject gets C before A"),
        ("PA AP PA AP PA AP PB BP PC CP", "A is given 6 times and B 2 times"),
        ("PAB PBA ABP BAP", "A is given 4 times and C 0 times"),
        ("PCAB PBCA ACBP BPAC ABPC BACP " * 2, "no subject gets C in period 1"),
    ],
)
def test_warns_of_tests_that_are_not_interchangeable(sequences, doubt):
    design = design_of(sequences)
    (warning,) = randomize(design, 1).warnings
    assert doubt in warning
    assert "`keep_labels=True`" in warning
    assert moves(design)
    assert randomize(design, 1, keep_labels=True).warnings == ()


@pytest.mark.parametrize(
    "sequences",
    [WILLIAMS, f"{WILLIAMS} " * 11 + "PACB ABPC", "AB BC CA PA PB PC " * 8, "PA PB PC " * 9],
)
def test_is_silent_on_even_designs(sequences):
    assert moves(design_of(sequences))
    assert randomize(design_of(sequences), 1).warnings == ()


@pytest.mark.parametrize("pair", ["CA", "CP", "PB"])
def test_warns_of_a_succession_that_is_ruled_out(pair):
    orders = ["".join(order) for order in permutations("PABC")]
    (warning,) = randomize(design_of(" ".join(x for x in orders if pair not in x)), 1).warnings
    assert f"no subject gets {pair[1]} right after {pair[0]}" in warning


def test_is_silent_on_a_cyclic_square():
    assert randomize(design_of("ABC BCA CAB PAB PBC PCA " * 6), 1).warnings == ()
