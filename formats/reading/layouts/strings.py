"""Reading a list of sequence strings, such as ABC or Low-High-Placebo, into a `Draft`."""

import re
from collections import Counter
from typing import Any

import numpy as np

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.draft import Draft, LayoutWords, Margin
from tcdesign.formats.reading.grids import Grid, coded
from tcdesign.formats.reading.options import PERIODS, SUBJECTS, option
from tcdesign.formats.reading.words.cells import iso_date
from tcdesign.formats.reading.words.dressings import ARROW, Sizes, is_untreated, undress
from tcdesign.formats.reading.words.heading_meanings import side_named
from tcdesign.formats.reading.words.numbered_names import in_period_order
from tcdesign.formats.reading.words.splitting import Cut, choose_splitter
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown

from .subject_counts import complete_sizes

_SAMPLE = 200


def _sequences(texts: list[str], places: list[str], cut: Cut, padded: bool, longest: bool) -> Grid:
    """Cut each string into its treatments, as a strings × periods grid.

    The number of periods is the commonest length, or the greatest if `longest` is set. A shorter
    string is filled up with empty cells if `padded` is set, and is otherwise refused.
    """
    parts = {x: [] if is_untreated(x.rpartition(": ")[2]) else cut(x) for x in dict.fromkeys(texts)}
    lengths = Counter(n for n in map(len, map(parts.__getitem__, texts)) if n > 1)
    periods = max(lengths, key=lambda length: (longest or lengths[length], length), default=2)
    # A subject who left after period 1 has a bare label, which the others' sequences confirm.
    known = {label for each in parts.values() if longest and each[1:] for label in each}
    for text in parts:
        length = len(parts[text])
        unsplit = length == 1 and len(parts[text][0]) > 2 and parts[text][0] not in known
        if length > periods or unsplit or (length < periods and (text.isdigit() or not padded)):
            cause = f"{shown(text)} splits into {length} treatment(s), but most have {periods}"
            hint = "; a spreadsheet may have dropped a leading 0" if text.isdigit() else ""
            raise InputError(f"{places[texts.index(text)]}: {cause}{hint}")
        parts[text] = parts[text] + [""] * (periods - length)
    return np.array([*parts.values()], dtype=object)[coded(np.array(texts, dtype=object), str)]


def read_strings(texts: list[str], places: list[str], header: Header, rows: str | None) -> Draft:
    """Read a string for each subject, or for each period. `rows` says which, if that is known.

    `places` says where each string is in the file, for messages.
    """
    if not texts:
        raise InputError("there are no rows below the header")
    if date := next(filter(iso_date, dict.fromkeys(texts)), None):
        cause = f"{places[texts.index(date)]}: {shown(date)} is a date, perhaps made out of 1-2-3"
        raise InputError(f"{cause}: format the column as text and enter it again")
    most, partly = max(map(len, texts)), header.options.keep_incomplete
    complete = (text for text in texts if partly and len(text) == most)
    if not (split := choose_splitter(texts) or choose_splitter(complete)):
        cause = f"cannot split {shown(texts[0])} and the like into equally many treatments"
        raise InputError(f"{places[0]}: {cause}; write them as ABC or T1-T2-R")
    parts: list[Any] = [x for text in texts for x in undress(text, split.sizes, split.depth)]
    names, sizes, bodies = parts[0::3], parts[1::3], parts[2::3]
    rows = rows or side_named(names, sure=False)
    grid = _sequences(bodies, places, split.cut, rows != PERIODS, partly)
    labels = set(grid[:_SAMPLE].flat)
    for name, line, place in zip(names, grid[:_SAMPLE].tolist(), places, strict=False):
        inner = split.cut(" ".join(name.partition(": ")[2].split()[:1]))  # 1: ABC  4: CBA
        if len(inner) == len(line) and inner != line and set(inner) <= labels:
            raise InputError(f"{place} seems to hold two sequences: write each on its own line")
    if rows == PERIODS:
        grid = grid[in_period_order(names, header.notes)].T
        places = [f"column {k + 1}" for k in range(len(grid))]
        return Draft("strings", LayoutWords("a string", "period"), grid, places, across=True)
    draft = Draft("strings", LayoutWords("a sequence string", "subject"), grid, places)
    n, p = grid.shape
    if any(names):  # a number such as 101 is an ID
        ids = len(set(names)) == len(names) > len(set(bodies))
        draft.margins = [Margin(names, "", ids or all(re.search("[0-9]{3}", x) for x in names))]
    if not header.named("count") and any(size is not None for size in sizes):
        worded = any(undress(text, Sizes.SURE).size is not None for text in texts)
        unsaid = None if worded else 1  # beside x4, a line with no count stands for one subject
        where = f"the lines (see {places[sizes.index(None)]})" if None in sizes else ""
        draft.counts = complete_sizes([unsaid if x is None else x for x in sizes], where)
    elif not rows and p > n and len(set(places)) > 1 and ARROW not in bodies[0]:
        doubt = f"the {n} strings seem to be subjects, but may be periods"
        remedy = f"give {option('rows', SUBJECTS)} or {option('rows', PERIODS)}"
        header.notes.doubt(f"{doubt}: {remedy}", refuse=p > max(5, len(labels)))
    return draft
