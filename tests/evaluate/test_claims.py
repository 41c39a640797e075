"""Each claim is held against a design that only just satisfies it, so a stronger one would fail."""

import re
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import as_units, failed_conditions, in_class, least_squares_variances

from benchmarks.references import examples
from tcdesign import (
    Design,
    Model,
    Size,
    check_balance,
    class_bound,
    evaluate_design,
    evaluation_text,
    lemma_4_bound,
    lemma_5_bound,
    search_design,
)


def trace_of(design, *effects):
    return sum(least_squares_variances(design.array, design.tests, *effects))


def best_mixture(sequences, t, carryover):
    """n Tr(M⁻¹) of a near-best weighting of these sequences, by multiplicative updates.

    It belongs to a real design of a large n, so no bound may exceed it.
    """
    p, forms = len(sequences[0]), []
    for sequence in sequences:
        columns = direct = np.eye(t + 1)[list(sequence)][:, 1:]
        if carryover:
            columns = np.hstack([direct, np.eye(p, k=-1) @ direct, np.eye(p)[:, 1:]])
        forms.append(columns.T @ (np.eye(p) - 1 / p) @ columns)
    forms, weights = np.array(forms), np.full(len(forms), 1 / len(forms))
    for _ in range(1500):
        inverse = np.linalg.inv(np.tensordot(weights, forms, 1))[:t]
        weights *= np.sqrt(np.tensordot(forms, inverse.T @ inverse, 2).clip(0))
        weights /= weights.sum()
    return np.trace(inverse[:, :t])


def bound_without_carryover(model, t, p, n):
    """The bound behind the efficiency that a poor design of this size is given."""
    rng = np.random.default_rng(1)
    designs = (Design(rng.integers(0, t + 1, (p, n)), t) for _ in range(100))
    scores = (evaluate_design(design).models[model] for design in designs)
    # An efficiency is cut off at 1, which would hide a bound that is too high.
    return next(x.efficiency * x.trace for x in scores if x.trace and x.efficiency < 0.99)


@pytest.mark.slow
@pytest.mark.parametrize("for_all", [False, True])
@pytest.mark.parametrize("name", ["no-repeats", "all"])
@pytest.mark.parametrize(("t", "p"), [(2, 3), (2, 4), (4, 3)])
def test_a_class_bound_is_just_below_the_best_mixture(t, p, name, for_all):
    allowed = [x for x in product(range(t + 1), repeat=p) if in_class([x], name, for_all)]
    best = best_mixture(allowed, t, carryover=True) / 60
    assert best * 0.999 < class_bound(Size(t, p, 60), name, for_all) <= best * (1 + 1e-9)


@pytest.mark.parametrize(("t", "p"), [(1, 3), (1, 4), (2, 4), (2, 7), (3, 5), (4, 6)])
def test_the_bound_for_long_blocks_is_just_below_the_best_mixture(t, p):
    blocks = list(combinations_with_replacement(range(t + 1), p))
    best = best_mixture(blocks, t, carryover=False) / 12
    assert best * 0.999 < bound_without_carryover(Model.ONE_WAY, t, p, 12) <= best * (1 + 1e-9)


@pytest.mark.parametrize(("t", "p", "n"), [(1, 2, 3), (2, 2, 3), (2, 3, 3), (3, 3, 3)])
def test_the_bound_for_short_blocks_is_the_least_trace(t, p, n):
    blocks = combinations_with_replacement(range(t + 1), p)
    scores = (
        least_squares_variances(np.array(units).T, t, True, False, False)
        for units in combinations_with_replacement(blocks, n)
    )
    least = min(sum(each) for each in scores if each is not None)
    assert bound_without_carryover(Model.ONE_WAY, t, p, n) == pytest.approx(least)


@pytest.mark.parametrize(("t", "p", "n"), [(1, 3, 3), (2, 2, 7), (3, 4, 6), (4, 2, 8)])
def test_the_zero_way_bound_is_the_least_trace(t, p, n):
    least = min(
        t / (p * n - sum(tests)) + sum(1 / r for r in tests)
        for tests in combinations_with_replacement(range(1, p * n), t)
        if sum(tests) < p * n
    )
    assert bound_without_carryover(Model.ZERO_WAY, t, p, n) == pytest.approx(least)


