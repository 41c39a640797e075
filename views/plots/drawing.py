"""What the plots share: the canvas, colours, and labels that stay plain text."""

from __future__ import annotations

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK = "#1f2933"
MUTED = "#6b7480"
BLUE = "#2563a8"
ORANGE = "#c8500f"
GREEN = "#1b7a55"
WIDTH = 4.4
"""The usual width of a figure, in inches. At this width, 9-point text is legible on a phone."""


class _Picture(Figure):
    """A figure that a notebook shows even though pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def canvas(axes: Axes | None, width: float, height: float) -> tuple[Figure, Axes]:
    """Return the figure and the axes to draw on. Without `axes`, make a figure of this size.

    The size is in inches. The new figure does not use pyplot, so it needs no display.
    """
    if axes is None:
        axes = _Picture(figsize=(width, height), layout="constrained").add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    figure = axes.figure.figure
    assert isinstance(figure, Figure)
    return figure, axes


def plain_label(label: str, most: int = 24) -> str:
    """Cut a label to `most` characters, and escape what Matplotlib would take for mathematics."""
    text = "".join(each if each.isprintable() else " " for each in label)
    if len(text) > most:
        text = text[: most // 2] + "…" + text[most // 2 + 1 - most :]
    return text.replace("$", r"\$")


def short_labels(labels: tuple[str, ...], most: int) -> list[str]:
    """Cut the labels to `most` characters, and number them if that makes two of them alike."""
    cut = [plain_label(label, most) for label in labels]
    return cut if len(set(cut)) == len(cut) else [f"{i}: {x}" for i, x in enumerate(cut)]


def note(axes: Axes, text: str) -> None:
    """Fill the axes with a text that says why there is nothing to plot."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color=MUTED, transform=axes.transAxes)
