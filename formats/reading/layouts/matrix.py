"""A matrix of treatments: finding its header and row names, and which side is the periods."""

import re
from collections.abc import Sequence
from statistics import mode

import numpy as np

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.doubts.matrices import (
    check_last_column,
    check_matrix,
    check_period_numbers,
)
from tcdesign.formats.reading.draft import Draft, LayoutWords, Margin
from tcdesign.formats.reading.grids import Grid
from tcdesign.formats.reading.options import PERIODS, SUBJECTS, option
from tcdesign.formats.reading.table import Row, Table
from tcdesign.formats.reading.words.cells import counts_up, fold, is_missing, number, vocabulary
from tcdesign.formats.reading.words.dressings import is_pause
from tcdesign.formats.reading.words.heading_meanings import (
    main_series,
    names_subjects,
    role_rank,
    roles_named,
    side_named,
)
from tcdesign.formats.reading.words.numbered_names import in_period_order, series_stem
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown

from .strings import read_strings
from .subject_counts import parse_counts

_OTHER = {PERIODS: SUBJECTS, SUBJECTS: PERIODS, "": ""}
_USUAL_PERIODS = 5
"""A side no longer than this may well be the periods, even if it is the longer side."""
_MANY_PERIODS = 12
"""If both sides are longer than this, the shape says little about which is the periods."""
_SAMPLE = 400


def _is_side_name(corner: str) -> bool:
    """Whether the top left cell names a side of the matrix, as Subject or Period does."""
    return bool(roles_named([corner]) & {"subject", "period", "sequence"}) or "\\" in corner


def _are_names(
    cells: Sequence[str], words: set[str], where: str = "", settled_by: str = ""
) -> bool:
    """Whether a first row or column holds names, given the treatments `words` in the other cells.

    If `settled_by` names an option, an unclear case is refused with a message that points to
    `where`.
    """
    unique, cells = len(set(cells)) == len(cells), cells[:_SAMPLE]
    fresh = sum(fold(cell) not in words for cell in cells)
    if not (fresh and unique) or any(map(is_missing, cells)):
        return False
    sure = fresh == len(cells) and (series_stem(cells) is not None or len(cells) > 2)
    # Numbers that count up are names even if some are treatments too: subjects 1..6 beside 0..3.
    sure = sure or (counts_up(cells) and (fresh > 1 or "0" in words))
    if settled_by and not sure and (counts_up(cells) or 2 * fresh > len(cells)):
        doubt = f"{where} ({listed(cells, 8)}) could be names or treatments"
        raise InputError(f"{doubt}: give {option(settled_by, True)} or {option(settled_by, False)}")
    return sure


def _has_header(grid: Grid, where: str) -> bool:
    """Whether the grid's first row is a header. `where` names that row in a message."""
    (corner, *top), side = grid[0].tolist(), grid[1:, 0].tolist()
    words, (stem, series) = vocabulary(grid[1:_SAMPLE, 1:].flat), main_series([corner, *top])
    if fold(corner) not in words and number(corner) is None:  # the corner is empty, or a word
        # Words that stand above nothing but treatments are a title.
        named = counts_up(side) or not words.issuperset(map(fold, side)) or series_stem(top)
        is_id = len({re.sub("[0-9]+", "1", x) for x in (corner, side[0])}) == 1
        headed = (counts_up(top) and not is_id) or (not corner and named and _are_names(top, words))
        if _is_side_name(corner) or (headed and len(set(side)) == len(side)):
            return True
    if len(grid) < 3 or (stem and series[2:] and words.isdisjoint(map(fold, grid[0, series]))):
        return len(grid) > 2
    if _are_names([corner, *side], words | vocabulary(top)):
        return _are_names(top, words) and not counts_up([corner, *side])
    return _are_names([corner, *top], words | vocabulary(side[:_SAMPLE]), where, "header")


