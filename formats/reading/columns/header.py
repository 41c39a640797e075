"""Finding a table's header below its titles, and the columns that it names."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain, pairwise

import numpy as np

from tcdesign.formats.reading.grids import Grid
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.options import RESPONSE, Options, option
from tcdesign.formats.reading.table import MAX_HEADINGS, Row, Table
from tcdesign.formats.reading.words.cells import fold, is_total, iso_date, number
from tcdesign.formats.reading.words.dressings import is_legend, is_timing, plain
from tcdesign.formats.reading.words.heading_meanings import (
    LONG_ROLES,
    Stem,
    period_series,
    role_rank,
    roles_named,
    series_by_stem,
    squash,
    stem_rank,
)
from tcdesign.formats.reading.words.numbered_names import series_stem
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown, split_names, tidy
from tcdesign.model.parameters import MAX_PERIODS
from tcdesign.model.tabular import KEY_HEADING

from .merged_cells import unmerged

_TITLE_ROWS = 30
"""The header is looked for among this many rows at the top."""
_LONG_SAMPLE_CELLS = 50_000
_DOSE_UNIT = re.compile(r"(?i)(?:[mµμunk]g|mcg|ml|iu)(?:/\w+)*")
_FILL_IN = "write the ID on every line, and NA for a missing value"


@dataclass
class Header:
    """A table's headings, and the role of each column as headings, options and content show it.

    `cells` has the headings, and is empty if the table has none. The body starts at
    `table.head[start]`. Columns are counted from 0. The layouts also reach the table, the options
    and the notes through this object.
    """

    table: Table
    options: Options
    notes: Notes
    cells: list[str]
    start: int
    inferred: dict[str, int] = field(default_factory=dict)
    """The column of each role that was found from the content, and not a heading or an option."""

    @cached_property
    def sample(self) -> Grid:
        """The first rows of the body, rows × columns, without notes, titles or repeated headers."""
        rows, width = self.table.head[self.start :], len(self.cells)
        titles = {a.number for a, b in pairwise(rows) if b.cells == self.cells and not a.filled[1:]}
        data = [
            row
            for row in rows
            if row.cells != self.cells and (width == 1 or row.number not in titles)
        ]
        rows = [row for row in data if width == 1 or not _is_sentence(row.cells)] or rows
        return np.array([row.padded(width) for row in rows], dtype=object)

    @cached_property
    def long_sample(self) -> Grid:
        """The `sample` and thousands more rows, since long data may be sorted by period."""
        width = len(self.cells)
        rows = self.table.ahead(_LONG_SAMPLE_CELLS // width)
        more = [row.padded(width) for row in rows if not _is_sentence(row.cells)]
        return np.vstack([self.sample, np.array(more, dtype=object).reshape(-1, width)])

    @property
    def listing(self) -> str:
        """The headings as a list in a message."""
        return listed([cell for cell in self.cells if cell], 20) or f"1 to {len(self.cells)}"

    def name(self, column: int) -> str:
        """What to call a column in a message: its heading in quotes, or else its number from 1."""
        return shown(self.cells[column]) if self.cells[column] else str(column + 1)

    def find(self, name: str, given_as: str) -> int:
        """The column that `name` is the heading or the number of.

        `given_as` is the option's name.
        """
        found = _matches(self.cells, name)
        if len(found) > 1:
            raise InputError(
                f"two columns are called {shown(name)}: give {option(given_as)} a number"
            )
        if found or (_is_position(name) and int(name) <= len(self.cells)):
            return found[0] if found else int(name) - 1
        raise InputError(
            f"{option(given_as)}: no column is {shown(name)}; the columns are {self.listing}"
        )

    def named(self, role: str) -> bool:
        """Whether the user has given the role's `*_column` option, even as "none"."""
        return role in self.options.columns

    def candidates(self, role: str) -> dict[int, int]:
        """Map the columns that may have the role to their ranks. The surest (0) comes first."""
        wanted = _wanted(self.cells, self.options).items()
        named = {each: [self.find(x, f"{each}_column") for x in names] for each, names in wanted}
        if self.named(role):
            return dict.fromkeys(named.get(role, ()), 0)
        if role in self.inferred:
            return {self.inferred[role]: 0}
        ranks = ((role_rank(role, cell), column) for column, cell in enumerate(self.cells))
        found = sorted((rank, column) for rank, column in ranks if rank is not None)
        taken = {c for each in named if each not in ("group", "sequence") for c in named[each]}
        taken |= {c for _, c in found if role == "subject" and self._holds_units(c)}
        taken |= {*self.inferred.values(), *self.response_columns}
        return {column: rank for rank, column in found if column not in taken}

    @cached_property
    def response_columns(self) -> list[int]:
        """The columns of the responses that are to be analysed. No heading gives them a role."""
        names = [name for role, name in self.options.value_names if role == RESPONSE]
        stems = series_by_stem(self.cells) if names else {}
        found = (_matches(self.cells, name) or stems.get(squash(name), []) for name in names)
        return [each for own in found for column in own for each in self.series(column) or [column]]

    def _holds_units(self, column: int) -> bool:
        """Whether a column headed Unit holds units of dose such as mg, and so not subjects."""
        cells = (row[column] for row in self.sample if fold(self.cells[column]) == "unit")
        return any(map(_DOSE_UNIT.fullmatch, cells))

    def best(self, role: str) -> int | None:
        """The column that most surely has the role, or None if none may have it."""
        return next(iter(self.candidates(role)), None)

    @property
    def parts(self) -> list[int]:
        """The columns that the option `treatment_column` lists, such as a drug and its dose."""
        return list(self.candidates("treatment")) if self.named("treatment") else []

    @cached_property
    def _series(self) -> dict[int, list[int]]:
        return {column: each for each in series_by_stem(self.cells).values() for column in each}

    def series(self, column: int) -> list[int]:
        """The columns of this column's series, such as Dose 1 to 3, in order; or else none."""
        return self._series.get(column, [])

    @property
    def group_column(self) -> int | None:
        """The column that the option `group_column` names, or else one such as Cohort or Site."""
        sure = (column for column, rank in self.candidates("group").items() if not rank)
        return next((c for c in sure if self.named("group") or c != self.best("sequence")), None)

    @property
    def key_column(self) -> int | None:
        """The column in which a file that tcdesign wrote lists its labels."""
        return next(iter(_matches(self.cells, KEY_HEADING)), None)

    def key(self, columns: Mapping[int, Grid] | Grid) -> tuple[str, ...]:
        """The labels that the key column lists, if there is one.

        `columns[k]` is column k's cells.
        """
        cells = set() if self.key_column is None else set(columns[self.key_column]) - {""}
        if len(keys := set(map(split_names, cells))) > 1:
            raise InputError(f"the column {KEY_HEADING!r} holds different lists; keep one of them")
        return keys.pop() if keys else ()

    def body(self) -> Iterator[Row]:
        """Yield the rows of data, as wide as the header.

        Skip notes, totals and repeated headers.
        """
        table, width, skipped, titles = self.table, len(self.cells), list[Row](), list[Row]()
        spaced, seen = table.delimiter == " ", Counter(chain(*map(set, self.sample)))
        # A merged count may be for each of its rows or for them all, so it is not repeated.
        rows, counts = table.rows(self.start), self.candidates("count")
        rows = unmerged(table, rows, self.start, counts) if table.merges else rows
        for row, after in pairwise(chain(rows, [Row(0, [])])):
            if (cells := row.cells) == self.cells:
                continue
            if after.cells == self.cells and len(row.filled) == 1 < width:
                titles.append(row)
                continue
            note = ("" in cells or len(cells) == 1) and _is_sentence(cells)
            if spaced and len(cells) != width:  # a note shares few words with the data
                known = sum(seen[cell] > 1 for cell in cells)
                note = not known or "=" in cells or (len(cells) > width and 2 * known < len(cells))
            remark = " = " in cells[0] or (":" in cells[0] and "treat" not in cells[0].lower())
            note = note or (remark and is_legend(row.filled))
            if (note and width > 1) or is_total(cells[0] or row.filled[0]):
                skipped.append(Row(row.number, []))
            elif len(cells) != width and table.unit == "line" and (row.width > width or spaced):
                hint = _FILL_IN if spaced else "is a quotation mark missing?"
                raise InputError(f"{table.at(row)} has {row.width} cells, not {width}; {hint}")
            else:
                yield row if len(cells) == width else Row(row.number, row.padded(width))
        if titles:
            self.notes.tell(f"Left out as the title of a block: {table.at(*titles)}.")
        if skipped:
            self.notes.warn(f"left out as a note or a total: {table.at(*skipped)}")


