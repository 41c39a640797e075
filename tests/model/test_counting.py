from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import balanced_designs

import tcdesign
from tcdesign import Parameters, Size, admissible_controls, census, counting_conditions
from tcdesign.model.balance.control_patterns import even_patterns
from tcdesign.model.balance.counting import first_failure, subject_kinds


@given(st.integers(2, 14), st.integers(3, 15))
def test_at_r0_equal_n_the_conditions_are_lemma_7(t, p):
    p = min(p, t + 1)
    for n in range(1, 150):
        lemma_7 = n * (p - 1) % (p * t) == 0 and (p - 1) * (p - 2) * n % (p * t * (t - 1)) == 0
        assert (n in admissible_controls(Size(t, p, n))) == lemma_7
        assert (first_failure(Parameters(t, p, n, n)) is None) == lemma_7


@pytest.mark.parametrize(
    ("t", "p", "n"),
    [(3, 4, 4), (4, 4, 16), (5, 4, 40), (7, 4, 28), (8, 4, 224), (9, 4, 48), (6, 5, 75)],
)
def test_the_smallest_sizes_are_those_of_section_5(t, p, n):
    assert next(m for m in range(1, 300) if m in admissible_controls(Size(t, p, m))) == n


@pytest.mark.parametrize(("t", "p", "most"), [(2, 3, 9), (3, 3, 6), (3, 4, 5)])
def test_counting_never_rules_out_a_design_that_exists(t, p, most):
    existing = [
        (n, r0)
        for n in range(1, most + 1)
        for r0 in range(1, n * p)
        if balanced_designs(t, p, n, r0)
    ]
    assert existing or t == p
    for n, r0 in existing:
        assert r0 in admissible_controls(Size(t, p, n))


def test_a_failure_says_why():
    failure = first_failure(Parameters(5, 5, 50, 60))
    assert failure.reason == (
        "the 38 test cells of a period cannot be shared equally by 5 test treatments"
    )
    assert "must follow itself" in counting_conditions(Parameters(3, 3, 4, 9))[-1].reason
    assert "needs 4 different tests" in first_failure(Parameters(3, 4, 8, 4)).reason


@given(st.integers(3, 9), st.integers(2, 40), st.integers(1, 20))
def test_dealing_the_controls_in_turn_gives_the_kinds_of_total_balance(p, n, per_period):
    per_period = min(per_period, n // 2)
    mask = even_patterns(p, n, per_period)
    assert (mask.sum(axis=0) == per_period).all()
    assert not (mask[:, 1:] & mask[:, :-1]).any()
    kinds = Counter((sum(row[:-1]), int(row[-1])) for row in mask.tolist())
    assert kinds == subject_kinds(p, n, per_period)


def test_the_core_census_has_the_size_that_an_independent_count_gave():
    core = census(12, 8, 200)
    assert len(core) == 399
    assert {Parameters(7, 3, 49, 42), Parameters(4, 5, 48, 60)} < set(core)


@pytest.mark.parametrize(
    ("name", "rest"),
    [
        ("lemma_5_bound", [6]),
        ("class_bound", ["all"]),
        ("admissible_controls", []),
        ("counting_conditions", []),
        ("check_evidence", [6, {}]),
        ("optimize_question", []),
        ("Question", []),
        ("Case", []),
    ],
)
def test_a_tuple_in_place_of_a_size_is_told_what_to_give(name, rest):
    with pytest.raises(tcdesign.InputError, match=r"give a tcdesign\.\w+\(.*\), not \(2, 3, 6\)"):
        getattr(tcdesign, name)((2, 3, 6), *rest)
