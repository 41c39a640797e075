"""Tables whose header, if there is one, names no columns: matrices and lists of sequences."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ....model.errors import InputError
from ....model.names import listed
from ..cells import counts_up, fold, number, whole
from ..cleaning import is_pause, stated_size
from ..design.control import usual_controls
from ..doubts.matrices import check_is_matrix, warn_of_blocks, warn_of_counts
from ..doubts.numbering import check_numbering
from ..options import PERIODS, SUBJECTS, Options
from ..table import Draft, Notes, Row, Table
from .counts import parse_counts, stated_sizes
from .headings import SURE_FAMILY, family_rank, names_subjects, role_rank, series_stem
from .margins import Matrix, body_rows, ends_in_counts, is_side_name, take_margins
from .periods import order_periods
from .strings import choose_splitter, from_strings, split_sequences


def _are_sequences(table: Table, rows: list[Row], options: Options) -> bool:
    """Whether every cell is a sequence string: in one row, one column, or between bars."""
    if len(rows) == 1 or all(len(row.filled) == 1 for row in rows):
        return True
    cells = list({cell: None for row in rows[:50] for cell in row.filled})
    if table.delimiter != "|" or any(number(cell) is not None for cell in cells):
        return False
    named = options.control is not None and fold(options.control) in map(fold, cells)
    split = None if named or usual_controls(cells) else choose_splitter(cells)
    return split is not None and len({len(split(cell)) for cell in cells}) == 1


def _strings_and_numbers(
    table: Table, rows: list[Row], options: Options, notes: Notes
) -> Draft | None:
    """Two columns with no header: sequence strings, with counts or IDs beside them."""
    if any(len(row.cells) != 2 for row in rows):
        return None
    left, right = ([row.cells[column] for row in rows] for column in (0, 1))
    places = [table.at(row) for row in rows]
    for column, (beside, strings) in enumerate(((left, right), (right, left)), start=1):
        numeric = all(whole(cell) is not None for cell in beside)
        unique = len(set(beside)) == len(beside)
        if not (numeric or (column == 1 and series_stem(beside))) or set(beside) & set(strings):
            continue
        if all(number(cell) is not None for cell in strings) or not choose_splitter(strings):
            continue
        repeats = len(set(strings)) < len(strings)
        if column == 1 and unique and (repeats or not numeric or counts_up(beside)):
            notes.how.append("The first column holds IDs.")
            return from_strings(strings, places, options, notes)
        if column == 1 or repeats or counts_up(beside):
            raise InputError(
                f"column {column} could count the subjects or just name them: give "
                f"--count-column {column}, or else --sequence-column {3 - column} "
                "--count-column none"
            )
        layout = "a row for each sequence string, with its count in the second column"
        return Draft(
            layout, split_sequences(strings, places, options), places, parse_counts(beside, places)
        )
    return None


def _take_count_row(table: Table, matrix: Matrix, options: Options) -> list[int] | None:
    """Remove a row named N or Count from among the periods, and return its numbers."""
    names = matrix.row_names or []
    for index in (0, len(names) - 1) if len(names) > 2 and options.rows != SUBJECTS else ():
        numeric = None not in map(whole, matrix.rows[index].cells)
        others = names[:index] + names[index + 1 :]
        if not numeric or role_rank("count", names[index]) is None or series_stem(others) is None:
            continue
        row, _ = matrix.rows.pop(index), names.pop(index)
        return parse_counts(row.cells, [table.at(row)] * len(row.cells))
    return None


def _counted(draft: Draft, counts: list[int] | None, options: Options) -> Draft:
    """The plan with the numbers of subjects from its row of counts, or else from its names."""
    draft.guessed = True
    if counts is None and options.count_column is None:
        counts = stated_sizes(draft.names, "the margin")
    if counts is not None:
        draft.counts = counts
        draft.layout = draft.layout.replace("each subject", "each sequence")
        draft.layout += ", and a number of subjects for each sequence"
    return draft


def _side(names: Sequence[str] | None, sure: bool) -> str | None:
    """What numbered names along one side say that they are."""
    stem = series_stem(names) if names else None
    of_periods = stem and family_rank(stem) <= SURE_FAMILY + 1
    if names and not of_periods and all(stated_size(name) is not None for name in names):
        return SUBJECTS
    if not stem:
        return None
    if names_subjects(stem):
        return SUBJECTS if len(stem) > 1 or not sure else None
    return PERIODS if family_rank(stem) <= SURE_FAMILY + (not sure) else None


def _stated_rows(matrix: Matrix, sure: bool) -> str | None:
    """What the names say that the rows are. A corner can also name the columns, so is not sure."""
    corner = matrix.corner.replace("/", "\\").partition("\\")[0].strip()
    if not sure and is_side_name(corner):
        return SUBJECTS if role_rank("period", corner) is None else PERIODS
    if rows := _side(matrix.row_names, sure):
        return rows
    if columns := _side(matrix.column_names, sure):
        return PERIODS if columns == SUBJECTS else SUBJECTS
    return None


def _orientation(matrix: Matrix, options: Options, notes: Notes) -> str:
    stated = _stated_rows(matrix, sure=True)
    if options.rows and stated and options.rows != stated:
        raise InputError(f"--rows {options.rows} contradicts the names, whose rows are {stated}")
    if settled := options.rows or stated:
        return settled
    if any(
        all(is_pause(row.cells[c]) for row in matrix.rows) for c in range(len(matrix.rows[0].cells))
    ):
        return SUBJECTS
    if any(all(map(is_pause, row.cells)) for row in matrix.rows):
        return PERIODS
    height, width = len(matrix.rows), len(matrix.rows[0].cells)
    shorter = PERIODS if height < width else SUBJECTS
    if hinted := _stated_rows(matrix, sure=False):
        if hinted != shorter and height != width:
            notes.warnings.append(
                f"by their names the rows are {hinted}, which makes more periods than subjects; "
                f"if that is wrong, give --rows {shorter}"
            )
        return hinted
    if height == width:
        raise InputError(
            f"the matrix is square ({height} × {width}) and nothing says which way round it is: "
            "give --rows subjects or --rows periods"
        )
    other = SUBJECTS if shorter == PERIODS else PERIODS
    notes.how.append(
        f"Nothing names the sides, so the shorter side is taken as the periods; if that is "
        f"wrong, give --rows {other}."
    )
    return shorter


def _in_period_order(names: list[str] | None, count: int, notes: Notes) -> list[int]:
    if names is None or series_stem(names) is None:
        return list(range(count))
    order = order_periods(names, None, notes)
    return sorted(range(count), key=order.__getitem__)


def read_matrix(table: Table, options: Options, notes: Notes) -> Draft:
    """Read a matrix either way round, or a list of sequence strings."""
    rows = body_rows(table, notes)
    if _are_sequences(table, rows, options):
        cells = [
            (cell, table.at(row)) for row in rows[bool(options.header) :] for cell in row.filled
        ]
        if len(rows) == 1 < len(cells):  # ABC, BCA and CAB
            cells[-1:] = [(x, cells[-1][1]) for x in re.split(" and | or ", cells[-1][0])]
        if not cells:
            raise InputError("there are no rows below the header")
        return from_strings([x for x, _ in cells], [place for _, place in cells], options, notes)
    if draft := _strings_and_numbers(table, rows, options, notes):
        return draft
    matrix = take_margins(table, rows, options, notes)
    counts = _take_count_row(table, matrix, options)
    rows = matrix.rows
    places = [table.at(row) for row in rows]
    if len(rows[0].cells) == 1:
        return from_strings([row.cells[0] for row in rows], places, options, notes)
    if (
        options.rows != PERIODS
        and counts is None
        and len(rows[0].cells) > 2
        and len(rows) > 1
        and ends_in_counts(rows)
    ):
        last = len(rows[0].cells) + (matrix.row_names is not None)
        if options.count_column is None:
            raise InputError(
                f"the last column ({listed([row.cells[-1] for row in rows], 6)}) shares no "
                f"treatment with the others: give --count-column {last} if it holds numbers of "
                "subjects, or else --count-column none"
            )
    title = table.head[0].filled
    if not matrix.corner and len(title) == 1 and role_rank("sequence", title[0]) == 0:
        matrix.corner = title[0]
    rows_are = PERIODS if counts else _orientation(matrix, options, notes)
    check_numbering(matrix, rows_are, options, notes)
    if rows_are == SUBJECTS:
        check_is_matrix(matrix, options)
        order = _in_period_order(matrix.column_names, len(rows[0].cells), notes)
        sequences = [[row.cells[period] for period in order] for row in rows]
        draft = Draft("a matrix with a row for each subject", sequences, matrix.row_names or places)
        return _counted(draft, None, options)
    warn_of_counts(matrix, notes)
    warn_of_blocks(matrix, notes)
    order = _in_period_order(matrix.row_names, len(rows), notes)
    columns = list(zip(*(rows[period].cells for period in order), strict=True))
    names = matrix.column_names or [f"column {number + 1}" for number in range(len(columns))]
    return _counted(Draft("a matrix with a row for each period", columns, names), counts, options)