def _is_sentence(cells: list[str]) -> bool:
    """Whether a row has just one filled cell, of three words or more."""
    return cells.count("") == len(cells) - 1 and "".join(cells).count(" ") > 1


def _is_position(name: str) -> bool:
    """Whether an option's value can be the number of a column, from 1."""
    return name.isascii() and name.isdigit() and len(name) < 7 and int(name) > 0


def _matches(cells: list[str], name: str) -> list[int]:
    """The columns whose heading is `name` exactly, or failing that in another spelling."""
    exact = [column for column, cell in enumerate(cells) if cell == tidy(name)]
    return exact or [column for column, cell in enumerate(cells) if fold(cell) == fold(name)]


def _wanted(cells: list[str], options: Options) -> dict[str, list[str]]:
    """The names that the options give for each role.

    The treatment `Drug,Dose` names two columns, unless one column has that very heading.
    """

    def parts(name: str) -> list[str]:
        whole = "," not in name or _matches(cells, name)
        return [name] if whole else [x for each in split_names(name) for x in parts(each)]

    named = {k: x for k, x in options.columns.items() if x.lower() != "none" or _matches(cells, x)}
    return {role: parts(name) if role == "treatment" else [name] for role, name in named.items()}


def _header_strength(table: Table, index: int, options: Options) -> int:
    """How surely the row `table.head[index]` is the header, from 0 (not at all) to 6.

    - 6: it has the headings that the options name.
    - 5: it has the periods of `period_order`, or the three roles of long data.
    - 4: it has a series such as Period 1, Period 2.
    - 3: it names several roles.
    - 2 or 1: it names only the subject, the sequence or the period.
    """
    row, below = table.head[index], table.head[index + 1 : index + 2]
    cells, several = row.cells, len(row.filled) > 1
    wanted = [x for names in _wanted(cells, options).values() for x in names if not _is_position(x)]
    if wanted and all(_matches(cells, name) for name in wanted):
        return 6
    if table.delimiter == " " and below and len(below[0].cells) - len(cells) not in (0, 1):
        return 0
    ordered = options.period_order and all(_matches(cells, x) for x in options.period_order)
    if ordered or roles_named(cells).issuperset(LONG_ROLES):
        return 5
    if below and not several and len(below[0].filled) > 1:
        return 0
    # A word that comes again in another row is a treatment's name, not a heading.
    others = {fold(cell) for each in table.head if each.cells != cells for cell in each.cells}
    fresh = ["" if fold(cell) in others else cell for cell in cells]
    roles = (named := roles_named(fresh)) - {"group"}
    known = bool(roles & {"subject", "sequence"})
    sure = known or any(role_rank("subject", cell) in (0, 1) for cell in cells)
    for stem, columns in series_by_stem(cells if sure else fresh).items():
        usual = (rank := stem_rank(stem)) < Stem.UNKNOWN and len(columns) <= MAX_PERIODS + 1
        alone = not index and (len(columns) == len(row.filled) or (named and rank < Stem.LETTER))
        if usual and (sure or alone or rank <= Stem.PERIOD or not cells[0]):
            return 4
    if len(roles) > 1 and several and all(number(cell) is None for cell in cells):
        return 3
    periods = [k for k, cell in enumerate(fresh) if role_rank("period", cell) == 0]
    if periods and row.filled[2:] and all(number(cell) is None for cell in cells) and not known:
        held = [each.padded(len(cells))[periods[0]] for each in table.head[index + 1 :]]
        return int(0 < 2 * len(set(held)) <= len(held))  # a matrix lists each period once
    if not known:
        return 0
    return 2 if several and number(row.filled[-1]) is None else 1