@pytest.mark.parametrize("name", ["1", "2", "3", "5", "9"])
def test_a_balanced_design_meets_the_papers_bounds(name):
    design = examples()[name].design
    assert lemma_4_bound(design) == pytest.approx(trace_of(design))
    assert lemma_5_bound(design.size, design.controls) == pytest.approx(trace_of(design))


def test_the_bound_with_the_control_for_all_allows_exactly_one_each():
    # Without the rule, fewer than n controls would be best at this size.
    design = search_design(7, 3, 63, 63, workers=1, time_limit=280).design
    assert in_class(as_units(design.array), "lambda", control_for_all=True)
    assert class_bound(design.size, "lambda") < trace_of(design) * 0.999
    assert class_bound(design.size, "lambda", True) == pytest.approx(trace_of(design))


def test_theorem_1_needs_both_balance_and_the_best_r0(example_1, spoiled):
    assert evaluate_design(example_1).theorem_1
    assert evaluate_design(example_1).optimal_in == ("lambda",)
    assert not evaluate_design(spoiled).theorem_1
    # The paper finds (4.1) least at r0 = 60 for this size, and this design has r0 = 50.
    square = search_design(5, 5, 25, 25, workers=1, time_limit=280).design.array
    doubled = evaluate_design(Design(np.hstack([square, square])))
    assert (doubled.totally_balanced, doubled.theorem_1, doubled.optimal_in) == (True, False, ())
    assert "MV-optimal" not in evaluation_text(doubled)


def test_a_design_within_a_millionth_of_the_best_is_not_called_optimal(example_1, spoiled):
    best = Design(np.tile(example_1.array, 400))
    near = Design(np.hstack([np.tile(example_1.array, 399), spoiled.array]))
    evaluation = evaluate_design(near)
    assert 1 < evaluation.trace / evaluate_design(best).trace < 1 + 1e-6
    assert (evaluation.optimal_in, evaluation.theorem_1) == ((), False)
    assert evaluation.efficiency("lambda") < 1
    assert "optimal" not in evaluation_text(evaluation)
    assert "99.99%" in evaluation_text(evaluation)


@pytest.mark.slow
@given(st.integers(6, 40), st.integers(0, 999))
def test_printed_efficiencies_and_losses_are_rounded_the_safe_way(n, seed):
    # ABB/BAA is optimal (Cheng and Wu, 1980), with and without carryover: so the truth is known.
    best = Design(np.tile([[0, 1], [1, 0], [1, 0]], n))
    design = Design(np.random.default_rng(seed).integers(0, 2, (3, 2 * n)), 1)
    efficiency = trace_of(best) / trace_of(design)
    plain = trace_of(best, True, True, False) / trace_of(design, True, True, False)
    evaluation = evaluate_design(design)
    assert evaluation.efficiency("all") == pytest.approx(efficiency)
    assert evaluation.subjects_lost == pytest.approx(2 * n * (1 - efficiency))
    text = " ".join(evaluation_text(evaluation).split())
    for pattern, truth in [
        (r"at least ([\d.]+)% efficient with carryover", efficiency),
        (r"all designs [\d.]+ ([\d.]+)%", efficiency),
        (r"at least ([\d.]+)% without", plain),
        (r"two-way \(and periods\) [\d.]+ ([\d.]+)%", plain),
    ]:
        assert -1e-6 < 100 * truth - float(re.search(pattern, text)[1]) < 0.01 + 1e-6
    lost = float(re.search(r"gives away at most ([\d.]+) of", text)[1])
    assert -1e-6 < lost - 2 * n * (1 - efficiency) < 0.1 + 1e-6


@pytest.mark.parametrize(
    ("design", "absent"),
    [
        (Design([[1, 2, 3, 1, 2, 3], [2, 3, 1, 3, 1, 2], [3, 1, 2, 2, 3, 1]]), "0"),
        (Design([[1, 2], [2, 1]]), "0"),
        (Design([[0, 1], [1, 0]], 2), "2"),
        (Design([[0, 0], [0, 0]], 2), "1, 2"),
    ],
)
def test_a_design_that_lacks_a_treatment_is_not_balanced(design, absent):
    evaluation = evaluate_design(design)
    assert not evaluation.totally_balanced
    assert list(evaluation.failed) == failed_conditions(as_units(design.array), design.tests)
    assert str(check_balance(design)["direct-blocks"][0]).endswith(f"at least 1: 0 for {absent}")
    assert "Totally balanced" not in evaluation_text(evaluation)
