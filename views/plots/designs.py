"""Pictures of a design. Each draws on `axes` or on a new figure, and returns the figure."""

from __future__ import annotations

from math import cos, pi, sin
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch, Patch
from matplotlib.ticker import MaxNLocator

from tcdesign.evaluate.balance.graphs import neighbour_graph
from tcdesign.formats.frames import DesignLike, as_design
from tcdesign.model.design import Design
from tcdesign.model.labels.display import treatment_colours

from .drawing import BLUE, INK, MUTED, ORANGE, WIDTH, canvas, short_labels

_GRAPH_TREATMENTS = 5
"""With more treatments than this, the neighbour graph is drawn as its adjacency matrix."""
_SEPARATE_SUBJECTS = 150
"""With more subjects than this, the grid's columns are sorted, and no lines separate them."""
_NUMBERED_CELLS = 13
"""With more treatments than this, the counts do not fit into the cells of the matrix."""


def plot_design(design: DesignLike, axes: Axes | None = None) -> Figure:
    """Draw the design as a coloured grid, with a row for each period and a column per subject.

    Past 150 subjects the columns are sorted by sequence, so that the bands show the shares.
    """
    design = as_design(design)
    t, p, n = design.tests, design.periods, design.subjects
    legend_columns = min(t + 1, max(2, 90 // (6 + min(24, max(map(len, design.labels))))))
    width = min(10.0, max(6.0, 1 + 0.6 * n))
    figure, axes = canvas(axes, width, 1 + min(6, 0.4 * p) + 0.25 * (1 + t // legend_columns))
    colours = treatment_colours(design.labels)
    cells = design.array if n <= _SEPARATE_SUBJECTS else design.sorted().array
    axes.imshow(
        cells[:, :: max(1, n // 2000)],
        cmap=ListedColormap(colours),
        vmin=-0.5,
        vmax=t + 0.5,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, n + 0.5, p + 0.5, 0.5),
    )
    axes.hlines(np.arange(1.5, p), 0.5, n + 0.5, color="white", linewidth=1)
    if n <= _SEPARATE_SUBJECTS:
        axes.vlines(np.arange(1.5, n), 0.5, p + 0.5, color="white", linewidth=min(1, 40 / n))
    characters_per_cell = int(13 * axes.get_position().width * figure.get_figwidth() / n)
    entries = short_labels(design.labels, 24)
    if max(map(len, design.labels)) <= characters_per_cell and p <= 30:
        for (period, subject), code in np.ndenumerate(cells):
            axes.text(subject + 1, period + 1, entries[code], ha="center", va="center", size=8)
    entries[0] += " (control)"
    # A legend drops entries that start with an underscore, so the texts are set afterwards.
    legend = axes.legend(
        [Patch(color=colour) for colour in colours],
        ["x"] * (t + 1),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=legend_columns,
        frameon=False,
        fontsize=9,
        handlelength=1.2,
        columnspacing=1.2,
    )
    for text, entry in zip(legend.get_texts(), entries, strict=True):
        text.set_text(entry)
    axes.set(xlabel="Subject" if cells is design.array else "Subjects, sorted", ylabel="Period")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_yticks(range(1, p + 1, 1 + p // 26))
    axes.set_xlim(0.5, n + 0.5)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    return figure


def _followers(design: Design) -> dict[tuple[int, int], int]:
    """Count, for each pair (earlier, later), how often `later` comes right after `earlier`."""
    edges = neighbour_graph(design).edges(data=True)
    return {(earlier, later): edge["weight"] for later, earlier, edge in edges}


def _draw_graph(design: Design, axes: Axes) -> None:
    """Draw the treatments on a circle, with an arrow or a loop for each pair of neighbours."""
    count, followers = design.tests + 1, _followers(design)
    angles = [(pi / 2 if count > 2 else pi) - 2 * pi * node / count for node in range(count)]
    spots = np.array([(cos(angle), sin(angle)) for angle in angles])
    radius, bend, colours = 0.23, 0.11, treatment_colours(design.labels)
    nodes = []
    labels = [fill(x, 10, break_long_words=False) for x in short_labels(design.labels, 20)]
    size = max(6, min(11, 270 * radius / max(len(x) for each in labels for x in each.split("\n"))))
    for node, label in enumerate(labels):
        nodes.append(Circle(tuple(spots[node]), radius, fc=colours[node], zorder=3))
        axes.add_patch(nodes[-1])
        axes.text(
            spots[node, 0], spots[node, 1], label, ha="center", va="center", size=size, zorder=4
        )
    heaviest = max(followers.values())
    for (earlier, later), weight in followers.items():
        start, end = spots[earlier], spots[later]
        colour = ORANGE if earlier == later else BLUE if 0 in (earlier, later) else MUTED
        thickness = 0.5 + 1.7 * weight / heaviest
        if earlier == later:
            loop = start * (1 + 1.35 * radius)
            axes.add_patch(Circle(tuple(loop), 0.12, fill=False, ec=colour, lw=thickness))
            x, y = start * (1.2 + 1.6 * radius)
            axes.text(x, y, f"{weight:,}", ha="center", va="center", c=colour)
            continue
        axes.add_patch(
            FancyArrowPatch(
                tuple(start),
                tuple(end),
                patchA=nodes[earlier],
                patchB=nodes[later],
                arrowstyle="-|>",
                mutation_scale=13,
                connectionstyle=f"arc3,rad={bend}",
                color=colour,
                linewidth=thickness,
            )
        )
        step = end - start
        # The count goes on the arrow, a quadratic Bézier curve, at the fraction s of its way.
        handle = (start + end) / 2 + bend * np.array([step[1], -step[0]])
        s = 0.5 if count != 4 else 0.35  # With four nodes, the diagonals cross half way.
        x, y = (1 - s) ** 2 * start + 2 * s * (1 - s) * handle + s**2 * end
        box = {"fc": "white", "ec": "none", "pad": 0.8}
        axes.text(x, y, f"{weight:,}", ha="center", va="center", size=9, c=colour, bbox=box)
    reach = 1.7 if any(a == b for a, b in followers) else 1.27
    axes.set(
        xlim=(-reach, reach), ylim=(spots[:, 1].min() + 1 - reach, spots[:, 1].max() + reach - 1)
    )
    axes.set_aspect("equal")
    axes.set_axis_off()


def plot_followers(design: Design, axes: Axes | None = None) -> Figure:
    """Draw a heat map of how often each treatment comes right after each other."""
    count = design.tests + 1
    side = min(WIDTH, 2 + 0.35 * count) if count <= _NUMBERED_CELLS else 6
    figure, axes = canvas(axes, side, side)
    table = np.zeros((count, count), dtype=np.int64)
    for pair, weight in _followers(design).items():
        table[pair] = weight
    image = axes.imshow(table, cmap="Blues", vmin=0, interpolation="nearest")
    labels, size = short_labels(design.labels, 14), min(9, 260 / count)
    rotation = 90 if max(map(len, labels)) > 2 else 0
    axes.set_xticks(range(count), labels, rotation=rotation, size=size)
    axes.set_yticks(range(count), labels, size=size)
    axes.set(xlabel="… is followed by this one", ylabel="This treatment …")
    axes.xaxis.label.set_fontsize(9)
    axes.yaxis.label.set_fontsize(9)
    if count > _NUMBERED_CELLS:
        ticks = MaxNLocator(integer=True)
        axes.figure.colorbar(image, ax=axes, shrink=0.7, label="times", ticks=ticks)
        return figure
    for (earlier, later), times in np.ndenumerate(table):
        ink = "white" if times > 0.6 * table.max() else INK
        axes.text(later, earlier, str(times), ha="center", va="center", size=9, color=ink)
    return figure


def plot_neighbours(design: DesignLike, axes: Axes | None = None) -> Figure:
    """Draw the neighbour graph, whose arrows lead from a treatment to one right after it.

    An arrow's width and number say how often that happens. With more than five treatments, the
    counts are shown as a heat map.
    """
    design = as_design(design)
    if design.tests >= _GRAPH_TREATMENTS:
        return plot_followers(design, axes)
    figure, axes = canvas(axes, 4.8, 4.6)
    _draw_graph(design, axes)
    return figure
