"""How a design shows itself in a terminal and in a notebook."""

import colorsys
from collections.abc import Sequence
from html import escape

import numpy as np

from tcdesign.model.arrays import Ints

from .doses import ranked_doses

_LINE_WIDTH = 100
_NOTEBOOK_SUBJECTS = 200
_RAMP = np.array(
    [(255, 247, 188), (199, 233, 180), (127, 205, 187), (65, 175, 196), (72, 133, 214)]
)
"""Colours for rising doses, from pale yellow to blue. They darken steadily, even printed in grey.
"""
_BESIDE_RAMP = ("#f4a9b8", "#f5a65b", "#cfaee8", "#c9a18a")
"""Colours for the tests that are not doses, where others are."""


def treatment_colour(treatment: int) -> str:
    """A light background colour as #rrggbb: grey for the control, distinct hues for the tests."""
    if treatment == 0:
        return "#d9d9d9"
    golden_angle = 0.381966
    hue = (0.58 + golden_angle * (treatment - 1)) % 1
    lightness = (0.78, 0.68, 0.86)[(treatment - 1) // 5 % 3]
    red, green, blue = (round(255 * part) for part in colorsys.hls_to_rgb(hue, lightness, 0.72))
    return f"#{red:02x}{green:02x}{blue:02x}"


def treatment_colours(labels: Sequence[str], rising: bool = False) -> list[str]:
    """A colour for each treatment. Doses darken as they rise; with `rising`, all tests do."""
    doses = list(range(1, len(labels))) if rising else ranked_doses(labels)
    others = [test for test in range(1, len(labels)) if test not in doses]
    colours = dict(enumerate(map(treatment_colour, range(len(labels)))))
    if len(doses) > 1 and len(others) <= len(_BESIDE_RAMP):
        colours |= zip(others, _BESIDE_RAMP, strict=False)
        for dose, place in zip(doses, np.linspace(0, len(_RAMP) - 1, len(doses)), strict=True):
            parts = (round(np.interp(place, range(len(_RAMP)), part)) for part in _RAMP.T)
            colours[dose] = "#{:02x}{:02x}{:02x}".format(*parts)
    return list(colours.values())


def grid_text(array: Ints, labels: Sequence[str]) -> str:
    """A line for each period, wrapped into blocks of subjects."""
    periods, subjects = array.shape
    width = max(map(len, labels))
    per_block = max(1, (_LINE_WIDTH - 11) // (width + 1))
    blocks = []
    for start in range(0, subjects, per_block):
        stop = min(start + per_block, subjects)
        lines = [f"subjects {start + 1} to {stop}"] if subjects > per_block else []
        for period in range(periods):
            cells = " ".join(labels[cell].rjust(width) for cell in array[period, start:stop])
            lines.append(f"period {period + 1:>{len(str(periods))}}  {cells}")
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def grid_html(array: Ints, labels: Sequence[str]) -> str:
    """A coloured table of the first subjects, with the labels escaped."""
    subjects = array.shape[1]
    shown = min(subjects, _NOTEBOOK_SUBJECTS)
    cells = [
        f'<td style="background:{colour};color:#111;text-align:center">{escape(label)}</td>'
        for colour, label in zip(treatment_colours(labels), labels, strict=True)
    ]
    header = "".join(f"<th>{subject + 1}</th>" for subject in range(shown))
    rows = "".join(
        f"<tr><th>Period&nbsp;{period + 1}</th>{''.join(cells[cell] for cell in row[:shown])}</tr>"
        for period, row in enumerate(array)
    )
    rest = f"<p>The first {shown} of {subjects:,} subjects.</p>" if shown < subjects else ""
    return (
        f'<div style="overflow-x:auto"><table><tr><th>Subject</th>{header}</tr>{rows}</table>'
        f"{rest}</div>"
    )