def _has_row_names(grid: Grid) -> bool:
    """Whether the grid's first column holds names. Row 0 is the header, which may be empty."""
    (corner, *top), side = grid[0].tolist(), grid[1:, 0].tolist()
    if any(top) and (not corner or _is_side_name(corner)):
        return True
    stem, words = main_series(side[:_SAMPLE])[0], vocabulary(grid[1:_SAMPLE, 1:].flat)
    named = len(stem) > 1 and (stem == "period" or names_subjects(stem))
    if series_stem([corner, *top]) is None and series_stem(top) is not None:
        return named or len(set(side)) == len(side)
    large = min(len(side), len(top)) > 1
    return large and (named or _are_names(side, words, "the first column", "row_names"))


def _rectangle(rows: list[Row], table: Table) -> list[list[str]]:
    """The rows' cells without empty columns. Only the first row may be a cell short, as R's is."""
    lines = [row.cells for row in rows]
    patterns = {tuple(map(bool, cells)) for cells in lines}
    used = sorted({column for each in patterns for column, filled in enumerate(each) if filled})
    if table.unit == "row":  # a sheet does not store the empty cells that end a row
        lines[1:] = [row.padded(used[-1] + 1) for row in rows[1:]]
    if any(len(cells) != len(used) for cells in lines):
        lines = [[cells[c] for c in used if c < len(cells)] for cells in lines]
    width = mode(sorted(map(len, lines[1:]), reverse=True))
    for row, cells in zip(rows, lines, strict=True):
        if len(cells) != width and not (row is rows[0] and len(cells) == width - 1):
            raise _ragged(table.at(row), len(cells), width)
    return lines


def _ragged(place: str, cells: int, width: int) -> InputError:
    cause = f"{place} has {cells} cell(s), but the other rows have {width}"
    return InputError(f"{cause}; write NA for a missing one")


def _framed(rows: list[Row], header: Header) -> Grid:
    """The cells with a header in row 0 and row names in column 0, left empty if there are none."""
    options, first = header.options, header.table.at(rows[0])
    top, *body = _rectangle(rows, header.table)
    short = len(top) < len(body[0])
    grid = np.array([["", *top] if short else top, *body], dtype=object)
    headed = _has_header(grid, first) if options.header is None else options.header
    if short and not headed:
        raise _ragged(first, len(top), len(body[0]))
    grid = grid if headed else np.insert(grid, 0, "", axis=0)
    named = _has_row_names(grid) if options.row_names is None else options.row_names
    if headed:
        header.notes.tell(f"{first.capitalize()} is a header.")
    if named:
        header.notes.tell("The first column holds row names.")
    return grid if named else np.insert(grid, 0, "", axis=1)


def _orientation(header: Header, grid: Grid) -> str:
    """Whether the rows are PERIODS or SUBJECTS: by the option, names, a washout, or the shape."""
    top, side, cells = grid[0, 1:].tolist(), grid[1:, 0].tolist(), grid[1:, 1:]
    stated, hinted = (side_named(side, x) or _OTHER[side_named(top, x)] for x in (True, False))
    if (given := header.options.rows or stated) and stated not in ("", given):
        raise InputError(f"{option('rows', given)} contradicts the names, whose rows are {stated}")
    if given:
        return given
    for rows_are, periods in (SUBJECTS, cells.T), (PERIODS, cells):
        idle = [all(map(is_pause, period)) for period in periods]
        # One idle period at an end may be a treatment called Baseline. It is not trusted if it
        # would give the design more periods than subjects.
        unsure = len(idle) - 1 > periods.shape[1] and not any(idle[1:-1])
        if sum(idle) > (1 if unsure else 0):
            return rows_are
    # The corner or a title is only a hint, since it may name the columns and not the rows.
    if _is_side_name(corner := re.split(r"[/\\]", grid[0, 0])[0].strip()):
        roles = roles_named([corner])  # an Order may be a sequence, or a place in one
        hinted = SUBJECTS if "period" not in roles else hinted if "sequence" in roles else PERIODS
    elif role_rank("sequence", " ".join(header.table.head[0].filled)) == 0:
        hinted = SUBJECTS
    shorter = "" if len(side) == len(top) else PERIODS if len(side) < len(top) else SUBJECTS
    if not (hinted or shorter):
        cause = f"the matrix is square ({len(top)} × {len(top)}), and could be either way round"
        raise InputError(f"{cause}: give {option('rows', SUBJECTS)} or {option('rows', PERIODS)}")
    if not hinted:
        header.notes.guessed_sides = True
        guess = "Nothing names the sides, so the shorter side is taken as the periods"
        # Papers number the treatments and have a row for each period; protocols do neither.
        unsure = len(side) < len(top) <= _USUAL_PERIODS and number(cells[0, 0]) is None
        unsure = unsure or min(cells.shape) > _MANY_PERIODS
        say = header.notes.warn if unsure else header.notes.tell
        say(f"{guess}; if that is wrong, give {option('rows', _OTHER[shorter])}.")
    elif shorter not in ("", hinted):
        doubt = f"by their names the rows are {hinted}, which makes more periods than subjects"
        header.notes.warn(f"{doubt}; if that is wrong, give {option('rows', shorter)}")
    return hinted or shorter


