"""The two kernels of the paper's model, against the referee."""

import numpy as np
import pytest

from tcdesign import Assumptions, Design, Question, Size, evaluate_design, optimize_design
from tcdesign.search.optimal.paper import exchange, orbits, starts
from tcdesign.search.run_control import RunControl


@pytest.mark.parametrize("design_class", ["lambda", "no-repeats", "all"])
@pytest.mark.parametrize("size", [(3, 2, 24), (7, 4, 28), (8, 3, 48), (16, 5, 64)], ids=str)
def test_thousands_of_updates_leave_the_trace_that_the_referee_gives(size, design_class):
    """With the control, 7 tests just fill a row of lanes, 8 need two and 16 three."""
    (t, p, n), rng = size, np.random.default_rng(2)
    question = Question.of(Size(*size), design_class, control_for_all=p > 2)
    controls = n // (3 if p == 2 else 2) if design_class == "lambda" else None
    cooling = exchange.Cooling(0.01, 3.0, 0.5, t / (n * p) ** 2, 0.0, rng, RunControl(None, 1))
    whole = exchange.anneal_design(question, starts.start(question, n, controls, rng), cooling, "")
    group = orbits.usable_groups(question, controls)[0]
    base = starts.start(question, n // group.order, controls and controls // group.order, rng)
    for rows, score in (
        (whole.rows, whole.score),
        orbits.anneal_base(question, base, group, cooling),
    ):
        design = Design(rows.T, t)
        assert question.admits(design)
        assert score == pytest.approx(evaluate_design(design).trace, rel=1e-4)


def test_a_model_with_the_papers_variances_takes_its_kernels():
    paper = optimize_design(4, 4, 18, "all", effort=0.004)
    placebo = optimize_design(4, 4, 18, "all", effort=0.004, assumptions=Assumptions("placebo"))
    assert placebo.design == paper.design
    assert placebo.evaluation.exact_variances == paper.evaluation.exact_variances
