"""A file of subject IDs: one for each line, or a table that may give their sites and strata."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable

from tcdesign.formats.reading.file_types.source import Source, decode, read_bytes, source_name
from tcdesign.formats.reading.file_types.text import text_table
from tcdesign.formats.reading.file_types.workbook import sheets
from tcdesign.formats.reading.words.cells import is_missing, is_total, text_cell
from tcdesign.formats.reading.words.heading_meanings import role_rank, squash
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, shown

from .notes import Notes
from .table import Row, gather

_SITE = ("site", "center", "centre")
_STRATUM = re.compile(
    "(randomi[sz]ation|rand)?strat(um|a|ums|ification)?(id|no|name|code|factor|group)?"
)
_Ids = list[str] | dict[str | tuple[str, str | None], list[str]]


def _rows(data: bytes, encoding: str | None, notes: Notes) -> list[Row]:
    """The rows of a workbook's only sheet, of a table in text, or of a plain list."""
    if data.startswith(b"PK\x03\x04"):
        tables = sheets(data, None, Notes()).values()
        filled = [rows for each in tables if (rows := gather(each().rows()))]
        if len(filled) != 1:
            raise InputError(f"the workbook has {len(filled)} sheets with content, not one")
        return filled[0]
    text = decode(data, None, notes)
    if notes.warnings and encoding:  # `encoding` is the design file's; use it only if UTF-8 fails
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
    """The index of the heading with the lowest rank, or None if no heading has a rank."""
    ranks = [(each, i) for i, heading in enumerate(headings) if (each := rank(heading)) is not None]
    return min(ranks)[1] if ranks else None


def _id_rank(heading: str) -> int | None:
    rank = role_rank("subject", heading)
    return role_rank("subject", heading.removesuffix("s")) if rank is None else rank


def _site_rank(heading: str) -> int | None:
    return role_rank("group", heading) if squash(heading).startswith(_SITE) else None


def _stratum_rank(heading: str) -> int | None:
    return 0 if _STRATUM.fullmatch(squash(heading)) else None


def _place_names(rows: list[Row], column: int | None, one: str, notes: Notes) -> list[str | None]:
    """Each row's site or stratum, which `one` names for messages.

    Names that differ only in case all get the commonest spelling.
    """
    if column is None:
        return [None] * len(rows)
    names = ["".join(row.cells[column : column + 1]) for row in rows]
    if "" in names:
        row = rows[names.index("")]
        raise InputError(f"line {row.number}: {shown(row.filled[0])} has no {one}")
    spellings: dict[str, str] = {}
    for name, _ in Counter(names).most_common():
        if (usual := spellings.setdefault(name.casefold(), name)) != name:
            notes.warn(f"the {one} {shown(name)} was taken for {shown(usual)}")
    return [spellings[name.casefold()] for name in names]


def _ids(rows: list[Row], notes: Notes) -> _Ids:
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
    headings, body = rows[start].cells if column is not None else [], rows[start + 1 :]
    names = ["".join(row.cells[column or 0 :][:1]) for row in body]
    for row, name in zip(body, names, strict=True):
        if is_missing(name) or is_total(name):
            raise InputError(f"line {row.number}: {shown(name)} is not an ID")
    stratum, site = _column(headings, _stratum_rank), _column(headings, _site_rank)
    if unused := [x for k, x in enumerate(headings) if x and k not in (column, stratum, site)]:
        notes.warn(
            f"no use is made of {listed(unused)}: only columns headed Site or Stratum bear on "
            "the schedule"
        )
    if not body or (stratum is None and site is None):
        return names
    strata = _place_names(body, stratum, "stratum", notes)
    sites = _place_names(body, site, "site", notes)
    found: dict[str | tuple[str, str | None], list[str]] = {}
    for name, own, where in zip(names, strata, sites, strict=True):
        found.setdefault((own, where) if own else str(where), []).append(name)
    return found


def read_ids(source: Source, encoding: str | None = None) -> tuple[_Ids, list[str]]:
    """Read a file of subject IDs. Returns the IDs and a list of warnings.

    The IDs are a list in the file's order. If the file has a column of sites or strata, they are a
    dictionary of such lists: by site, or else by (stratum, site), where the site may be None.
    """
    notes = Notes()
    try:
        return _ids(_rows(read_bytes(source), encoding, notes), notes), notes.warnings
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None
