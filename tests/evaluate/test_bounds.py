from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import least_squares_variances, random_arrays

from benchmarks.references import BOUND_4_1
from tcdesign import (
    Design,
    DesignClass,
    Size,
    class_bound,
    evaluate_design,
    lemma_5_bound,
    lower_bounds,
)
from tcdesign.evaluate.bounds.paper.sequence_information import among_tests_forms, control_forms
from tcdesign.evaluate.bounds.paper.sequence_shapes import shapes
from tcdesign.evaluate.bounds.paper.without_carryover import block_bound, zero_way_bound


@pytest.mark.parametrize(("asked", "printed"), BOUND_4_1.items())
def test_the_printed_values_of_4_1(asked, printed):
    assert lemma_5_bound(Size(*asked[:3]), asked[3]) == pytest.approx(printed, abs=5e-6)


@pytest.mark.parametrize(
    ("size", "best"), [((5, 5, 50), 60), ((7, 3, 49), 42), ((4, 5, 48), 60), ((7, 5, 70), 70)]
)
def test_the_best_r0_is_the_papers(size, best):
    assert lower_bounds(*size).best_controls == (best,)


@pytest.mark.parametrize(
    ("size", "value"),
    [
        ((3, 3, 9), 1.096476),
        ((7, 4, 28), 1.018584),
        ((5, 5, 25), 0.461088),
        ((2, 2, 12), 1.942809),
        ((3, 6, 18), 0.211957),
    ],
)
def test_the_bound_over_all_designs_matches_multiplicative_updates(size, value):
    assert class_bound(Size(*size), DesignClass.ALL) == pytest.approx(value, abs=5e-7)


def test_a_singular_optimum():
    # With two periods, starting everyone on one treatment leaves a parallel trial of differences,
    # of variance 2: the square-root rule gives 2(1 + √t)²/n, with no carryover to estimate.
    assert class_bound(Size(3, 2, 24), DesignClass.ALL) == pytest.approx(2 * (1 + 3**0.5) ** 2 / 8)
    assert evaluate_design(Design([[0, 0], [0, 1]])).optimal_in == (DesignClass.ALL,)


def test_abb_baa_is_proved_optimal_among_all_designs():
    # The classical optimum for two treatments in three periods (Cheng and Wu, 1980).
    best = evaluate_design(Design([[0, 1], [1, 0], [1, 0]]))
    assert best.optimal_in == (DesignClass.EQUAL_PERIODS, DesignClass.ALL)
    assert best.subjects_lost == 0
    # One subject too many is within 10⁻⁸ of the bound at this n, and still not optimal.
    near = np.hstack([np.tile(best.design.array, 25_000), [[0], [1], [1]]])
    assert evaluate_design(Design(near)).optimal_in == ()


@pytest.mark.slow
@settings(max_examples=200)
@given(random_arrays(most_tests=4, most_periods=12, most_subjects=12))
def test_no_random_design_beats_a_bound(drawn):
    array, t = drawn
    evaluation = evaluate_design(Design(array, t))
    size = evaluation.design.size
    for design_class in evaluation.classes if evaluation.estimable else ():
        assert class_bound(size, design_class) <= evaluation.trace * (1 + 1e-12)
    for bound, effects in ((zero_way_bound, (0, 0, 0)), (block_bound, (1, 0, 0))):
        variances = least_squares_variances(array, t, *effects)
        assert variances is None or bound(size) <= sum(variances) * (1 + 1e-9)


@pytest.mark.parametrize(("t", "p"), [(2, 7), (3, 6), (5, 5)])
def test_the_shapes_miss_no_sequence(t, p):
    def signatures(rows):
        forms = among_tests_forms(rows, t), control_forms(rows)
        return {tuple(row) for row in np.hstack([f.reshape(len(rows), -1) for f in forms]).tolist()}

    everything = np.array(list(product(range(t + 1), repeat=p)))
    assert signatures(shapes(t, p, True)) == signatures(everything)
    apart = everything[(everything[:, 1:] != everything[:, :-1]).all(axis=1)]
    assert signatures(shapes(t, p, False)) == signatures(apart)


def test_4_1_is_not_used_outside_its_range():
    bounds = lower_bounds(2, 4, 12).to_json()
    assert bounds["lambda"] == {"value": None, "r0": None}
    assert bounds["by_r0"] == []
    assert bounds["all"]["value"] == pytest.approx(0.258347, abs=5e-7)
