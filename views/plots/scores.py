"""Pictures of an evaluation. Each draws on `axes` or on a new figure, and returns the figure."""

from __future__ import annotations

from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tcdesign.evaluate.bounds.paper.lemmas import lambda_controls, lemma_5_bound
from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.evaluate.variance.information import Model
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.model.assumptions import CONTROL, MV
from tcdesign.model.labels.display import treatment_colours
from tcdesign.model.parameters import DesignClass
from tcdesign.views.wording.assumptions import criterion_words
from tcdesign.views.wording.rounding import percent_at_least

from .drawing import BLUE, INK, MUTED, ORANGE, WIDTH, canvas, note, plain_label, short_labels

_NOT_ESTIMABLE = "Some comparisons are not estimable."
_CURVE_POINTS = 300
"""The curve of bound (4.1) is drawn through at most about this many values of r0."""


def _evaluated(design: DesignLike | Evaluation) -> Evaluation:
    return design if isinstance(design, Evaluation) else evaluate_design(as_design(design))


def _efficiencies(evaluation: Evaluation) -> dict[str, float | None]:
    """Return the efficiency among all designs under each model, keyed by the bar's label.

    The models are the listed carryover models or, under the paper's assumptions, the paper's four.
    None means that the design is not estimable under the model.
    """
    if not evaluation.assumptions.is_paper:
        merits = replace(evaluation, rules=()).appraisal.by_model
        return {
            f"carryover: {model}": merit.efficiency
            for model, merit in merits.items()
            if merit.efficiency or merit.value is None
        }
    return {
        model.value: score.efficiency
        for model, score in evaluation.models.items()
        if evaluation.estimable or model is Model.TWO_WAY
    } | {"with carryover": evaluation.efficiency(DesignClass.ALL)}


def plot_variances(design: DesignLike | Evaluation, axes: Axes | None = None) -> Figure:
    """Draw a bar for each comparison's variance, and a line at the criterion's lower bound.

    The line shows the least possible mean of the variances or, for the MV criterion, their least
    possible maximum.
    """
    evaluation = _evaluated(design)
    labels, assumptions = evaluation.design.labels, evaluation.assumptions
    compared = assumptions.compared(evaluation.design.tests)
    count = len(compared)
    figure, axes = canvas(axes, 5.5, min(40, 1.2 + count * (0.36 if count < 15 else 0.17)))
    if evaluation.variances is None:
        note(axes, _NOT_ESTIMABLE)
        return figure
    colours = treatment_colours(labels)
    variances = list(evaluation.variances.values())
    axes.barh(range(count), variances, height=0.7, color=[colours[i] for i, _ in compared])
    names = short_labels(tuple(evaluation.variances), 24)
    axes.set_yticks(range(count), names, size=10 if count < 15 else 8)
    against = f" against {plain_label(labels[0])}" if assumptions.contrasts == CONTROL else ""
    axes.set(ylim=(count - 0.4, -0.6), xlabel=f"Variance{against}, in units of σ²")
    axes.locator_params(axis="x", nbins=5)
    if (bound := evaluation.bounds[DesignClass.ALL]) is not None:
        least = bound if assumptions.criterion == MV else bound / count
        text = f"no design has a lower {criterion_words(assumptions).summary}"
        axes.axvline(least, color=INK, linestyle="--", linewidth=1, label=text)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    return figure


def plot_bound(design: DesignLike | Evaluation, axes: Axes | None = None) -> Figure:
    """Plot bound (4.1) against r0, the number of control cells, and mark the design's trace."""
    evaluation = _evaluated(design)
    size, trace = evaluation.design.size, evaluation.trace
    figure, axes = canvas(axes, WIDTH, 3.6)
    if not evaluation.assumptions.analysis_only.is_paper:
        note(axes, "Bound (4.1) does not apply under these assumptions.")
        return figure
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
    """Draw a bar for the efficiency under each model, against all designs of the same size."""
    evaluation = _evaluated(design)
    figure, axes = canvas(axes, 5.5, 2.5)
    shares = _efficiencies(evaluation)
    if not any(shares.values()):
        note(axes, "No bound is known here." if evaluation.estimable else _NOT_ESTIMABLE)
        return figure
    colours = ["#a9c3e0"] * (len(shares) - 1) + [BLUE]
    bars = axes.barh(list(shares), [100 * (x or 0) for x in shares.values()], 0.65, color=colours)
    texts = ["not estimable" if x is None else percent_at_least(x) for x in shares.values()]
    axes.bar_label(bars, texts, padding=4, size=9)
    axes.set(xlim=(0, 118), xticks=range(0, 101, 25), xlabel="Efficiency is at least (%)")
    axes.spines["bottom"].set_bounds(0, 100)
    axes.invert_yaxis()
    return figure
