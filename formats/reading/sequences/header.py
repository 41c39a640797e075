"""Finding a table's header below its titles, and the columns that it names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from ....model.errors import InputError
from ....model.names import listed, shown, split_names, tidy
from ....model.parameters import MAX_PERIODS
from ....model.tabular import KEY_HEADING
from ..cells import fold, is_total, number
from ..cleaning import is_timing, plain
from ..options import NONE, Options
from ..table import Notes, Row, Table
from ..tables.merges import fill_merges
from .headings import SURE_FAMILY, UNKNOWN_FAMILY, families, role_rank, series_stem

_TITLE_ROWS = 30
_WIDEST = 2_000


@dataclass
class Header:
    """The headings of a table whose body starts at `table.head[start]`."""

    table: Table
    options: Options
    cells: list[str]
    start: int

    @property
    def sample(self) -> list[list[str]]:
        """The first rows of the body, at least as wide as the header."""
        rows = self.table.head[self.start :]
        return [row.cells + [""] * (len(self.cells) - len(row.cells)) for row in rows]

    def name(self, column: int) -> str:
        """What to call a column in a message."""
        return shown(self.cells[column]) if self.cells[column] else f"no. {column + 1}"

    def find(self, name: str, option: str) -> int:
        """The column that the user calls by its heading, or else by its number."""
        found = _matches(self.cells, name)
        if len(found) > 1:
            raise InputError(f"two columns are called {shown(name)}: give {option} a number")
        if found:
            return found[0]
        if _is_position(name) and int(name) <= len(self.cells):
            return int(name) - 1
        headings = listed([cell for cell in self.cells if cell], 20) or f"1 to {len(self.cells)}"
        raise InputError(f"{option}: there is no column {shown(name)}; the columns are {headings}")

    def named(self, role: str) -> bool:
        """Whether an option settles the role."""
        return role in self.options.columns()

    def candidates(self, role: str) -> dict[int, int]:
        """The columns that may have the role, with their ranks, the surest first."""
        named = {
            each: self.find(name, f"--{each}-column")
            for each, name in self.options.columns().items()
            if name.lower() != NONE or _matches(self.cells, name)
        }
        if self.named(role):
            return {named[role]: 0} if role in named else {}
        ranks = ((role_rank(role, cell), column) for column, cell in enumerate(self.cells))
        found = sorted((rank, column) for rank, column in ranks if rank is not None)
        taken = {column for each, column in named.items() if each not in ("group", "sequence")}
        return {column: rank for rank, column in found if column not in taken}

    def best(self, role: str) -> int | None:
        """The surest column for the role."""
        return next(iter(self.candidates(role)), None)

    @property
    def group_column(self) -> int | None:
        """The column that --group-column names, or else one such as Cohort or Site."""
        sure = (column for column, rank in self.candidates("group").items() if not rank)
        return next((c for c in sure if self.named("group") or c != self.best("sequence")), None)

    @property
    def key_column(self) -> int | None:
        """The column in which a file that tcdesign wrote lists its labels."""
        return next(iter(_matches(self.cells, KEY_HEADING)), None)

    def body(self, notes: Notes) -> Iterator[Row]:
        """The rows of data, each as wide as the header, without notes, totals or headers again."""
        table, width, skipped = self.table, len(self.cells), list[str]()
        spaced = table.delimiter == " "
        rows = table.rows(self.start)
        if table.merges:
            # A merged count may be for each of its rows or for them all, so it is not repeated.
            counts = self.candidates("count")
            rows = fill_merges(rows, table.merges, set(range(width)) - set(counts))
        for row in rows:
            cells = row.cells
            if cells == self.cells:
                continue
            if is_total(cells[0].strip("*")) or (width > 1 and _is_remark(cells)):
                skipped.append(str(row.number))
            elif len(cells) == width:
                yield row
            elif table.unit == "line" and (row.width > width or spaced):
                hint = "write NA for a missing value" if spaced else "is a quotation mark missing?"
                raise InputError(
                    f"{table.at(row)} has {row.width} cells, but the header has {width}; {hint}"
                )
            else:
                yield Row(row.number, (cells + [""] * width)[:width])
        if skipped:
            notes.warnings.append(f"left out as a note or a total: {table.unit} {listed(skipped)}")


def _is_remark(cells: list[str]) -> bool:
    """Whether a row is just a sentence."""
    return cells.count("") == len(cells) - 1 and "".join(cells).count(" ") > 1


def _is_position(name: str) -> bool:
    return name.isascii() and name.isdigit() and len(name) < 7 and int(name) > 0


def _matches(cells: list[str], name: str) -> list[int]:
    exact = [column for column, cell in enumerate(cells) if cell == tidy(name)]
    return exact or [column for column, cell in enumerate(cells) if fold(cell) == fold(name)]


def read_key(cells: set[str]) -> tuple[str, ...] | None:
    """The labels that the cells of the key column list."""
    keys = {split_names(cell) for cell in cells if cell}
    if len(keys) > 1:
        raise InputError(f"the column {KEY_HEADING!r} holds different lists; keep one of them")
    return keys.pop() if keys else None


def _strength(table: Table, index: int, options: Options) -> int:
    """How surely a row is the header, from 0 (not at all) upwards."""
    row, below = table.head[index], table.head[index + 1 :]
    cells = row.cells
    if len(cells) > _WIDEST:
        return 0
    wanted = [name for name in options.wanted() if not _is_position(name)]
    if wanted and all(_matches(cells, name) for name in wanted):
        return 6
    roles = {
        role
        for role in ("subject", "period", "treatment", "sequence", "count")
        if any(role_rank(role, cell) is not None for cell in cells)
    }
    if table.delimiter == " " and below and len(below[0].cells) - len(cells) not in (0, 1):
        return 0
    if {"subject", "period", "treatment"} <= roles:
        return 5
    if options.period_order and all(_matches(cells, name) for name in options.period_order):
        return 5
    if below and len(row.filled) == 1 and len(below[0].filled) > 1:
        return 0
    # A word that comes again further down is a treatment's name, not a heading.
    others = {fold(x) for each in table.head if each.cells != cells for x in each.cells[:_WIDEST]}
    fresh = [cell if fold(cell) not in others else "" for cell in cells]
    roles = {role for role in roles if any(role_rank(role, x) is not None for x in fresh)}
    known = "subject" in roles or "sequence" in roles
    sure = any(role_rank("subject", cell) in (0, 1) for cell in cells)
    for family in families(cells if known or sure else fresh):
        if family.rank < UNKNOWN_FAMILY and len(family.columns) <= MAX_PERIODS + 1:
            alone = len(family.columns) == len(row.filled)
            if known or sure or family.rank == 1 or (alone and not index) or not cells[0]:
                return 4
        if family.rank <= SURE_FAMILY and not index and len(roles) > 0:
            return 4
    if len(roles) > 1 and len(row.filled) > 1 and all(number(x) is None for x in cells):
        return 3
    return int(known) + int(known and len(row.filled) > 1 and number(row.filled[-1]) is None)


def join_header_rows(table: Table, notes: Notes) -> None:
    """Take out a row such as `(Day 1), (Day 8)` below the periods, or join `1, 2` to `Period`."""
    head = table.head
    if any(KEY_HEADING in row.cells or len(row.cells) > _WIDEST for row in head[:_TITLE_ROWS]):
        return
    for index, (above, row) in enumerate(pairwise(head[:_TITLE_ROWS]), start=1):
        start = row.cells.index(row.filled[0])
        spanning = set(above.cells[start : row.width]) - {""}
        stem = series_stem(row.filled)
        if (
            start
            and any(above.cells[:start])
            and len(spanning) == 1
            and stem in ("", "period", "p")
        ):
            if not stem and role_rank("period", plain(spanning.pop()).removesuffix("s")) is None:
                continue
            names = [
                cell if stem or not cell else f"Period {cell}"
                for cell in row.cells[start : row.width]
            ]
            head[index - 1] = Row(
                above.number, above.cells[:start] + names + above.cells[row.width :]
            )
        elif not (
            len(row.filled) > 1
            and is_timing(" ".join(row.filled))
            and any(family.rank <= SURE_FAMILY for family in families(above.cells))
            and not any(
                {row.filled[-1], above.filled[-1]} & set(each.cells)
                for each in head[index + 1 :]
                if each.cells not in (above.cells, row.cells)
            )
            and not set(row.filled) & set(above.cells[1:])
        ):
            continue
        notes.how.append(f"{table.at(head.pop(index)).capitalize()} is a second header row.")
        return


def with_factors(table: Table, options: Options) -> Options:
    """The options with `Drug,Dose` taken as two columns, unless it is the heading of one."""
    wanted = options.treatment_column
    if not wanted or "," not in wanted or any(_matches(row.cells, wanted) for row in table.head):
        return options
    names = split_names(wanted)
    if len(names) > 1:  # the option was repeated, and each may be a list
        known = {cell for row in table.head for cell in row.cells}
        names = tuple(x for name in names for x in ([name] if name in known else split_names(name)))
    first, *others = names or ("",)
    return replace(options, treatment_column=first, factor_columns=tuple(others))


def find_header(table: Table, options: Options) -> Header | None:
    """The row that most surely names the columns, if any does."""
    by_position = any(map(_is_position, options.wanted()))
    width = max(row.width for row in table.head)
    strengths = [_strength(table, i, options) for i in range(min(len(table.head), _TITLE_ROWS))]
    if options.header is False or not max(strengths):
        if by_position and not options.header:
            return Header(table, options, [""] * width, 0)
        if not (options.wanted() or options.period_order):
            return None
        strengths = [row.width >= width - 1 for row in table.head]
    index = strengths.index(max(strengths))
    cells, below = table.head[index].cells, table.head[index + 1 :]
    longer = [row for row in below if row.width == len(cells) + 1]
    names = {row.cells[0] for row in below}
    # R leaves out the heading of its row names.
    if table.unit == "line" and 2 * len(longer) > len(below) == len(names) and cells[-1]:
        cells = ["", *cells]
    return Header(table, options, cells, index + 1)
