"""Telling a plan from what surrounds it: titles and notes, a header and row names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import mode

import numpy as np

from ....model.errors import InputError
from ....model.names import listed, shown, tidy
from ..cells import counts_up, fold, is_missing, is_total, number
from ..cleaning import is_legend, is_untreated, unmarked
from ..table import Grid, Row
from .header import Header
from .headings import main_family, names_subjects, roles_named
from .periods import series_stem
from .strings import Splitter

_SAMPLE = 400
_TITLE_BLOCK = 8
"""More lines than this around a shorter plan are seldom just its titles and notes."""


def _words(cells: Iterable[str]) -> set[str]:
    return set(re.findall(r"[^\W\d]+", " ".join(cells)))


def _is_mostly(row: Row, words: set[str]) -> bool:
    return 2 * len((own := _words(row.cells[:_SAMPLE])) & words) > len(own)


def without_prose(rows: list[Row], header: Header, split: Splitter | None) -> list[Row]:
    """The rows without titles and notes: those differ in shape, and share few labels with the rest.

    Given a `split`, each row is a sequence string. A shape is a number of labels, and whether a
    name stands before them.
    """

    def parse(row: Row) -> tuple[tuple[bool, int], list[str]]:
        text = row.cells[0]
        cells = [""] if is_legend(row.filled) else split(text) if split else row.filled
        return (bool(split and split.undress(text).name), len(cells)), cells[:_SAMPLE]

    sample = list(map(parse, rows[:_SAMPLE]))
    shapes = Counter(shape for shape, _ in reversed(sample) if shape[1] > 1)
    if not shapes or len(rows) == 1:
        return rows
    named, width = usual = max(shapes, key=lambda x: (shapes[x], x[0]))
    alike = [set(cells) for shape, cells in sample if shape == usual]
    seen = Counter(x for cells in alike for x in {fold(unmarked(cell)) for cell in cells})
    numeric = all(number(x) is not None for cells in alike[1:-1] or alike for x in cells)
    spoken = _words(set().union(*alike))
    kept, left, at, notes = list[Row](), list[Row](), header.table.at, header.notes
    for index, row in enumerate(rows):
        depth = min(index, len(rows) - 1 - index)  # deep in a long table, nothing is prose
        shape, cells = parse(row) if depth < _SAMPLE else (usual, [])
        if (same := shape == usual) and depth and not (named and cells):
            kept.append(row)
            continue
        known = sum(seen[fold(unmarked(x))] > same or is_untreated(x) for x in cells if x)
        if split:
            fits = known > 0 if shape[1] == width else known == len(cells) > (not kept)
            title = not index and " " in tidy(row.cells[0]) and rows[1].number > row.number + 1
            fits = fits or (same and not title and (not named or max(seen.values()) == 1))
        else:  # Among numbers, a row of words is a header only if it is on top and all words.
            words = sum(number(x) is None and not is_missing(x) for x in cells)
            mixed = numeric and 2 * words >= len(cells) and (kept or 1 < words < len(cells))
            fits = row.width >= width - 1 and 1 < shape[1] <= width and not mixed
            fits = fits or 2 * known > len(cells) or series_stem(cells[-3:]) is not None
        (kept if (fits := fits and not is_total(cells[0])) else left).append(row)
        if fits and named and not shape[0]:
            notes.warn(f"{at(row)} has no name, yet is taken as a sequence")
        elif not fits and ((kept and known) or (same and named) or _is_mostly(row, spoken)):
            notes.warn(f"{at(row)} ({shown(tidy(' '.join(row.filled)))}) is left out as a note")
    if left and kept:
        within = any(kept[0].number < row.number < kept[-1].number for row in left)
        if within or len(left) > max(_TITLE_BLOCK, len(kept)):
            notes.warn(f"left out as titles or notes: {at(*left)}")
        else:
            notes.tell(f"Left out as a title or a note: {at(*left)}.")
    return kept or rows


def vocabulary(cells: Iterable[str]) -> set[str]:
    """The folded labels among some cells."""
    return {fold(cell) for cell in set(cells) if not is_missing(cell)}


def is_side_name(cell: str) -> bool:
    """Whether a corner cell says what the rows are."""
    return bool(roles_named([cell]) & {"subject", "period", "sequence"}) or "\\" in cell


def _are_names(cells: Sequence[str], words: set[str], where: str = "", option: str = "") -> bool:
    """Whether a first row or column names the others. Given an `option`, a doubt is refused."""
    unique, cells = len(set(cells)) == len(cells), cells[:_SAMPLE]
    fresh = [cell for cell in cells if fold(cell) not in words]
    if not (fresh and unique) or any(map(is_missing, cells)):
        return False
    if len(fresh) == len(cells) and (series_stem(cells) is not None or len(cells) > 2):
        return True
    # The treatments 0..3 and the subjects 1..6 overlap, but only so far.
    if counts_up(cells) and (len(fresh) > 1 or "0" in words):
        return True
    if option and (counts_up(cells) or 2 * len(fresh) > len(cells)):
        doubt = f"{where} ({listed(cells, 8)}) could be names or treatments"
        raise InputError(f"{doubt}: give --{option} or --no-{option}")
    return False


def _has_header(grid: Grid, where: str) -> bool:
    (corner, *top), side = grid[0].tolist(), grid[1:, 0].tolist()
    words = vocabulary(grid[1:_SAMPLE, 1:].flat)
    if fold(corner) not in words and number(corner) is None:  # the corner is empty, or a word
        # Words that stand above nothing but treatments are a title.
        named = counts_up(side) or not words.issuperset(map(fold, side)) or series_stem(top)
        is_id = len({re.sub("[0-9]+", "1", x) for x in (corner, side[0])}) == 1
        numbered = counts_up(top) and not is_id
        headed = numbered or (not corner and named and _are_names(top, words))
        if is_side_name(corner) or (headed and len(set(side)) == len(side)):
            return True
    if len(grid) < 3:
        return False
    stem, series = main_family([corner, *top])
    if stem and len(series) > 2 and words.isdisjoint(map(fold, grid[0, series])):
        return True
    if _are_names([corner, *side], words | vocabulary(top)):
        return _are_names(top, words) and not counts_up([corner, *side])
    return _are_names([corner, *top], words | vocabulary(side[:_SAMPLE]), where, "header")


def _has_row_names(grid: Grid) -> bool:
    (corner, *top), side = grid[0].tolist(), grid[1:, 0].tolist()
    if any(top) and (not corner or is_side_name(corner)):
        return True
    if series_stem([corner, *top]) is None and series_stem(top) is not None:
        return len(set(side)) == len(side)
    stem, words = main_family(side[:_SAMPLE])[0] or "", vocabulary(grid[1:_SAMPLE, 1:].flat)
    named = len(stem) > 1 and (stem == "period" or names_subjects(stem))
    large = min(len(side), len(top)) > 1
    return large and (named or _are_names(side, words, "the first column", "row-names"))


def framed(rows: list[Row], header: Header) -> Grid:
    """The rectangle of cells, with its header on top and its row names left. Those may be empty."""
    table, options, notes = header.table, header.options, header.notes
    lines = [row.cells for row in rows]
    patterns = {tuple(map(bool, cells)) for cells in lines}
    used = sorted({column for each in patterns for column, filled in enumerate(each) if filled})
    if any(len(cells) != len(used) for cells in lines):
        lines = [[cells[c] for c in used if c < len(cells)] for cells in lines]
    width = mode(sorted(map(len, lines[1:]), reverse=True))

    def require(index: int) -> None:
        if len(lines[index]) != width:
            raise InputError(
                f"{table.at(rows[index])} has {len(lines[index])} cell(s), but the other rows "
                f"have {width}; write NA for a missing treatment"
            )

    short = len(lines[0]) == width - 1  # R leaves out the heading of its row names
    for index in range(short, len(lines)):
        require(index)
    grid = np.array([[""] * short + lines[0], *lines[1:]], dtype=object)
    if _has_header(grid, table.at(rows[0])) if options.header is None else options.header:
        notes.tell(f"{table.at(rows[0]).capitalize()} is a header.")
    else:
        require(0)
        grid = np.insert(grid, 0, "", axis=0)
    if _has_row_names(grid) if options.row_names is None else options.row_names:
        notes.tell("The first column holds row names.")
        return grid
    return np.insert(grid, 0, "", axis=1)
