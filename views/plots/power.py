"""The plot of power against the number of subjects."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from .drawing import BLUE, GREEN, INK, MUTED, ORANGE, WIDTH, canvas

Curve = Mapping[int, float]
"""Maps numbers of subjects to their powers."""

_STYLES = ((BLUE, "-"), (ORANGE, "--"), (GREEN, "-."), (MUTED, ":"))


def plot_power_curves(curves: Mapping[str, Curve], subjects: int, target: float | None) -> Figure:
    """Plot up to four named curves, marking the design's `subjects` and the `target` power."""
    figure, axes = canvas(None, WIDTH, 3.1 + 0.2 * len(curves))
    for (name, curve), (colour, dashes) in zip(curves.items(), _STYLES, strict=False):
        axes.plot(list(curve), list(curve.values()), dashes, color=colour, label=name)
        if subjects in curve:
            axes.plot(subjects, curve[subjects], "o", color=colour, ms=5, clip_on=False)
    axes.axvline(subjects, color=INK, linewidth=0.7)
    axes.annotate(
        f"n = {subjects:,}", (subjects, 0), (4, 5), textcoords="offset points", size=9, color=INK
    )
    if target:
        axes.axhline(target, color=INK, linewidth=0.7)
        axes.annotate(
            f"target {100 * target:g}%", (0, target), (4, -11), textcoords="offset points", size=9
        )
    axes.set(xlabel="Subjects randomised", ylabel="Power", ylim=(0, 1.02))
    axes.set_xlim(0, max(map(max, curves.values())))
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color="#e8ebef")
    axes.set_axisbelow(True)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize=9)
    return figure
