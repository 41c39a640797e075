"""A file of subject IDs: one for each line, or a table that may give their sites."""

from __future__ import annotations

from collections.abc import Callable

from ..model.errors import InputError
from ..model.names import listed, shown
from .reading.cells import is_missing, is_total, text_cell
from .reading.sequences.headings import role_rank, squash
from .reading.table import Notes, Row, gather
from .reading.tables.source import Source, decode, read_bytes, source_name
from .reading.tables.text import text_table
from .reading.tables.workbook import sheets

_SITE = ("site", "center", "centre")


def _rows(data: bytes, encoding: str | None, notes: Notes) -> list[Row]:
    if data.startswith(b"PK\x03\x04"):
        tables = sheets(data, None, Notes()).values()
        filled = [rows for each in tables if (rows := gather(each().rows()))]
        if len(filled) != 1:
            raise InputError(f"the workbook has {len(filled)} sheets with content, not one")
        return filled[0]
    text = decode(data, None, notes)
    if notes.warnings and encoding:  # it is not Unicode, whatever the design's file is
        notes.warnings.clear()
        text = decode(data, encoding, notes)
    if any(delimiter in text for delimiter in ',;\t|"'):
        if (table := text_table(text)).delimiter != " ":
            return gather(table.rows())
        text = text.replace('"', "")
    # In a plain list, a space belongs to the ID.
    lines = enumerate(map(text_cell, text.split("\n")), start=1)
    return gather(Row(number, [line]) for number, line in lines if line)


def _column(headings: list[str], rank: Callable[[str], int | None]) -> int | None:
    ranks = [(each, i) for i, heading in enumerate(headings) if (each := rank(heading)) is not None]
    return min(ranks)[1] if ranks else None


def _id_rank(heading: str) -> int | None:
    rank = role_rank("subject", heading)
    return role_rank("subject", heading.removesuffix("s")) if rank is None else rank


def _site_rank(heading: str) -> int | None:
    return role_rank("group", heading) if squash(heading).startswith(_SITE) else None


def _ids(rows: list[Row]) -> list[str] | dict[str, list[str]]:
    if not rows:
        raise InputError("the file is empty")
    # The header, if there is one, may have a title or two above it.
    columns = [_column(row.cells, _id_rank) for row in rows[:3]]
    start, column = next(((i, c) for i, c in enumerate(columns) if c is not None), (-1, None))
    if column is None and len(rows) == 1:
        rows = [Row(rows[0].number, [cell]) for cell in rows[0].filled]
    if column is None and (wide := next((row for row in rows if row.width > 1), None)):
        raise InputError(
            f"line {wide.number} has several cells ({listed(wide.filled, 4)}): put one ID on each "
            "line, or head their column Subject"
        )
    site = None if column is None else _column(rows[start].cells, _site_rank)
    found: dict[str, list[str]] = {}
    for number, cells in rows[start + 1 :]:
        name, where = ("".join(cells[c : c + 1]) for c in (column or 0, site or 0))
        if is_missing(name) or is_total(name):
            raise InputError(f"line {number}: {shown(name)} is not an ID")
        if site is not None and not where:
            raise InputError(f"line {number}: {shown(name)} has no site")
        found.setdefault("" if site is None else where, []).append(name)
    return found if site is not None and found else found.get("", [])


def read_ids(
    source: Source, encoding: str | None = None
) -> tuple[list[str] | dict[str, list[str]], list[str]]:
    """The IDs in their order, or each site's if the file has a Site column; and warnings."""
    notes = Notes()
    try:
        return _ids(_rows(read_bytes(source), encoding, notes)), notes.warnings
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None
