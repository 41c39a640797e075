"""Checks that a table without known headings really is the plain matrix that it seems to be.

Each `grid` here has the header in row 0 and the row names in column 0. Their cells are empty if the
file has none. `rows_are` is PERIODS or SUBJECTS.
"""

import re
from collections import Counter
from itertools import islice, pairwise, permutations

from tcdesign.formats.reading.columns.header import Header
from tcdesign.formats.reading.grids import Grid
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import PERIODS, SUBJECTS, Options, option
from tcdesign.formats.reading.table import MAX_HEADINGS, Table
from tcdesign.formats.reading.words.cells import counts_up, fold, number, vocabulary
from tcdesign.formats.reading.words.control_names import UnclearControlError, usual_controls
from tcdesign.formats.reading.words.heading_meanings import main_series, roles_named
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed
from tcdesign.model.parameters import MAX_PERIODS

_RANKS = [str(k + 1) for k in range(MAX_PERIODS)]
_FIELD = re.compile(r"(?i)(arm|arm/group|period) (title|type|description)\b|(started|completed) \d")
_SMALL_WORD = re.compile(r" (?:an?|the|of|to|in|for|with|is|are|w(?:as|ere|ill)|each)(?= )")


def _name_the_columns() -> str:
    """The advice for a table whose headings were not recognised."""
    return (
        f"name the columns with {option('subject_column')}, {option('period_column')} and "
        f"{option('treatment_column')} (long data), {option('sequence_column')}, or "
        f"{option('period_order')} (a column for each period)"
    )


def _unevenness(subjects: Grid) -> int:
    """How far a subjects × periods grid is from having each treatment equally in all periods."""
    periods, totals = [Counter[str](each) for each in subjects.T], Counter(subjects.flat)
    return sum((len(periods) * each[x] - n) ** 2 for each in periods for x, n in totals.items())


def _check_numbering(cells: Grid, is_subject: bool, side: str, notes: Notes) -> None:
    """Decide whether a first row such as 1, 2, 3 is treatments, or only numbers the columns.

    It is taken as treatments, but refused if the design is regular only without it. `is_subject`
    says whether it would be a subject or a period. For a first column, `cells` is transposed and
    `side` is "column".
    """
    first, *others = cells.tolist()
    name = "header" if side == "row" else "row_names"
    line = f"first {side} ({listed(first, 6)})"
    spoils = is_subject and _unevenness(cells[1:]) < _unevenness(cells)
    if is_subject:  # any odd number of subjects on AB and BA leaves one over
        extra = spoils and not _unevenness(cells[1:]) and len(set(cells.flat)) > 2
    elif first in others:  # a later period may well repeat the first by design, as in ABCA
        extra = first == others[0] and min(cells.shape) > 2
    else:
        repeats = [any(len(set(x)) < len(x) for x in each.T) for each in (cells, cells[1:])]
        extra = repeats == [True, False] and not _unevenness(cells[1:].T) and min(cells.shape) > 2
    if extra:
        what = "a subject, or number the periods" if is_subject else "a period, or number subjects"
        raise InputError(
            f"the {line} could be {what}: give {option(name, False)} or {option(name, True)}"
        )
    remark = f"{line} is taken as treatments; if not, give {option(name, True)}"
    if spoils:
        notes.warn(f"the {remark}")
    else:
        notes.tell(f"The {remark}.")


def _check_headings(grid: Grid, rows_are: str) -> None:
    """Refuse a data table whose headings were not recognised."""
    names, cells = grid[0, 1:].tolist(), grid[1:, 1:]
    if not any(names) or main_series(names)[1]:
        return
    ranks = set(_RANKS[: len(names)])
    if rows_are == SUBJECTS and usual_controls(names) and all({*x} == ranks for x in cells):
        doubt = f"the columns {listed(names)} seem to be treatments, with periods in the cells"
        raise InputError(
            f"{doubt}: write a column for each period, or give {option('period_order')}"
        )
    orders = "sequence" in roles_named([grid[0, 0]]) and len(set(grid[1:, 0])) < len(cells)
    measured = all(number(x) is not None for x in vocabulary(cells.flat))
    if measured and (orders or any(number(x) is None for x in usual_controls(names))):
        raise InputError(
            f"the columns {listed(names)} seem to be treatments, with responses in the cells: "
            "write the order in which each subject got them, as a column Sequence"
        )
    spread = Counter(label for each in cells.T for label in vocabulary(each))
    foreign = any(2 * sum(spread[fold(x)] > 1 for x in each) < len(each) for each in cells.T)
    if foreign or roles_named(names) - {"period", "treatment"}:
        doubt = f"the columns {listed(names)} do not all hold treatments, nor have usual names"
        raise InputError(f"{doubt}: {_name_the_columns()}")