def _set_aside(header: Header, grid: Grid, series: list[int]) -> tuple[Grid, list[Margin]]:
    """Split off the columns, such as Notes or N, that are not in the header's `series`.

    Returns the rest of the grid, and those columns. `series` counts from 0 after the row names.
    """
    strays = sorted(set(range(1, grid.shape[1])) - {k + 1 for k in series}) if series else []
    margins = [Margin(grid[1:, k].tolist(), shown(grid[0, k])) for k in strays]
    rest = np.delete(grid, strays, axis=1) if strays else grid
    for (own, name, _), heading in zip(margins, grid[0, strays], strict=True):
        if role_rank("count", heading) is None and not is_pause(heading):
            held = not vocabulary(own).isdisjoint(vocabulary(rest[1:, 1:].flat))
            doubt = f"{name} is not named like the others, and"
            if held:
                remedy = f"list the periods with {option('period_order')}"
                raise InputError(f"{doubt} may hold treatments: {remedy}")
            header.notes.warn(f"{doubt} is left out")
    return rest, margins


def read_matrix(rows: list[Row], header: Header) -> Draft:
    """Read a matrix either way round, or a column of sequence strings with their names."""
    grid, options = _framed(rows, header), header.options
    lines = [row.number for row in rows[len(rows) + 1 - len(grid) :]]
    places = [f"{header.table.unit} {line}" for line in lines]
    rows.clear()  # before the sequences take their memory
    if grid.shape[1] < 3:
        return read_strings(grid[1:, 1].tolist(), places, header, options.rows)
    stem, series = main_series(grid[0, 1:].tolist())  # V1, V2, V3 may be periods or subjects
    grid, margins = _set_aside(header, grid, series if stem and series[2:] else [])
    check_period_numbers(header, grid)
    check_last_column(grid, options)
    check_matrix(header, grid, rows_are := _orientation(header, grid), lines)
    if across := rows_are == PERIODS:
        grid, margins, places = grid.T, [], [f"column {k}" for k in range(1, grid.shape[1])]
    grid, others = _set_aside(header, grid, main_series(grid[0, 1:].tolist())[1])
    order, side = in_period_order(grid[0, 1:].tolist(), header.notes), grid[1:, 0].tolist()
    layout = LayoutWords("a matrix with a row", "period" if across else "subject")
    margins += others
    draft = Draft("matrix", layout, grid[1:, 1:][:, order], side if any(side) else places, across)
    draft.margins = [Margin(side, of_names=True), *margins] if any(side) else margins
    # A margin's heading is in quotes.
    counts = [cells for cells, heading, _ in margins if "count" in roles_named([heading[1:-1]])]
    if len(counts) == 1 and not header.named("count"):
        draft.counts = parse_counts(counts[0], places)
    return draft
