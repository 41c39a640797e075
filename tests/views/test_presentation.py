"""The text, the plots and the report."""

import re

import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch

from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.views.plots.designs import plot_design, plot_neighbours
from tcdesign.views.plots.scores import plot_bound, plot_efficiencies, plot_variances
from tcdesign.views.terminal.evaluation import evaluation_text

# Example 1 of Hedayat and Yang (2005), with Tr(M⁻¹) = 1.115909.
EXAMPLE = Design(
    [[0, 0, 0, 2, 3, 1, 2, 3, 1], [1, 2, 3, 0, 0, 0, 1, 2, 3], [2, 3, 1, 1, 2, 3, 0, 0, 0]],
    labels=["Placebo", "<script>", r"$\bad{$", "_剂量"],
)
CONTROL_FIRST = Design([[0, 0], [1, 2], [2, 1]], labels="PAB")


def cyclic(tests, periods, subjects):
    return Design(np.add.outer(np.arange(periods), np.arange(subjects)) % (tests + 1))


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_text_opens_with_the_verdict():
    text = evaluation_text(evaluate_design(EXAMPLE))
    assert re.match(r"This plan is at least .* efficient with carryover", text)
    assert "Tr(M⁻¹) = 1.115909" in text
    assert re.search(r"<script> +0\.371970 +0\.6099", text)
    assert "Totally balanced" in text


def test_text_has_no_figure_for_a_confounded_control():
    text = evaluation_text(evaluate_design(CONTROL_FIRST))
    assert "confounded with period 1" in text
    assert "controls in each period: 0 for period 2, period 3; 2 for period 1" in text
    assert not re.search(r"\d\.\d", text)


def test_text_gives_only_the_two_way_figure_for_ab_ba():
    # Each subject's difference has variance 2, and the estimate is the mean of two of them.
    text = evaluation_text(evaluate_design(Design([[0, 1], [1, 0]])))
    assert re.findall(r"\d\.\d{6}", text) == ["1.000000"]
    assert "two-way" in text


def test_the_grid_shows_each_cell():
    figure = plot_design(CONTROL_FIRST)
    assert texts(figure) == list("PPABBA")
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_arrows_lead_from_the_earlier_treatment():
    axes = plot_neighbours(Design([[0, 0], [1, 1]], labels="PA")).axes[0]
    control, test, arrow = axes.patches
    assert isinstance(arrow, FancyArrowPatch)
    assert (arrow.patchA, arrow.patchB) == (control, test)
    assert texts(axes.figure) == ["P", "A", "2"]


def test_many_treatments_give_a_matrix_of_followers():
    image = plot_neighbours(cyclic(11, 2, 12)).axes[0].images[0]
    assert np.array_equal(image.get_array(), np.roll(np.eye(12), 1, axis=1))


@pytest.mark.slow
def test_plots_show_the_papers_figures():
    bars = plot_variances(EXAMPLE).axes[0].patches
    assert [bar.get_width() for bar in bars] == pytest.approx([1.115909 / 3] * 3)
    curve, *_, own = plot_bound(EXAMPLE).axes[0].lines
    assert dict(curve.get_xydata())[9] == pytest.approx(1.115909)
    assert own.get_xydata().tolist() == [[9, pytest.approx(1.115909)]]
    assert len(plot_efficiencies(EXAMPLE).axes[0].patches) == 4


def test_plots_say_why_they_are_empty():
    assert "not estimable" in texts(plot_variances(CONTROL_FIRST))[0]
    assert "not estimable" in texts(plot_efficiencies(CONTROL_FIRST))[0]
    assert "does not apply" in texts(plot_bound(cyclic(1, 4, 2)))[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "assumptions",
    [
        Assumptions("none,standard", icc=0.5),
        Assumptions(contrasts="pairs", criterion="mv"),
        Assumptions("decay", contrasts=[(1, 2)], dropout=0.2),
    ],
)
def test_plots_follow_an_evaluations_own_assumptions(assumptions):
    evaluation = evaluate_design(EXAMPLE, assumptions)
    axes = plot_variances(evaluation).axes[0]
    widths = [bar.get_width() for bar in axes.patches]
    assert widths == list(evaluation.variances.values())
    assert 0.3 * max(widths) < axes.lines[0].get_xdata()[0] <= max(widths)
    assert "under these assumptions" in texts(plot_bound(evaluation))[0]
    assert len(plot_efficiencies(evaluation).axes[0].patches) == len(assumptions.carryover)