def _is_second_header_row(above: Row, row: Row, rest: list[Row]) -> bool:
    """Whether `row` is a second header row, with times, units or more headings.

    `above` is the row over it, which must name periods, and `rest` is the rows below.
    """
    others = set(chain(*(x.cells for x in rest if x.cells not in (above.cells, row.cells))))
    again = {row.filled[-1], above.filled[-1]} & others or {*row.filled} & {*above.cells[1:]}
    series, cells = period_series(above.cells).values(), row.padded(len(above.cells))
    below = [[cells[k] for k in each if cells[k]] or row.filled[:1] for each in series]
    timed = any(all(map(iso_date, each)) or is_timing(" ".join(each)) for each in below)
    parted = not row.cells[0] and "treatment" in roles_named({*row.filled} - others)
    headed = bool(series and rest) and (parted or "subject" in roles_named(row.filled[:1]))
    return len(row.filled) > 1 and not again and (timed or headed)


def _join_header_rows(table: Table, notes: Notes) -> None:
    """Make one header of two rows, by changing `table.head`.

    A row `1, 2` below `Period` gives `Period 1, Period 2`. A row such as `(Day 1), (Day 8)` below
    the periods is removed.
    """
    for index, (above, row) in enumerate(pairwise(table.head[:_TITLE_ROWS]), start=1):
        span, stem = slice(row.cells.index(row.filled[0]), row.width), series_stem(row.filled)
        over = {plain(cell).removesuffix("s") for cell in above.cells[span] if cell}
        named = stem in ("period", "p") or (stem == "" and "period" in roles_named(over))
        if joined := named and len(over) == 1 and any(above.cells[: span.start]):
            above.cells[span] = [x if stem or not x else f"Period {x}" for x in row.cells[span]]
        elif joined := _is_second_header_row(above, row, table.head[index + 1 :]):
            # `Period 1` may span `Drug` and `Dose`, which become `Period 1 Drug` and so on.
            tops = above.padded(row.width)
            spread: Iterable[str] = accumulate(tops, lambda left, own: own or left)
            for k, top in enumerate(spread):
                if row.cells[k] and "" in tops[k : k + 2]:
                    above.cells[k : k + 1] = [f"{top} {row.cells[k]}".strip()]
        if joined:
            notes.tell(f"{table.at(table.head.pop(index)).capitalize()} is a second header row.")
            return


def find_header(table: Table, options: Options, notes: Notes) -> Header:
    """Find the row that most surely is the header. If none is, the `Header` has no headings."""
    head, strengths = table.head, [0]
    if (width := max(row.width for row in head)) <= MAX_HEADINGS:
        if not any(KEY_HEADING in row.cells for row in head):
            _join_header_rows(table, notes)
        tops = range(min(len(head) - 1, _TITLE_ROWS) or 1)  # the last row would head nothing
        strengths = [_header_strength(table, index, options) for index in tops]
    if options.header is False or not max(strengths):
        wanted = _wanted([], options).values()
        if not options.header and any(_is_position(name) for names in wanted for name in names):
            return Header(table, options, notes, [""] * width, 0)
        if not options.name_a_column:
            return Header(table, options, notes, [], 0)
        strengths = [row.width >= width - 1 for row in head]
    index = strengths.index(max(strengths))
    cells, below = head[index].cells, head[index + 1 :]
    longer, names = sum(x.width == len(cells) + 1 for x in below), {x.cells[0] for x in below}
    if table.unit == "line" and 2 * longer > len(below) == len(names) and cells[-1]:
        cells = ["", *cells]  # R leaves out the heading of its row names
    return Header(table, options, notes, cells, index + 1)
