"""The cases of a campaign, from a table of parameter sets."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.number_ranges import Numbers
from tcdesign.catalog.records.selection import Selection
from tcdesign.formats.reading.file_types.source import Source, decode, read_bytes, source_name
from tcdesign.formats.reading.file_types.text import text_table
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.table import Row, Table
from tcdesign.formats.reading.words.cells import is_missing, is_total, whole
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown
from tcdesign.model.parameters import Size
from tcdesign.model.progress import Listener
from tcdesign.model.rules.built_in import Rule

from .grid import Agenda, CaseListing, limited_batches

_HEADINGS = {
    "t": ("t", "tests", "testtreatments"),
    "p": ("p", "periods"),
    "n": ("n", "subjects"),
    "r0": ("r0", "rd0", "controls"),
}
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
"""Matches a cell such as 1,000 or 1.000, whose mark may be a decimal point or may not."""


def read_cases(
    source: Source,
    *,
    goal: str = "balanced",
    controls: Numbers | None = None,
    classes: str | Iterable[str] | None = None,
    control_for_all: bool = False,
    selection: Selection | None = None,
    assumptions: Assumptions | None = None,
    rules: Iterable[Rule] = (),
    progress: bool | Listener = False,
) -> list[Case]:
    """The cases for `run_campaign` in a CSV file with the columns t, p, n and perhaps r0.

    Other columns are ignored, and so is r0 for the goal "optimize". For total balance, a row
    without r0 asks for any r0, as `search_design` does, unless `controls` picks some. The
    arguments are those of `grid_cases`; `selection` keeps only some sizes.
    """
    agenda = Agenda(goal, controls, classes, control_for_all, assumptions, rules)
    return table_listing(source, agenda, selection).to_list(progress)


def table_listing(source: Source, agenda: Agenda, selection: Selection | None) -> CaseListing:
    """The cases of `read_cases` as a lazy listing. The file is read at once."""

    def cases(size: Size, r0: int | None) -> list[Case]:
        if selection is not None and not selection.covers_size(size):
            return []
        size.require_searchable(agenda.balanced)
        if not agenda.balanced:
            return agenda.cases(size)
        case = Case(size, Goal.BALANCED, r0)
        if not agenda.picks_controls:
            return [case]
        return [each for each in agenda.cases(size) if r0 is None or each == case]

    def every_row(table: Table) -> Iterator[list[Case]]:
        start, header, columns = _header(table)
        for row in table.rows(start + 1):
            if row.filled == header.filled or is_total(row.filled[0]):
                continue
            try:
                t, p, n, r0 = _values(row, header, columns)
                yield cases(Size(t, p, n), r0 or None)
            except InputError as error:
                raise InputError(f"{table.at(row)}: {error}") from None

    def batches(table: Table) -> Iterator[list[Case]]:
        if_none = "it has no parameter set, or none that the options ask for"
        with _naming(source):
            yield from limited_batches(every_row(table), if_none)

    with _naming(source):
        data = read_bytes(source)
        if data.startswith(b"PK\x03\x04"):
            raise InputError("this is a workbook: save the table of parameter sets as .csv")
        return CaseListing(batches(text_table(decode(data, None, Notes()))))


@contextmanager
def _naming(source: Source) -> Iterator[None]:
    """Put the name of the file before the message of any `InputError` from this block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None


def _role(heading: str) -> str | None:
    """The parameter (t, p, n or r0) that a column's heading names, or None."""
    plain = unicodedata.normalize("NFKC", heading).casefold()
    word = re.sub(r"\(.*?\)|[^a-z0-9]", "", plain)
    return next((name for name, spellings in _HEADINGS.items() if word in spellings), None)


def _header(table: Table) -> tuple[int, Row, dict[str, int]]:
    """The header's place in the table, the header, and the column of each parameter."""
    for start, row in enumerate(table.head):
        roles = [_role(cell) for cell in row.cells]
        if {"t", "p", "n"} <= set(roles):
            for name in _HEADINGS:
                if roles.count(name) > 1:
                    raise InputError(f"{table.at(row)}: two columns are headed {name}")
            return start, row, {role: column for column, role in enumerate(roles) if role}
    raise InputError("no line names the columns: start with a header such as t,p,n or t,p,n,r0")


def _values(row: Row, header: Row, columns: dict[str, int]) -> Iterator[int]:
    """Yield the row's t, p, n and r0. An r0 that is not given is 0."""
    if row.width > len(header.cells):
        raise InputError(f"it has {row.width} cells, and the header {len(header.cells)}")
    cells = dict(enumerate(row.cells))
    for name in _HEADINGS:
        cell = cells.get(columns.get(name, -1), "")
        if name == "r0" and (is_missing(cell) or cell.lower() == "any"):
            yield 0
        elif _THOUSANDS.fullmatch(cell):
            raise InputError(f"{name} is {shown(cell)}, which is ambiguous: write digits only")
        elif (value := whole(cell)) is None or value < 1:
            found = shown(cell) if cell else "empty"
            raise InputError(f"{name} is {found}, but must be a whole number above 0")
        else:
            yield value
