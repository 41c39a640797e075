"""The exchange kernel and its starts, against literal least squares."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_units, in_class, least_squares_variances

from tcdesign import Assumptions, Question, Size, optimize_design
from tcdesign.search.optimal.annealing.cooling import Cooling
from tcdesign.search.optimal.annealing.even_controls import control_counts, even_start
from tcdesign.search.optimal.annealing.exchange import run as exchange
from tcdesign.search.optimal.approximate_design import best_approximate_design
from tcdesign.search.run_control import RunControl


@pytest.mark.parametrize("design_class", ["lambda", "no-repeats", "equal-periods", "all"])
@pytest.mark.parametrize(
    "size", [(3, 2, 24), (2, 6, 9), (5, 5, 15), (7, 4, 28), (8, 3, 48), (16, 5, 64)], ids=str
)
def test_thousands_of_updates_leave_the_trace_of_least_squares(size, design_class):
    """With the control, 7 tests just fill a row of lanes, 8 need two and 16 three."""
    (t, p, n), rng = size, np.random.default_rng(2)
    question = Question.of(Size(*size), design_class, control_for_all=p > 2)
    start = even_start(question, p * (n // (3 if p == 2 else 2)), rng)
    cooling = Cooling(0.01, 3.0, 0.5, t / (n * p) ** 2, 0.0, rng, RunControl(None, 1))
    found = exchange.anneal(question, start, cooling)
    assert in_class(as_units(found.rows.T), design_class, p > 2)
    assert found.score == pytest.approx(sum(least_squares_variances(found.rows.T, t)), rel=1e-4)


@settings(max_examples=40)
@given(st.integers(1, 5), st.integers(2, 6), st.integers(1, 12), st.booleans())
def test_an_even_start_is_in_lambda_with_the_controls_asked_for(t, p, n, for_all):
    question, rng = Question.of(Size(t, p, n), "lambda", for_all), np.random.default_rng(0)
    for controls in control_counts(question, best_approximate_design(question)):
        rows = even_start(question, controls, rng)
        assert in_class(as_units(rows.T), "lambda", for_all)
        assert (rows == 0).sum() == controls


@pytest.mark.slow
def test_any_model_has_a_design_in_lambda_to_fall_back_on(monkeypatch):
    monkeypatch.setattr(RunControl, "remaining", 0.0)
    result = optimize_design(3, 30, 13, assumptions=Assumptions(ar1=0.5), time_limit=1)
    assert result.method == "unimproved start"
    assert in_class(as_units(result.design.array), "lambda")


def test_a_model_with_the_papers_variances_takes_the_same_search():
    paper = optimize_design(4, 4, 18, "all", effort=0.004)
    placebo = optimize_design(4, 4, 18, "all", effort=0.004, assumptions=Assumptions("placebo"))
    assert placebo.design == paper.design
    assert placebo.evaluation.exact_variances == paper.evaluation.exact_variances
