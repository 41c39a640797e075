"""Signs that a rectangle of cells is not the plain matrix that it seems to be."""

from __future__ import annotations

import re
from itertools import chain, combinations, islice, pairwise

from ....model.errors import InputError
from ....model.names import listed
from ....model.parameters import MAX_PERIODS
from ..cells import fold, number, whole
from ..design.control import usual_controls
from ..options import Options
from ..sequences.headings import role_rank, series_stem
from ..sequences.margins import Matrix
from ..table import Notes

_OTHER_ROLES = ("subject", "sequence", "count", "group")
_NAME_THE_COLUMNS = (
    "name the columns with --subject-column, --period-column and --treatment-column (long data), "
    "--sequence-column, or --period-order (a column for each period)"
)


def check_is_matrix(matrix: Matrix, options: Options) -> None:
    """Refuse a data table whose headings were not recognised."""
    columns = list(zip(*(row.cells for row in matrix.rows[:1000]), strict=True))
    if len(columns) > MAX_PERIODS:
        return
    levels = [set(map(fold, column)) for column in columns]
    names = matrix.column_names
    words = "|".join(
        re.escape(x) for x in islice(set(chain(*columns)), 200) if number(x) is None and x
    )
    starts = [re.search(rf"[0-9].*\W({words})$", name) for name in matrix.row_names or ()]
    if words and starts and all(starts) and not names and options.row_names is None:
        raise InputError(
            f"the first column ({listed(matrix.row_names or (), 3)}) may hold period 1 after a "
            "name: put a colon after each name, or give --row-names if it holds only names"
        )
    if names and series_stem(names) is None:
        ranks = {str(period + 1) for period in range(len(names))}
        if usual_controls(names) and all(set(row.cells) == ranks for row in matrix.rows[:1000]):
            raise InputError(
                f"the columns {listed(names)} seem to be treatments, with the periods in the "
                "cells: rewrite the table with a column for each period, or, if these are the "
                "periods, list them with --period-order"
            )
        for index, column in enumerate(columns):
            others = set().union(*levels[:index], *levels[index + 1 :])
            known = any(role_rank(role, names[index]) is not None for role in _OTHER_ROLES)
            if known or 2 * sum(fold(cell) in others for cell in column) < len(column):
                raise InputError(
                    f"the columns {listed(names)} do not all hold treatments, and their headings "
                    f"are not the usual ones: {_NAME_THE_COLUMNS}"
                )
    if options.rows is not None or len(columns) < 3:
        return
    for a, b in combinations(range(min(len(columns), 4)), 2):
        few, many = sorted((levels[a], levels[b]), key=len)
        crossed = len(set(zip(columns[a], columns[b], strict=True))) == len(few) * len(many)
        periods = few == {str(period + 1) for period in range(len(few))} and len(few) > 1
        if crossed and periods and len(many) > len(few) + 1:
            raise InputError(
                f"columns {a + 1} and {b + 1} look like the subjects and periods of long data: "
                f"{_NAME_THE_COLUMNS}, by number if need be; for a matrix, give --rows"
            )


def warn_of_counts(matrix: Matrix, notes: Notes) -> None:
    """The last row of a matrix with a row for each period may count the subjects."""
    *others, last = (row.cells for row in matrix.rows)
    if matrix.row_names is not None or len(others) < 2:
        return
    if all(map(whole, last)) and not set(last) & set().union(*others):
        notes.warnings.append(
            f"the last row ({listed(last, 6)}) shares no treatment with the others, yet is taken "
            "as a period; if it counts subjects, name the rows Period 1, Period 2, … and N"
        )


def warn_of_blocks(matrix: Matrix, notes: Notes) -> None:
    """A matrix with a row for each period may have been wrapped into blocks of subjects."""
    rows = matrix.rows
    breaks = [i for i, (a, b) in enumerate(pairwise(rows), start=1) if b.number > a.number + 1]
    block = breaks[0] if breaks else 1
    even = block > 1 and [*breaks, len(rows)] == list(range(block, len(rows) + 1, block))
    if even and matrix.row_names is None:
        notes.warnings.append(
            f"empty lines cut the rows into blocks of {block}, yet each row is taken as a "
            "period; if the blocks are further subjects, set them side by side"
        )
