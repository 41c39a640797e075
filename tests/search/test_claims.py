"""What the searches claim, at the sizes where a slightly stronger claim would be false."""

import re
from functools import cache

import numpy as np
import pytest
from oracles import (
    all_estimable_designs,
    as_units,
    balanced_designs,
    canonical,
    failed_conditions,
    in_class,
    least_squares_variances,
)

from tcdesign import Size, admissible_controls, optimize_design, search_design
from tcdesign.evaluate.variance.estimability import class_obstacle
from tcdesign.model.question import Question

brute_force = cache(all_estimable_designs)
PATIENT = {"workers": 1, "time_limit": 280}


def least_trace(size, name):
    return min(sum(variances) for units, variances in brute_force(*size) if in_class(units, name))


def test_one_settled_r0_settles_no_other():
    # At this size a certificate rules out r0 = 54, and r0 = 18 has designs.
    assert search_design(4, 3, 42, 54, **PATIENT).status == "impossible"
    found = search_design(4, 3, 42, **PATIENT)
    assert not failed_conditions(as_units(found.design.array), 4)
    assert (found.controls, found.exhausted) == (18, False)
    unanswered = search_design(4, 3, 42, method="construct", **PATIENT)
    assert (unanswered.status, unanswered.exhausted) == ("unknown", False)


@pytest.mark.slow
def test_no_more_means_no_more_with_any_r0():
    classes = {canonical(x, 2) for r0 in range(3, 36, 3) for x in balanced_designs(2, 3, 12, r0)}
    listed = search_design(2, 3, 12, count=len(classes) + 1, **PATIENT)
    assert {canonical(as_units(x.array), 2) for x in listed.designs} == classes
    assert listed.exhausted
    assert not search_design(2, 3, 12, count=len(classes) - 1, **PATIENT).exhausted


@pytest.mark.parametrize(("t", "p", "most"), [(2, 3, 14), (3, 3, 9), (3, 4, 5)])
def test_impossible_and_nearest_skip_no_size_with_a_design(t, p, most):
    exists = {
        n: [r0 for r0 in range(p, n * p, p) if balanced_designs(t, p, n, r0)]
        for n in range(2, most + 1)
    }
    for n, controls in exists.items():
        assert set(controls) <= set(admissible_controls(Size(t, p, n)))
        result = search_design(t, p, n, **PATIENT)
        assert result.status == ("found" if controls else "impossible")
        if not controls:
            below = [m for m in exists if m < n and exists[m]][-1:]
            above = [m for m in exists if m > n and exists[m]][:1]
            assert [m for m in result.nearest if m <= most] == below + above
            assert all(exists[m] for m in result.nearest_found if m <= most)


@pytest.mark.slow
@pytest.mark.parametrize("for_all", [False, True])
@pytest.mark.parametrize("name", ["lambda", "no-repeats", "all"])
@pytest.mark.parametrize(("t", "p"), [(1, 2), (2, 2), (3, 2), (1, 3), (2, 3), (3, 3), (3, 4)])
def test_an_obstacle_never_bars_a_size_with_an_estimable_design(t, p, name, for_all):
    rng = np.random.default_rng(0)
    each = "all" if name == "all" else "no-repeats"
    sequences = [x for x in np.ndindex(*[t + 1] * p) if in_class([x], each, for_all)]
    for n in range(1, 8):
        if class_obstacle(Question.of(Size(t, p, n), name, for_all)):
            drawn = {as_units(rng.choice(sequences, n).T) for _ in range(400)}
            for units in (x for x in drawn if in_class(x, name)):
                assert least_squares_variances(np.array(units).T, t) is None


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1, 3, 4), (2, 3, 3), (2, 2, 6)])
@pytest.mark.parametrize("name", ["lambda", "no-repeats"])
def test_a_wider_class_gains_no_more_than_is_said(size, name):
    result = optimize_design(*size, name)
    assert "all" in result.wider_gain
    for wider, gain in result.wider_gain.items():
        assert gain >= 1 - least_trace(size, wider) / least_trace(size, name) - 1e-9


@pytest.mark.slow
def test_a_gain_that_can_be_had_in_full_is_rounded_up(cli):
    # At these sizes the best of all designs meets its bound.
    gain = 1 - least_trace((1, 3, 4), "all") / least_trace((1, 3, 4), "lambda")
    assert optimize_design(1, 3, 4).wider_gain["all"] == pytest.approx(gain)
    gain = 1 - least_trace((1, 4, 4), "all") / least_trace((1, 4, 4), "lambda")
    text = cli("optimize", "-t", 1, "-p", 4, "-n", 4).out
    shown = float(re.search(r"class all could lower the trace by at most ([\d.]+)%", text)[1])
    assert 0 < shown - 100 * gain < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lambda", "no-repeats", "all"])
def test_a_search_cut_short_claims_no_more_than_it_has(name):
    better = optimize_design(4, 3, 17, name, effort=0.02)
    hasty = optimize_design(4, 3, 17, name, time_limit=1e-6)
    traces = [sum(least_squares_variances(x.design.array, 4)) for x in (better, hasty)]
    assert traces[0] < traces[1]
    assert (hasty.optimal, hasty.evidence, better.optimal) == (False, None, False)
    assert hasty.efficiency == pytest.approx(hasty.bound / traces[1])
    assert hasty.efficiency <= traces[0] / traces[1]
