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
from tcdesign.model.observations import MISSING
from tcdesign.trial.under_way import course_arrays, courses_of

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


def grids(design: Design, source: Reading | None, *, as_observed: bool = False) -> dict[str, Any]:
    """Return the template's values for the tables. A row is a number, a sequence and a count.

    `as_observed` shows a trial under way, with −1 in each period that has no response.
    """
    subjects = list(map(tuple, design.array.T.tolist()))
    if as_observed:
        treatments, seen, copies = course_arrays(courses_of(design), design.periods)
        subjects = list(map(tuple, np.where(seen, treatments, MISSING).repeat(copies, 0).tolist()))
    allocated = source is not None and source.is_allocation and not as_observed
    # The sequences of a plan's file keep their order, and get the numbers that `randomize` gives
    # them. Any other order might reveal an allocation, so the sequences are sorted.
    numbered = source is not None and not (allocated or as_observed)
    counts = Counter(subjects if numbered else sorted(subjects))
    allocation = [(i, x, None) for i, x in enumerate(subjects, start=1)] if allocated else []
    is_cut = len(counts) > _MOST_ROWS
    return {
        "sequences": _pieces([(i, *each) for i, each in enumerate(counts.items(), start=1)]),
        "cut_short": f"The first {_MOST_ROWS:,} sequences are shown." if is_cut else "",
        "numbered": numbered,
        "allocation": _pieces(allocation),
        "most_rows": _MOST_ROWS,
        "names": [*design.labels, "–"],  # the last is for −1
        "codes": _codes(design),
        "coded": _media_for_codes(design),
    }
