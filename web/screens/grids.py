"""A design as a coloured table, in the report's own template."""

from __future__ import annotations

import zlib

from markupsafe import Markup

from tcdesign.model.design import Design
from tcdesign.model.labels.display import treatment_colours
from tcdesign.views.report.grids import grids
from tcdesign.web.results import rendered


def sequence_grid(design: Design) -> Markup:
    """Return the table of a design's different sequences, each with its number of subjects."""
    colours = treatment_colours(design.labels)
    scope = f"colours-{zlib.crc32(''.join(colours).encode()):x}"  # two designs may share a page
    return rendered(
        "results/grid.html", design=design, colours=colours, scope=scope, **grids(design, None)
    )
