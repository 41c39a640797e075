import _thread
import threading
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import all_estimable_designs, as_units, in_class, least_squares_variances

from benchmarks.references import examples
from tcdesign import InputError, Size, class_bound, compile_kernels, optimize_design
from tcdesign.evaluate.variance.estimability import class_obstacle
from tcdesign.model.question import Question
from tcdesign.search.optimal import optimize, portfolio
from tcdesign.search.optimal.incumbent import Candidate, Incumbent

CLASSES = ["lambda", "no-repeats", "all"]
TINY = [(1, 2, 3), (1, 3, 4), (1, 4, 3), (2, 2, 3), (2, 2, 4), (2, 2, 5), (2, 2, 6), (2, 3, 2)]
TINY += [(2, 3, 3), (2, 3, 4), (2, 4, 2), (3, 2, 4), (3, 3, 2)]

brute_force = cache(all_estimable_designs)


@pytest.mark.slow
@pytest.mark.parametrize("for_all", [False, True])
@pytest.mark.parametrize("design_class", CLASSES)
@pytest.mark.parametrize("size", TINY)
def test_against_brute_force(monkeypatch, size, design_class, for_all):
    members = [
        (round(sum(variances), 9), round(max(variances), 9))
        for units, variances in brute_force(*size)
        if in_class(units, design_class, for_all)
    ]
    result = optimize_design(*size, design_class, control_for_all=for_all)
    if not members:
        assert result.status == "impossible"
        assert any(word in result.evidence["reason"] for word in ("use ", "add "))
        return
    assert class_bound(Size(*size), design_class, for_all) <= min(members)[0] + 1e-9
    assert (result.trace, result.evaluation.mv) == pytest.approx(min(members))
    assert result.optimal

    def is_reached():
        """So short a search misses the optimum of (2, 4, 2) with nearly half of the seeds."""
        asked = {"control_for_all": for_all, "effort": 0.004}
        traces = (optimize_design(*size, design_class, seed=k, **asked).trace for k in range(6))
        return any(trace == pytest.approx(min(members)[0]) for trace in traces)

    # The search gets there without the enumeration too, and then without the tabu search.
    monkeypatch.setattr(optimize, "exhaust", lambda *_: None)
    assert is_reached()
    monkeypatch.setattr(portfolio, "tabu_search_of", lambda _: None)
    assert is_reached()


@pytest.mark.slow
@settings(max_examples=120)
@given(
    st.integers(1, 7),
    st.integers(2, 12),
    st.integers(1, 30),
    st.sampled_from(CLASSES),
    st.booleans(),
)
def test_any_result_is_in_its_class_and_has_the_trace_that_it_claims(t, p, n, name, for_all):
    result = optimize_design(t, p, n, name, control_for_all=for_all, effort=0.001)
    if result.design is None:
        assert n < 2 * t + 4 or class_obstacle(Question.of(Size(t, p, n), name, for_all))
        return
    assert in_class(as_units(result.design.array), name, for_all)
    assert result.trace == pytest.approx(sum(least_squares_variances(result.design.array, t)))
    assert result.bound <= result.trace * (1 + 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "trace"), [((6, 5, 30), 0.55419), ((5, 5, 50), 0.24299)])
def test_the_papers_efficient_designs_are_beaten(size, trace):
    result = optimize_design(*size, effort=0.02)
    assert result.trace < trace * 0.997
    assert not result.optimal
    assert result.efficiency == pytest.approx(result.evaluation.efficiency("lambda"))


def test_it_stops_at_theorem_1_and_says_what_wider_classes_could_gain():
    result = optimize_design(7, 4, 28, effort=1e6)
    assert result.trace == pytest.approx(1.02327, abs=5e-6)
    assert (result.optimal, result.evidence["kind"]) == (True, "bound")
    # Section 6 allows for 1.02252 once a treatment may follow itself.
    assert 1 - 1.02252 / 1.02327 < result.wider_gain["all"] < 0.005


@pytest.mark.slow
def test_a_seed_repeats_with_any_number_of_workers():
    designs = {optimize_design(4, 4, 18, effort=0.02, seed=3, workers=w).design for w in (1, 2, 3)}
    assert len(designs) == 1


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(0, 1)), min_size=1, max_size=6))
@settings(max_examples=40, deadline=None, derandomize=True)
def test_of_designs_offered_together_the_first_of_the_best_is_kept(offers):
    """However far their own scores understate. A subject's place in a design changes nothing."""
    question, rng = Question.of(Size(2, 3, 12)), np.random.default_rng(1)
    designs = [rng.integers(3, size=(12, 3)) for _ in range(4)]
    traces = [sum(least_squares_variances(rows.T, 2)) for rows in designs]
    candidates = [Candidate(rng.permutation(designs[i]), traces[i] * x, "") for i, x in offers]
    incumbent = Incumbent(question)
    incumbent.offer(*candidates)
    assert incumbent.candidate is candidates[np.argmin([traces[i] for i, _ in offers])]


def test_a_start_is_never_made_worse():
    paper = examples()["7"]
    assert optimize_design(6, 5, 30, start=paper.design, effort=1e-5).trace <= paper.trace + 1e-9
    with pytest.raises(InputError, match="start"):
        optimize_design(6, 5, 31, start=paper.design)


@pytest.mark.slow
def test_ctrl_c_returns_the_best_so_far():
    compile_kernels()
    threading.Timer(0.5, _thread.interrupt_main).start()
    result = optimize_design(6, 5, 31, time_limit=100)
    assert (result.status, result.interrupted) == ("found", True)


def test_a_time_limit_too_short_for_any_search_still_gives_a_design():
    assert optimize_design(6, 5, 31, time_limit=1e-6).status == "found"
