"""How a design shows itself in a terminal and in a notebook."""

import colorsys
from collections.abc import Sequence
from html import escape

from .arrays import Ints

_LINE_WIDTH = 100
_NOTEBOOK_SUBJECTS = 200


def treatment_colour(treatment: int) -> str:
    """A light background colour as #rrggbb: grey for the control, distinct hues for the tests."""
    if treatment == 0:
        return "#d9d9d9"
    golden_angle = 0.381966
    hue = (0.58 + golden_angle * (treatment - 1)) % 1
    lightness = (0.78, 0.68, 0.86)[(treatment - 1) // 5 % 3]
    red, green, blue = (round(255 * part) for part in colorsys.hls_to_rgb(hue, lightness, 0.72))
    return f"#{red:02x}{green:02x}{blue:02x}"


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
        f'<td style="background:{treatment_colour(treatment)};color:#111;text-align:center">'
        f"{escape(label)}</td>"
        for treatment, label in enumerate(labels)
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
