"""The report's coloured tables of treatments: by sequence, by subject and by period."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from math import ceil
from string import ascii_uppercase
from typing import Any

import numpy as np

from tcdesign.formats.reading.read import Reading
from tcdesign.model.design import Design

_MOST_ROWS = 1000
"""A table shows at most this many sequences or subjects."""
_PIECE_ROWS = 20
"""A table with more rows is cut into pieces, which stand side by side where there is room."""
_PHONE_CHARACTERS, _PAGE_CHARACTERS = 40, 85
"""How many characters of treatment names fit into a row, on a phone and on a page."""


def _pieces(rows: Sequence[Any]) -> list[Sequence[Any]]:
    """Cut the first `_MOST_ROWS` rows into pieces of nearly equal length."""
    if not (rows := rows[:_MOST_ROWS]):
        return []
    count = ceil(len(rows) / _PIECE_ROWS)
    size = ceil(len(rows) / count)
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def _codes(design: Design) -> list[str]:
    """Return a short code for each treatment: a letter, unless letters run out or are names."""
    letter_is_a_name = any(len(label) == 1 and label.isalpha() for label in design.labels)
    if design.tests < len(ascii_uppercase) and not letter_is_a_name:
        return list(ascii_uppercase)
    return [str(treatment) for treatment in range(design.tests + 1)]


def _media_for_codes(design: Design) -> str | None:
    """Return the CSS media query under which names do not fit, or None if they always fit."""
    longest = max(len(word) for label in design.labels for word in label.split())
    width = design.periods * (longest + 1)
    if longest < 3 or width <= _PHONE_CHARACTERS:
        return None
    return "all" if width > _PAGE_CHARACTERS else "screen and (max-width: 760px)"


def grids(design: Design, source: Reading | None, extends: bool) -> dict[str, Any]:
    """Return the template's values for the tables. A row is a number, a sequence and a count.

    `extends` says that the design holds subjects who are already enrolled.
    """
    subjects = list(map(tuple, design.array.T.tolist()))
    allocated = source is not None and source.is_allocation
    # The sequences of a plan's file keep their order, and get the numbers that `randomize` gives
    # them. Any other order might reveal an allocation, so the sequences are sorted.
    numbered = source is not None and not (allocated or extends)
    counts = Counter(subjects if numbered else sorted(subjects))
    allocation = [(i, x, None) for i, x in enumerate(subjects, start=1)] if allocated else []
    return {
        "sequences": _pieces([(i, *each) for i, each in enumerate(counts.items(), start=1)]),
        "sequence_count": len(counts),
        "numbered": numbered,
        "allocation": _pieces(allocation),
        "most_rows": _MOST_ROWS,
        "codes": _codes(design),
        "coded": _media_for_codes(design),
        "period_counts": [(x == design.array).sum(axis=1) for x in np.arange(design.tests + 1)],
    }
