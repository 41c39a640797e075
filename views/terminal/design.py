"""A design as text for a terminal, in a form that fits on one screen."""

from __future__ import annotations

from collections import Counter
from math import ceil

from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted
from tcdesign.views.text_layout import WIDTH

_GAP = " " * 4
MOST_LINES = 60
"""The lines of a tall terminal. A design that needs more lines is cut short."""
_ONE_COLUMN = 24
"""Up to this many sequences, each has a line of its own."""
_SAMPLE = 10
"""How many sequences are shown when a design is cut short."""
WHOLE_DESIGN = "`-o FILE.csv` writes the whole design, and `--json` prints it."


def has_repeats(design: Design) -> bool:
    """Whether two subjects have the same sequence."""
    return len(_sequence_counts(design)) < design.subjects


def _sequence_counts(design: Design) -> Counter[tuple[int, ...]]:
    return Counter(zip(*design.array.tolist(), strict=True))


def counted_lines(design: Design, whole: str = "") -> list[str]:
    """List each sequence with its number of subjects, as in `5 × A B C`.

    The sequences come in the order of their first subjects, in several columns if they are many. If
    they still do not fit, only the first few are listed, followed by `whole`: a sentence that says
    how to get the rest.
    """
    counts = _sequence_counts(design)
    width, digits = max(map(len, design.labels)), len(f"{max(counts.values()):,}")
    labels = [label.ljust(width) for label in design.labels]
    space = " " if width <= 2 else "  "
    entries = [
        f"{count:>{digits},} × {space.join(labels[cell] for cell in sequence)}"
        for sequence, count in counts.items()
    ]
    columns_that_fit = max(1, (WIDTH + len(_GAP) - 2) // (len(entries[0]) + len(_GAP)))
    columns_wanted = ceil(len(entries) / _ONE_COLUMN)
    height = ceil(len(entries) / min(columns_that_fit, columns_wanted))
    if height <= MOST_LINES:
        return [f"  {_GAP.join(entries[row::height])}".rstrip() for row in range(height)]
    rest = f"  and {len(entries) - _SAMPLE:,} more sequences. {whole}"
    return [line.rstrip() for line in [*(f"  {each}" for each in entries[:_SAMPLE]), rest]]


def design_text(design: Design, whole: str = WHOLE_DESIGN, *, compact: bool = False) -> str:
    """Return the design's array, with a line for each period.

    If two subjects share a sequence, or the array is too long, return `counted_lines` instead.
    With `compact`, return its group and base sequences. Those are never cut short, so that they
    can be read back.
    """
    if compact:
        from tcdesign.evaluate.compact_form import compact_form  # it is slow to import

        return str(compact_form(design))
    sequences = len(_sequence_counts(design))
    if sequences == design.subjects and (grid := str(design)).count("\n") < MOST_LINES:
        return grid
    heading = (
        f"{counted(design.subjects, 'subject')} on {counted(sequences, 'sequence')} "
        "(subjects × the treatments in order):"
    )
    return "\n".join([heading, *counted_lines(design, whole)])
