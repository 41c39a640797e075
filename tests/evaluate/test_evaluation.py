import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import failed_conditions, in_class, least_squares_variances, random_arrays

import tcdesign
from benchmarks.references import examples
from tcdesign import (
    Design,
    concurrence_graph,
    cut_off_from_control,
    evaluate_design,
    information_matrices,
    lemma_4_bound,
    neighbour_graph,
)
from tcdesign.views.wording.rounding import percent_at_least, percent_at_most
from tcdesign.views.wording.verdict import verdict

EXAMPLES = examples()
EFFECTS = {"zero-way": (0, 0, 0), "one-way": (1, 0, 0), "two-way": (1, 1, 0)}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_papers_examples(name):
    design, trace, failed = EXAMPLES[name]
    evaluation = evaluate_design(design)
    assert evaluation.trace == pytest.approx(trace, abs=1e-8)
    assert evaluation.failed == failed
    # The paper calls each of its balanced examples optimal, and the others only efficient.
    assert ("A- and MV-optimal in Λ" in " ".join(verdict(evaluation))) == (not failed)
    assert (lemma_4_bound(design) == evaluation.exact_trace) == (not failed)


@pytest.mark.slow
@settings(max_examples=300)
@given(random_arrays())
def test_every_model_agrees_with_plain_least_squares(drawn):
    array, t = drawn
    evaluation = evaluate_design(Design(array, t))
    expected = least_squares_variances(array, t)
    assert evaluation.estimable == (expected is not None)
    if expected is None:
        assert evaluation.reason
        assert evaluation.trace is evaluation.mv is evaluation.variances is None
    else:
        assert list(evaluation.variances.values()) == pytest.approx(expected)
        assert (evaluation.trace, evaluation.mv) == pytest.approx((sum(expected), max(expected)))
        assert (lemma_4_bound(evaluation.design) or 0) <= evaluation.exact_trace
    for model, effects in EFFECTS.items():
        expected = least_squares_variances(array, t, *effects)
        trace = evaluation.models[model].trace
        assert trace == (None if expected is None else pytest.approx(sum(expected)))


@settings(max_examples=200)
@given(random_arrays(most_tests=3, most_periods=4, most_subjects=4))
def test_the_conditions_and_classes_agree_with_a_literal_reading(drawn):
    array, t = drawn
    evaluation, units = evaluate_design(Design(array, t)), array.T.tolist()
    assert list(evaluation.failed) == failed_conditions(units, t)
    names = "lambda", "no-repeats", "equal-periods", "all"
    classes = [name for name in names if in_class(units, name)]
    assert list(evaluation.classes) == classes


@pytest.mark.parametrize("seed", range(40))
def test_a_swap_in_a_balanced_design_breaks_the_conditions_that_it_should(seed):
    rng = np.random.default_rng(seed)
    design = EXAMPLES[("1", "5", "9")[seed % 3]].design
    array = design.array.copy()
    (k, m), (u, w) = rng.integers(design.periods, size=2), rng.integers(design.subjects, size=2)
    m, w = (k, w) if seed % 2 else (m, u)
    array[k, u], array[m, w] = array[m, w], array[k, u]
    expected = failed_conditions(array.T.tolist(), design.tests)
    assert list(evaluate_design(Design(array)).failed) == expected


def test_an_imbalance_shows_the_counts_that_differ():
    evaluation = evaluate_design(Design([[0, 0, 1], [1, 1, 0]], labels=["P", "A"]))
    assert list(map(str, evaluation.imbalances["periods"])) == [
        "times that a test is given in a period: 1 for A in period 1; 2 for A in period 2",
        "controls in each period: 1 for period 2; 2 for period 1",
    ]


@pytest.mark.parametrize(
    ("array", "t", "cause"),
    [
        ([[0, 1], [1, 0]], 2, "no subject gets 2"),
        ([[0, 1, 2], [1, 0, 2]], 2, "confounded with subjects"),
        ([[0, 0], [1, 2], [2, 1]], 2, "confounded with period 1"),
        ([[0, 1], [1, 0]], 1, "confounded with carryover"),
    ],
)
def test_an_inestimable_design_gets_the_reason(array, t, cause):
    assert cause in evaluate_design(Design(array, t)).reason


def test_the_information_matrices_of_a_williams_design():
    # For a balanced uniform design C = n(1 − 1/(p² − p − 1))(I − J/v): Cheng and Wu (1980).
    williams = Design([[0, 1, 2, 3], [1, 2, 3, 0], [3, 0, 1, 2], [2, 3, 0, 1]])
    direct, contrasts = information_matrices(williams)
    expected = 4 * (1 - 1 / 11) * (np.eye(4) - 1 / 4)
    assert direct == pytest.approx(expected)
    assert contrasts == pytest.approx(expected[1:, 1:])


def test_the_graphs():
    design = Design([[0, 0, 2], [1, 1, 2], [0, 1, 3]])
    preceded = {(i, j): weight for i, j, weight in neighbour_graph(design).edges(data="weight")}
    assert preceded == {(1, 0): 2, (0, 1): 1, (1, 1): 1, (2, 2): 1, (3, 2): 1}
    assert sorted(concurrence_graph(design).edges(data="weight")) == [(0, 1, 2), (2, 3, 1)]
    assert cut_off_from_control(design) == [2, 3]


def test_claims_are_rounded_the_safe_way():
    assert percent_at_least(0.999999) == "99.99%"
    assert percent_at_most(0.000001) == "0.01%"
    assert percent_at_least(1.0) == "100.00%"


def test_deferred_fields_are_plain_values_that_survive_pickling(example_1):
    copy = pickle.loads(pickle.dumps(tcdesign.evaluate_design(example_1)))
    assert copy.bounds["lambda"] == pytest.approx(1.115909, abs=1e-6)
    assert (copy.imbalances, copy.optimal_in) == ({}, ("lambda",))
    assert dataclasses.replace(copy) == tcdesign.evaluate_design(example_1)