def _check_columns(grid: Grid, options: Options) -> None:
    """Refuse row names that seem to end in period 1's treatment, and long data without headings."""
    side, cells = grid[1:, 0].tolist(), grid[1:, 1:]
    levels = list(map(vocabulary, cells.T))
    words = "|".join(re.escape(x[:200]) for x in islice(dict.fromkeys(grid[:, 1:].flat), 200) if x)
    starts = (re.search(rf"[0-9].*(\s|\W(?![0-9]))({words})$", name) for name in side)
    if all(starts) and options.row_names is None:
        doubt = f"the first column ({listed(side, 3)}) may hold period 1 after a name"
        raise InputError(
            f"{doubt}: put a colon after each name, or give {option('row_names', True)}"
        )
    if len(levels) < 3 or options.rows:
        return
    for a, b in permutations(range(len(levels[:4])), 2):
        crossed = len(set(zip(*cells.T[[a, b]], strict=True))) == len(levels[a]) * len(levels[b])
        periods = len(levels[b]) > 1 and levels[b] == set(_RANKS[: len(levels[b])])
        if crossed and periods and len(levels[a]) > len(levels[b]) + 1:
            doubt = f"columns {a + 1} and {b + 1} look like the subjects and periods of long data"
            raise InputError(f"{doubt}: {_name_the_columns()}; for a matrix, give {option('rows')}")


def check_period_numbers(header: Header, grid: Grid) -> None:
    """Refuse or warn if every row has 1, 2, … before as many treatments, as SAS prints a design."""
    cells = grid[1:1000, 1 : 2 * MAX_PERIODS + 4]
    for count in range(2, min(cells.shape[1] // 2, MAX_PERIODS) + 1) if len(cells) > 1 else ():
        numbers, rest = cells[:, -2 * count : -count], cells[:, -count:]
        if (
            cells.shape[1] < 2 * count + 3
            and (numbers == _RANKS[:count]).all()
            and (rest != rest[0]).any()
        ):
            header.notes.doubt(
                f"every row has {listed(_RANKS[:count])}, which seem to be period numbers and "
                "not treatments: remove them, or if they are treatments, "
                f"give {option('rows')}",
                refuse=not header.options.rows,
            )


def check_last_column(grid: Grid, options: Options) -> None:
    """Refuse a last column of whole numbers that occur in no other column: they may be counts."""
    last = grid[1:, -1].tolist()
    column = grid.shape[1] if any(grid[:, 0]) else grid.shape[1] - 1  # its number in the file
    if options.rows == PERIODS or "count" in options.columns or min(grid[:, 1:].shape) < 3:
        return
    counts = all(re.fullmatch(r"[1-9][0-9]*(\.0+| ?\(.*\))?", cell) for cell in last)
    if counts and vocabulary(grid[1:, 1:-1].flat).isdisjoint(vocabulary(last)):
        doubt = f"the last column ({listed(last, 6)}) shares no treatment with the others"
        if_counts = option("count_column", str(column))
        raise InputError(f"{doubt}: give {if_counts}, or else {option('count_column', 'none')}")


def check_matrix(header: Header, grid: Grid, rows_are: str, lines: list[int]) -> None:
    """Refuse or warn if a matrix may have unmarked names, be wrapped in blocks, or be other data.

    `lines` has the number in the file of each row below the header.
    """
    options, notes, cells, named = header.options, header.notes, grid[1:, 1:], any(grid[1:, 0])
    if options.header is None and not any(grid[0]) and counts_up(cells[0].tolist()):
        _check_numbering(cells, rows_are == SUBJECTS, "row", notes)
    if options.row_names is None and not named and counts_up(cells[:, 0].tolist()):
        _check_numbering(cells.T, rows_are == PERIODS, "column", notes)
    if rows_are == SUBJECTS and cells.shape[1] <= MAX_PERIODS:
        _check_headings(grid[:1000], rows_are)
        _check_columns(grid[:1000], options)
    elif not (named or options.rows) and cells.shape[1] <= MAX_HEADINGS:
        _check_headings(grid[:1000], rows_are)
    breaks = [i for i, (a, b) in enumerate(pairwise(lines), 1) if b > a + 1]
    block = breaks[0] if breaks and rows_are == PERIODS and not named else 1
    if block > 1 and [*breaks, len(lines)] == list(range(block, len(lines) + 1, block)):
        doubt = f"empty lines cut the rows into blocks of {block}, yet each counts as a period"
        notes.warn(f"{doubt}; if the blocks are further subjects, set them side by side")


def true_cause(table: Table, error: InputError) -> InputError:
    """The error, reworded if the table is mostly sentences or a trial registry's record."""
    lines = [" ".join(row.cells[:200]) for row in table.head]
    prose = sum(len(line) for line in lines if len(_SMALL_WORD.findall(line)) > 1)
    record = sum(bool(_FIELD.match(line)) for line in lines) > 1
    if isinstance(error, UnclearControlError) or not (record or 2 * prose > sum(map(len, lines))):
        return error
    what = "a registry's record" if record else "mostly running text"
    remedy = "keep just the sequences, one on each line, as 'Arm 1: Placebo, Low, High (n=6)'"
    return InputError(f"this is {what}: {remedy}. As it stands, {error}")
