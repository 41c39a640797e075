"""A theorist's view of one design: its array, neighbour graph, base sequences and files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from markupsafe import Markup

from tcdesign.formats.writing.write import write_design
from tcdesign.model.design import Design
from tcdesign.model.labels.display import grid_html
from tcdesign.views.plots.designs import plot_neighbours
from tcdesign.views.report.rendering import DRAWING
from tcdesign.views.terminal.design import design_text
from tcdesign.web.results import Download, rendered

_FORMATS = {
    "design.csv": "CSV",
    "design.xlsx": "Excel",
    "design.json": "JSON",
    "design.tex": "LaTeX",
    "design.g": "GAP, with its group",
    "compact.txt": "Its base sequences, as text",
    "compact.tex": "Its base sequences, as LaTeX",
}


def design_view(design: Design) -> Markup:
    """Return the design as a coloured array, with its neighbour graph and its base sequences."""
    compact = design_text(design, "The downloads have them all.", compact=True)
    with DRAWING:
        array = Markup(grid_html(design.array, design.labels))  # which escapes the labels
        return rendered(
            "results/design.html", array=array, graph=plot_neighbours(design), compact=compact
        )


def design_downloads(
    design: Design, command: Callable[[Sequence[str]], str]
) -> dict[str, Download]:
    """Offer the design in every format. `command` gives the command line with some last words."""
    downloads = {}
    for name, label in _FORMATS.items():
        compact = name.startswith("compact")
        last = ["--compact", "-o", name] if compact else ["-o", name]
        downloads[name] = Download(
            label, partial(write_design, design, compact=compact), command(last)
        )
    return downloads
