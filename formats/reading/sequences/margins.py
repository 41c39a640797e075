"""Telling a matrix's cells from what surrounds them: titles, a header, row names and counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ....model.errors import InputError
from ....model.names import listed, shown
from ..cells import counts_up, fold, is_missing, is_total, number, whole
from ..options import Options
from ..table import Notes, Row, Table, gather
from .headings import families, names_subjects, role_rank, series_stem

_SAMPLE = 400


@dataclass
class Matrix:
    """A rectangle of cells and the names around it."""

    rows: list[Row]
    corner: str = ""
    column_names: list[str] | None = None
    row_names: list[str] | None = None


def vocabulary(rows: Iterable[Row], start: int = 0) -> set[str]:
    """The folded labels in some rows, from a column on."""
    cells = {cell for row in rows for cell in row.cells[start:]}
    return {fold(cell) for cell in cells if not is_missing(cell)}


def _is_prose(row: Row, width: int, words: set[str], at_end: bool = False) -> bool:
    """Whether a row at the top or the bottom is a title or a note."""
    filled = row.filled
    if is_total(filled[0]):
        return True
    if width == 1:
        text = " ".join(filled)
        return len(filled) > 1 or (" " in text and not any(" " in word for word in words))
    if len(filled) == 1 and width > 2:
        return fold(filled[0]) not in words
    foreign = [
        x for x in filled if number(x) is None and not is_missing(x) and fold(x) not in words
    ]
    mostly = 2 * len(foreign) >= len(filled) and not series_stem(foreign[-3:])
    # Among numbers, a row of words is a header if it is on top and all words.
    if mostly and None not in map(number, words) and (at_end or 1 < len(foreign) < len(filled)):
        return True
    return mostly and (len(filled) == 1 or row.width not in (width, width - 1))


def body_rows(table: Table, notes: Notes) -> list[Row]:
    """The rows without titles, notes, and columns that are empty throughout."""
    rows = gather(table.rows())
    widths = Counter(len(row.filled) for row in rows[:_SAMPLE])
    last = len(rows[min(len(rows), _SAMPLE) - 1].filled)
    width = max(widths, key=lambda each: (widths[each], each == last, each))
    typical = [row for row in rows[:_SAMPLE] if len(row.filled) == width]
    words = vocabulary(typical[1:-1] or typical)
    if width == 1:
        words = {row.filled[0] for row in typical[len(typical) // 2 :][:1]}
    else:
        width = max(row.width for row in typical)
    start, stop = 0, len(rows)
    while stop - start > 1 and _is_prose(rows[start], width, words):
        start += 1
    while stop - start > 1 and _is_prose(rows[stop - 1], width, words, at_end=True):
        stop -= 1
    if left := [str(row.number) for row in rows[:start] + rows[stop:]]:
        notes.how.append(f"Left out as a title or a note: {table.unit} {listed(left)}.")
    rows = rows[start:stop]
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    if all(len(row.cells) == len(used) for row in rows):
        return rows
    return [Row(r.number, [r.cells[c] for c in used if c < len(r.cells)]) for r in rows]


def _doubt(where: str, cells: Sequence[str], what: str, option: str) -> InputError:
    return InputError(
        f"{where} ({listed(cells, 8)}) could be {what} or treatments: "
        f"give --{option} or --no-{option}"
    )


def _are_names(cells: Sequence[str], words: set[str]) -> bool | None:
    """Whether a first row or column names the others, given their labels; None if unclear."""
    if len(set(cells)) < len(cells) or any(map(is_missing, cells)):
        return False
    fresh = [cell for cell in cells if fold(cell) not in words]
    if not fresh:
        return False
    if len(fresh) == len(cells) and (series_stem(cells) is not None or len(cells) > 2):
        return True
    if counts_up(cells):
        # The treatments 0..3 and the subjects 1..6 overlap, but only so far.
        return True if len(fresh) > 1 or "0" in words else None
    return None if 2 * len(fresh) > len(cells) else False


def is_side_name(cell: str) -> bool:
    """Whether a corner cell says what the rows are."""
    roles = ("subject", "period", "sequence")
    return any(role_rank(role, cell) is not None for role in roles) or "\\" in cell


def _series_columns(names: Sequence[str]) -> list[int]:
    """The columns with names such as V1, V2, V3, if those are most of them."""
    found = [each.columns for each in families(names) if each.stem]
    return next((sorted(x) for x in found if len(x) > max(2, len(names) // 2)), [])


def _without_strays(matrix: Matrix, notes: Notes) -> Matrix:
    """Leave out a column such as Notes beside V1, V2, V3, unless it may hold treatments."""
    names = matrix.column_names or []
    kept = _series_columns(names)
    if len(kept) in (0, len(names)):
        return matrix
    rows = [Row(row.number, [row.cells[column] for column in kept]) for row in matrix.rows]
    words = vocabulary(rows)
    for column in sorted(set(range(len(names))) - set(kept)):
        name = shown(names[column])
        if any(fold(row.cells[column]) in words for row in matrix.rows):
            raise InputError(
                f"the column {name} is not named like the others ({listed(names, 4)}) but may "
                "hold treatments: rename or remove it, or list the periods with --period-order"
            )
        notes.how.append(f"The column {name} holds no treatments and is left out.")
    return Matrix(rows, matrix.corner, [names[column] for column in kept], matrix.row_names)


def _has_header(table: Table, rows: list[Row], width: int, options: Options) -> bool:
    first = rows[0].cells
    if options.header is not None or len(rows) < 2:
        return bool(options.header)
    words = vocabulary(rows[1:_SAMPLE], 1)
    side = [row.cells[0] for row in rows[1:]]
    if is_side_name(first[0]) and fold(first[0]) not in words:
        return True
    if not first[0] or (len(first) == width - 1 and table.unit == "line"):
        names = first if first[0] else first[1:]
        if len(set(side)) == len(side) and (counts_up(names) or _are_names(names, words)):
            return True
    if len(first) != width or len(rows) < 3:
        return False
    series = [first[column] for column in _series_columns(first)]
    if series and len(series) < width and not words & set(map(fold, series)):
        return True
    worded = fold(first[0]) not in words and number(first[0]) is None
    named = len(set(side)) == len(side) and series_stem([first[0], *side]) is None
    if worded and named and counts_up(first[1:]):
        return True
    if _are_names([first[0], *side], words | vocabulary(rows[:1], 1)):
        return bool(_are_names(first[1:], words)) and not counts_up([first[0], *side])
    answer = _are_names(first, words | set(map(fold, side[:_SAMPLE])))
    if answer is None:
        raise _doubt(table.at(rows[0]), first, "a header", "header")
    return answer


def _has_row_names(header: list[str] | None, rows: list[Row], options: Options) -> bool:
    if options.row_names is not None:
        return options.row_names
    if header is not None and (not header[0] or is_side_name(header[0])):
        return True
    side = [row.cells[0] for row in rows]
    if header is not None and series_stem(header) is None and series_stem(header[1:]) is not None:
        return len(set(side)) == len(side)
    if len(rows) < 2 or len(rows[0].cells) < 3:
        return False
    stem = series_stem(side)
    if stem and (stem == "period" or names_subjects(stem)) and len(stem) > 1:
        return True
    answer = _are_names(side, vocabulary(rows[:_SAMPLE], 1))
    if answer is None:
        raise _doubt("the first column", side, "row names", "row-names")
    return answer


def take_margins(table: Table, rows: list[Row], options: Options, notes: Notes) -> Matrix:
    """Split off the header and the row names, and require a rectangle of the rest."""
    widths = Counter(len(row.cells) for row in rows[1:] or rows)
    width = max(widths, key=lambda each: (widths[each], each))
    header = None
    if _has_header(table, rows, width, options):
        notes.how.append(f"{table.at(rows[0]).capitalize()} is a header.")
        header, rows = rows[0].cells, rows[1:]
        if not rows:
            raise InputError("there are no rows below the header")
        if len(header) == width - 1:
            header = ["", *header]
        if len(header) != width:
            raise InputError(
                f"the header has {len(header)} cells, but {table.at(rows[0])} has {width}"
            )
    for row in rows:
        if len(row.cells) != width:
            raise InputError(
                f"{table.at(row)} has {len(row.cells)} cell(s), but the other rows have {width}; "
                "write NA for a missing treatment"
            )
    if width < 2 or not _has_row_names(header, rows, options):
        return _without_strays(Matrix(rows, column_names=header), notes)
    notes.how.append("The first column holds row names.")
    matrix = Matrix(
        [Row(row.number, row.cells[1:]) for row in rows],
        corner=header[0] if header else "",
        column_names=header[1:] if header else None,
        row_names=[row.cells[0] for row in rows],
    )
    return _without_strays(matrix, notes)


def ends_in_counts(rows: list[Row]) -> bool:
    """Whether the last column holds whole numbers that are no treatments of the other columns."""
    last = {row.cells[-1] for row in rows}
    others = {cell for row in rows[:_SAMPLE] for cell in row.cells[:-1]}
    return all((whole(cell) or 0) > 0 for cell in last) and not last & others
