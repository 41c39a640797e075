"""Tables whose header, if there is one, names no columns: matrices and bare sequence strings."""

from __future__ import annotations

import re

import numpy as np

from ....model.errors import InputError
from ....model.names import listed, shown
from ..cells import fold, number
from ..cleaning import is_pause
from ..design.control import usual_controls
from ..doubts.matrices import check_last_column, check_matrix
from ..options import PERIODS, SUBJECTS
from ..table import Draft, Grid, Margin, Row, gather
from .counts import parse_counts
from .header import Header
from .headings import main_family, role_rank, side_named
from .margins import framed, is_side_name, vocabulary, without_prose
from .periods import in_period_order
from .strings import choose_splitter, read_strings

_OTHER = {PERIODS: SUBJECTS, SUBJECTS: PERIODS, "": ""}
_USUAL_PERIODS = 5
_LAST_JOIN = re.compile(" and | or ")


def _between_bars(header: Header, rows: list[Row]) -> bool:
    """Whether bars separate whole sequences, and not treatments."""
    if header.table.delimiter != "|":
        return False
    cells = list(dict.fromkeys(cell for row in rows[:50] for cell in row.filled))
    named = fold(header.options.control or "") in map(fold, cells)
    if named or any(number(cell) is not None for cell in cells) or usual_controls(cells):
        return False
    split = choose_splitter(cells)
    return split is not None and len({len(split(cell)) for cell in cells}) == 1


def _orientation(header: Header, grid: Grid) -> str:
    """What the rows are: by the option, the names, a washout, or else the shape."""
    top, side, cells = grid[0, 1:].tolist(), grid[1:, 0].tolist(), grid[1:, 1:]
    given = header.options.rows
    stated, hinted = (side_named(side, x) or _OTHER[side_named(top, x)] for x in (True, False))
    if given and stated and given != stated:
        raise InputError(f"--rows {given} contradicts the names, whose rows are {stated}")
    if given or stated:
        return given or stated
    for rows_are, periods in (SUBJECTS, cells.T), (PERIODS, cells):
        idle = [all(map(is_pause, period)) for period in periods]
        # A lone Baseline, in a plan far too long, may be a treatment.
        if sum(idle) > (len(idle) - 1 > periods.shape[1] and not any(idle[1:-1])):
            return rows_are
    # A corner or a title may also name the columns, so is not sure.
    if is_side_name(corner := re.split(r"[/\\]", grid[0, 0])[0].strip()):
        hinted = SUBJECTS if role_rank("period", corner) is None else PERIODS
    elif role_rank("sequence", " ".join(header.table.head[0].filled)) == 0:
        hinted = SUBJECTS
    shorter = "" if len(side) == len(top) else PERIODS if len(side) < len(top) else SUBJECTS
    if hinted and shorter not in ("", hinted):
        doubt = f"by their names the rows are {hinted}, which makes more periods than subjects"
        header.notes.warn(f"{doubt}; if that is wrong, give --rows {shorter}")
    elif not hinted and shorter:
        guess = "Nothing names the sides, so the shorter side is taken as the periods"
        # Papers number the treatments and have a row for each period; protocols do neither.
        unsure = len(side) < len(top) <= _USUAL_PERIODS and number(cells[0, 0]) is None
        say = header.notes.warn if unsure else header.notes.tell
        say(f"{guess}; if that is wrong, give --rows {_OTHER[shorter]}.")
    elif not hinted:
        raise InputError(
            f"the matrix is square ({len(side)} × {len(top)}) and nothing says which way round it "
            "is: give --rows subjects or --rows periods"
        )
    return hinted or shorter


def _set_aside(header: Header, grid: Grid, series: list[int]) -> tuple[Grid, list[Margin]]:
    """The grid without the columns, such as Notes or N, that stand beside a `series`; and those."""
    top, cells = grid[0, 1:].tolist(), grid[1:, 1:]
    strays, margins = sorted(set(range(len(top))) - set(series)) if series else [], []
    for heading, own in ((top[k], cells[:, k].tolist()) for k in strays):
        margins.append(Margin(own, heading))
        if role_rank("count", heading) is not None or is_pause(heading):
            continue
        name = shown(heading)
        if vocabulary(own) & vocabulary(cells[:, series].flat):
            raise InputError(
                f"{name} is not named like the others ({listed(top, 4)}) but may hold "
                "treatments: rename or remove it, or list the periods with --period-order"
            )
        header.notes.warn(f"{name} is not named like the others, and is left out")
    return np.delete(grid, [k + 1 for k in strays], axis=1) if strays else grid, margins


def _from_grid(header: Header, grid: Grid, lines: list[int]) -> Draft:
    """Read a framed grid either way round. `lines` numbers its rows."""
    stem, series = main_family(grid[0, 1:].tolist())  # V1, V2, V3 may be periods or subjects
    grid, margins = _set_aside(header, grid, series if stem and series[2:] else [])
    check_last_column(grid, header.options)
    rows_are, places = _orientation(header, grid), [f"{header.table.unit} {x}" for x in lines]
    check_matrix(header, grid, rows_are, lines)
    if rows_are == PERIODS:
        grid, margins, places = grid.T, [], [f"column {k}" for k in range(1, grid.shape[1])]
    grid, others = _set_aside(header, grid, main_family(grid[0, 1:].tolist())[1])
    order = in_period_order(grid[0, 1:].tolist(), header.notes)
    layout, side = f"a matrix with a row for each {rows_are[:-1]}", grid[1:, 0].tolist()
    draft = Draft("matrix", layout, grid[1:, 1:][:, order], side if any(side) else places)
    draft.across = rows_are == PERIODS
    margins += others
    draft.margins = [Margin(side, of_names=True)] * any(side)
    draft.margins += (Margin(cells, shown(heading)) for cells, heading, _ in margins)
    counts = [cells for cells, heading, _ in margins if role_rank("count", heading) is not None]
    if len(counts) == 1 and not header.named("count"):
        draft.counts = parse_counts(counts[0], places)
    return draft


def read_matrix(header: Header) -> Draft:
    """Read a matrix either way round, or sequence strings that are on one line or between bars."""
    table, rows = header.table, without_prose(gather(header.table.rows()), header, None)
    body = rows[bool(header.options.header) :]
    if len(rows) == 1 or not any(x.filled[1:] for x in rows) or _between_bars(header, rows):
        texts = [cell for row in body for cell in row.filled]
        if len(body) == 1 < len(texts) and not _LAST_JOIN.search(" ".join(texts[:-1])):
            texts[-1:] = _LAST_JOIN.split(texts[-1])  # ABC, BCA and CAB
        places = [table.at(row) for row in body for _ in (texts if len(body) == 1 else row.filled)]
        return read_strings(texts, places, header, header.options.rows)
    grid = framed(rows, header)
    lines = [row.number for row in rows[len(rows) + 1 - len(grid) :]]
    del rows, body  # before the sequences take their memory
    if grid.shape[1] > 2:
        return _from_grid(header, grid, lines)
    places = [f"{table.unit} {line}" for line in lines]
    return read_strings(grid[1:, 1].tolist(), places, header, header.options.rows)
