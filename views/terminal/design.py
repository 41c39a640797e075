"""A design on a terminal: as short as it can be, and never more than a screen."""

from __future__ import annotations

from collections import Counter
from math import ceil

from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted

_WIDTH = 100
_GAP = " " * 4
MOST_LINES = 60
"""About one tall terminal. A design that needs more is cut short."""
_ONE_COLUMN = 24
"""Up to this many sequences, each has a line of its own."""
_SAMPLE = 10
"""The sequences shown of a design that is cut short."""
WHOLE_DESIGN = "`-o FILE.csv` writes the whole design, and `--json` prints it."


def has_repeats(design: Design) -> bool:
    """Whether two subjects have the same sequence."""
    return len(_counts(design)) < design.subjects


def _counts(design: Design) -> Counter[tuple[int, ...]]:
    return Counter(zip(*design.array.tolist(), strict=True))


def counted_lines(design: Design, whole: str = "") -> list[str]:
    """Each sequence as `5 × A B C`, in the order of its first subject; many go into columns.

    Where even those are too long, the first few end with `whole`, which says how to get the rest.
    """
    counts = _counts(design)
    width, digits = max(map(len, design.labels)), len(f"{max(counts.values()):,}")
    labels = [label.ljust(width) for label in design.labels]
    space = " " if width <= 2 else "  "
    entries = [
        f"{count:>{digits},} × {space.join(labels[cell] for cell in sequence)}"
        for sequence, count in counts.items()
    ]
    room = max(1, (_WIDTH + len(_GAP) - 2) // (len(entries[0]) + len(_GAP)))
    height = ceil(len(entries) / min(room, ceil(len(entries) / _ONE_COLUMN)))
    if height <= MOST_LINES:
        return [f"  {_GAP.join(entries[row::height])}".rstrip() for row in range(height)]
    rest = f"  and {len(entries) - _SAMPLE:,} more sequences. {whole}"
    return [line.rstrip() for line in [*(f"  {each}" for each in entries[:_SAMPLE]), rest]]


def design_text(design: Design, whole: str = WHOLE_DESIGN) -> str:
    """The array, a line for each period; or, if subjects repeat or it is long, its sequences."""
    sequences = len(_counts(design))
    if sequences == design.subjects and (grid := str(design)).count("\n") < MOST_LINES:
        return grid
    heading = (
        f"{counted(design.subjects, 'subject')} on {counted(sequences, 'sequence')} "
        "(subjects × the treatments in order):"
    )
    return "\n".join([heading, *counted_lines(design, whole)])
