"""The values of a trial's responses and covariates, which only an analysis reads."""

from collections.abc import Sequence

import numpy as np

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.draft import Draft
from tcdesign.formats.reading.grids import Columns, Grid, each
from tcdesign.formats.reading.options import COMMA, RESPONSE, option
from tcdesign.formats.reading.words.cells import fold, is_missing
from tcdesign.formats.reading.words.number_columns import is_measurement, measurements
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown
from tcdesign.trial.analysis.data import DataColumn

from .wide_columns import cells_in, named_columns

_MOST_LEVELS = 100
"""The most different values of a covariate that is text."""


def _parsed(
    header: Header, role: str, name: str, cells: Grid, rows: Ints
) -> tuple[Floats, tuple[str, ...]]:
    """Return the cells as numbers, with NaN for a missing one, and the levels if they are text.

    `rows` has each cell's row in the file. A covariate is text if most of its cells are no numbers.
    """
    in_order = cells.ravel()[np.argsort(rows, axis=None, kind="stable")].tolist()
    filled = [cell for cell in dict.fromkeys(in_order) if not is_missing(cell)]
    header.notes.has_responses = True

    def where(cell: str) -> str:
        return f"{header.table.unit} {rows[cells == cell].min()}: {shown(name)}"

    levels: dict[str, str] = {}
    if role != RESPONSE and 2 * sum(map(is_measurement, filled)) < len(filled):
        for cell in filled:
            levels.setdefault(fold(cell), cell)
        if len(levels) > _MOST_LEVELS:
            raise InputError(
                f"the covariate {shown(name)} is text with {len(levels):,} different values, past "
                f"the limit of {_MOST_LEVELS}"
            )
        header.notes.tell(f"{shown(name)} has the levels {listed(list(levels.values()))}.")
        places = {key: float(place) for place, key in enumerate(levels)}
        values = {cell: places[fold(cell)] for cell in filled}
    else:
        values, mark = measurements(filled, header.options.decimal, header.table.delimiter, where)
        if mark == COMMA:
            header.notes.tell(f"{shown(name)} has decimal commas.")
    return each(lambda cell: values.get(cell, np.nan), cells, np.float64), tuple(levels.values())


def _keep(header: Header, draft: Draft, role: str, name: str, column: DataColumn) -> None:
    if any(name == other for _, other in draft.values):
        raise InputError(f"the column {shown(name)} is named twice, as a response or a covariate")
    draft.values[role, name], draft.row_unit = column, header.table.unit


def long_value_columns(header: Header, main: Sequence[int]) -> list[tuple[str, int]]:
    """The role and the column of each response and covariate that the options name in long data."""
    found = [(role, header.find(name, role)) for role, name in header.options.value_names]
    for role, column in found:
        if column in main:
            raise InputError(
                f"{option(role)} names {header.name(column)}, which holds the subjects, the "
                "periods or the treatments"
            )
    return found


def read_long_values(
    header: Header,
    draft: Draft,
    wanted: Sequence[tuple[str, int]],
    columns: Columns,
    lines: Ints,
    places: tuple[Ints, Ints],
) -> None:
    """Add the `wanted` columns to the draft. `places` has each row's subject, and period or −1.

    Several rows of one subject and period must agree, though all but one may be empty.
    """
    (subjects, periods), shape, unit = places, draft.sequences.shape, header.table.unit
    for role, column in wanted:
        name, cells = header.cells[column] or str(column + 1), columns[column]
        is_filled = ~each(is_missing, cells)
        used = np.flatnonzero(is_filled & (periods >= 0))
        numbers, levels = _parsed(header, role, name, cells[used], lines[used])
        values, rows = np.full(shape, np.nan), np.zeros(shape, dtype=np.int64)
        cell = subjects[used], periods[used]
        backwards = subjects[used[::-1]], periods[used[::-1]]  # so that the first row stays
        values[backwards], rows[backwards] = numbers[::-1], lines[used[::-1]]
        for row in used[values[cell] != numbers][:1]:
            subject, period = subjects[row], periods[row]
            raise InputError(
                f"{unit} {lines[row]}: subject {draft.names[subject]} has another {shown(name)} in "
                f"period {period + 1} on {unit} {rows[subject, period]}. The analysis takes one "
                "value for each period: keep one time or parameter, or a summary such as the mean"
            )
        untreated = tuple(lines[is_filled & (periods < 0)].tolist())
        _keep(header, draft, role, name, DataColumn(values, rows, levels, untreated))


def read_wide_values(
    header: Header, draft: Draft, grid: Grid, used: Sequence[int], lines: Ints
) -> None:
    """Add the responses and covariates that the options name to the draft of a wide table."""
    given = draft.given
    for role, asked in header.options.value_names:
        name, columns = named_columns(header, draft, role, asked, used)
        headings = [header.name(c) for c in dict.fromkeys(columns.ravel().tolist()) if c >= 0]
        header.notes.tell(f"The {role} {shown(asked)} is in {listed(headings)}.")
        cells = cells_in(grid, columns)
        rows = np.broadcast_to(lines[:, None], cells.shape)
        values, levels = _parsed(header, role, name, np.where(given, cells, ""), rows)
        untreated = np.unique(rows[~given & ~each(is_missing, cells)])
        _keep(
            header, draft, role, name, DataColumn(values, rows, levels, tuple(untreated.tolist()))
        )
