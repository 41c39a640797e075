"""Pictures of an evaluation. Each draws on `axes` or on a new figure, and returns the figure."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..evaluate.evaluation import Evaluation, evaluate_design
from ..evaluate.information import Model
from ..evaluate.paper_bounds import lambda_controls, lemma_5_bound
from ..formats.frames import DesignLike, as_design
from ..model.display import treatment_colour
from ..model.parameters import DesignClass
from .drawing import BLUE, INK, MUTED, ORANGE, canvas, note, plain, short_labels
from .verdict import percent_at_least

_NOT_ESTIMABLE = "The comparisons with the control are not estimable."
_CURVE_POINTS = 300


def _evaluated(design: DesignLike | Evaluation) -> Evaluation:
    return design if isinstance(design, Evaluation) else evaluate_design(as_design(design))


def plot_variances(design: DesignLike | Evaluation, axes: Axes | None = None) -> Figure:
    """A bar for each test's variance against the control, and the least that their mean can be."""
    evaluation = _evaluated(design)
    labels, tests = evaluation.design.labels, evaluation.design.tests
    figure, axes = canvas(axes, 5.5, 1.2 + tests * (0.36 if tests < 15 else 0.17))
    if evaluation.variances is None:
        note(axes, _NOT_ESTIMABLE)
        return figure
    colours = [treatment_colour(test + 1) for test in range(tests)]
    axes.barh(range(tests), list(evaluation.variances.values()), height=0.7, color=colours)
    axes.set_yticks(range(tests), short_labels(labels, 24)[1:], size=10 if tests < 15 else 8)
    axes.set(
        ylim=(tests - 0.4, -0.6), xlabel=f"Variance against {plain(labels[0])}, in units of σ²"
    )
    axes.locator_params(axis="x", nbins=5)
    if (bound := evaluation.bounds[DesignClass.ALL]) is not None:
        text = "no design has a lower mean"
        axes.axvline(bound / tests, color=INK, linestyle="--", linewidth=1, label=text)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return figure


def plot_bound(design: DesignLike | Evaluation, axes: Axes | None = None) -> Figure:
    """Bound (4.1) against the control's replication r0, with the design's own trace marked."""
    evaluation = _evaluated(design)
    size, trace = evaluation.design.size, evaluation.trace
    figure, axes = canvas(axes, 5.5, 3.8)
    least = evaluation.bounds[DesignClass.LAMBDA]
    if least is None:
        note(axes, f"Bound (4.1) does not apply at {size}.")
        return figure
    every = lambda_controls(size)
    own, best = evaluation.design.controls, evaluation.best_controls[0]
    chosen = sorted({*every[:: 1 + len(every) // _CURVE_POINTS], best})
    curve = {r0: float(value) for r0 in chosen if (value := lemma_5_bound(size, r0)) is not None}
    marker = "o" if len(curve) <= 40 else ""
    axes.plot(
        list(curve), list(curve.values()), c=BLUE, marker=marker, ms=3, label="bound (4.1), in Λ"
    )
    axes.plot(best, least, "o", c=BLUE, mfc="white", ms=10, label=f"its least, at r0 = {best:,}")
    floor = evaluation.bounds[DesignClass.ALL] or least
    axes.axhline(floor, color=MUTED, linestyle="--", linewidth=1, label="bound for all designs")
    if trace is not None:
        axes.plot(own, trace, "D", c=ORANGE, ms=5, label=f"this design, r0 = {own:,}")
    top = max(min(1.6 * least, 1.05 * max(curve.values())), 1.1 * (trace or least))
    axes.set_ylim(floor - 0.08 * (top - floor), top)
    axes.set(xlabel="r0, the cells that hold the control", ylabel="Tr(M⁻¹)")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=9)
    return figure


def plot_efficiencies(design: DesignLike | Evaluation, axes: Axes | None = None) -> Figure:
    """A bar for the efficiency under each model, against the best of all designs of the size."""
    evaluation = _evaluated(design)
    figure, axes = canvas(axes, 5.5, 2.5)
    if evaluation.models[Model.TWO_WAY].efficiency is None:
        note(axes, _NOT_ESTIMABLE)
        return figure
    shares = {
        model.value: score.efficiency
        for model, score in evaluation.models.items()
        if evaluation.estimable or model is Model.TWO_WAY
    } | {"with carryover": evaluation.efficiency(DesignClass.ALL)}
    colours = ["#a9c3e0"] * (len(shares) - 1) + [BLUE]
    bars = axes.barh(list(shares), [100 * (x or 0) for x in shares.values()], 0.65, color=colours)
    texts = ["not estimable" if x is None else percent_at_least(x) for x in shares.values()]
    axes.bar_label(bars, texts, padding=4, size=9)
    axes.set(xlim=(0, 118), xticks=range(0, 101, 25), xlabel="Efficiency is at least (%)")
    axes.spines["bottom"].set_bounds(0, 100)
    axes.invert_yaxis()
    return figure
