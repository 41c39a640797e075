"""The plots of an analysis: its intervals, the subjects' profiles, and the residuals."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tcdesign.model.arrays import Floats, Ints
from tcdesign.trial.analysis.result import SHOWN, TrialAnalysis, ratio_of
from tcdesign.trial.hypotheses.procedure import DIFFERS
from tcdesign.views.wording.hypotheses import interval_words

from .drawing import BLUE, INK, MUTED, ORANGE, WIDTH, canvas, plain_label, short_labels

MOST_PROFILES, MOST_POINTS = 200, 2_000
"""With more subjects, or more residuals, than these, an evenly spaced sample is drawn."""


def _sample(count: int, most: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


def _response_axis(analysis: TrialAnalysis) -> str:
    name = plain_label(analysis.response, 36)
    return f"Natural log of {name}" if analysis.is_log else name


def plot_forest(analysis: TrialAnalysis, axes: Axes | None = None) -> Figure:
    """Plot each estimate with its interval. A band marks where its hypothesis claims it to lie."""
    results, procedure = analysis.comparisons, analysis.request.procedure
    figure, axes = canvas(axes, WIDTH, min(40, 1.2 + 0.38 * len(results)))
    ends = [x for each in results for x in (each.lower, each.upper, *each.hypothesis, 0)]
    finite = [end for end in ends if math.isfinite(end)]
    room = 0.1 * (max(finite) - min(finite))
    left, right = min(finite) - room, max(finite) + room
    for row, each in enumerate(results):
        if each.hypothesis != DIFFERS:
            low, high = np.clip(each.hypothesis, left, right)
            axes.barh(row, high - low, 0.7, low, color="#e3efe8")
        colour, face = (BLUE, BLUE) if each.verdict == SHOWN else (ORANGE, "white")
        axes.plot([each.lower, each.upper], [row, row], color=colour, linewidth=2)
        axes.plot(each.estimate, row, "o", color=colour, markerfacecolor=face)
    axes.axvline(0, color=INK, linewidth=0.7)
    axes.set_yticks(range(len(results)), short_labels(tuple(each.name for each in results), 24))
    axes.set(xlim=(left, right), ylim=(len(results) - 0.5, -0.5))
    if analysis.is_log:
        ratios = MaxNLocator(6).tick_values(ratio_of(max(left, -30)), ratio_of(min(right, 30)))
        axes.set_xticks([x for x in np.log([r for r in ratios if r > 0]) if left <= x <= right])
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{100 * ratio_of(x):.4g}%"))
    axes.set_xlabel(f"{procedure.measure.capitalize()}, with its\n{interval_words(procedure)}")
    return figure


def _means_by_treatment(analysis: TrialAnalysis) -> Floats:
    """Return each subject's mean response to each treatment, with NaN where there is none."""
    treatments, responses = analysis.data.treatments, analysis.responses
    means = np.full((len(treatments), len(analysis.data.labels)), np.nan)
    for treatment in range(means.shape[1]):
        own = (treatments == treatment) & ~np.isnan(responses)
        has = own.any(axis=1)
        means[has, treatment] = np.where(own, responses, 0).sum(axis=1)[has] / own.sum(axis=1)[has]
    return means


def plot_profiles(analysis: TrialAnalysis, axes: Axes | None = None) -> Figure:
    """Plot a line for each subject through their responses to the treatments, and the means."""
    means, labels = _means_by_treatment(analysis), analysis.data.labels
    figure, axes = canvas(axes, WIDTH, 3.2)
    places, known = np.arange(len(labels)), ~np.isnan(means)
    lines = [
        np.column_stack([places[known[k]], means[k, known[k]]])
        for k in _sample(len(means), MOST_PROFILES)
    ]
    axes.add_collection(LineCollection(lines, colors=MUTED, linewidths=0.6, alpha=0.5))
    axes.plot(*np.vstack(lines).T, ".", color=MUTED, markersize=3)
    given = known.any(axis=0)
    axes.plot(places[given], np.nanmean(means[:, given], axis=0), "o-", color=BLUE, linewidth=2)
    is_crowded = len(labels) * max(map(len, labels)) > 40
    axes.set_xticks(places, short_labels(labels, 14), rotation=90 if is_crowded else 0)
    axes.set(xlim=(-0.3, len(labels) - 0.7), ylabel=_response_axis(analysis))
    return figure


def plot_residuals(analysis: TrialAnalysis) -> Figure:
    """Plot the residuals against the fitted values, and below that against normal quantiles."""
    figure, above = canvas(None, WIDTH, 4.6)
    above.set_subplotspec(figure.add_gridspec(2, 1)[0])
    grid = above.get_gridspec()
    assert grid is not None
    below = canvas(figure.add_subplot(grid[1]), 0, 0)[1]
    order, count = np.argsort(analysis.residuals), len(analysis.residuals)
    ranks = _sample(count, MOST_POINTS)  # which keeps the most extreme residuals
    residuals = analysis.residuals[order[ranks]]
    above.plot(analysis.fitted[order[ranks]], residuals, ".", color=BLUE, markersize=4)
    above.axhline(0, color=INK, linewidth=0.7)
    above.set(xlabel=f"Fitted: {_response_axis(analysis)}", ylabel="Residual")
    quantiles = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in ranks])
    below.plot(quantiles, residuals, ".", color=BLUE, markersize=4)
    below.plot(quantiles, quantiles * analysis.residuals.std(), color=INK, linewidth=0.7)
    below.set(xlabel="Normal quantile", ylabel="Residual")
    return figure
