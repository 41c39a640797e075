"""Catalogues as text: JSON Lines, and the bundle, which is a file of them for each t and p."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from tcdesign.model.errors import InputError

from .codec import (
    Fields,
    dump_json,
    load_json,
    record_fields,
    require_format,
    shortest_text,
)
from .notation import is_developed
from .record import Record

LINES_SUFFIX = ".jsonl"
_DEVELOPED_FORMAT = 2
"""The first format with groups and base sequences."""


def compact_lines(records: Iterable[Record]) -> str:
    """A line for each record, with its design at its shortest and without its empty fields."""
    lines = []
    for record in records:
        fields = record_fields(record.as_claimed(), shortest_text)
        version = max(record.format, _DEVELOPED_FORMAT * is_developed(fields["design"]))
        fields = {"format": version} | fields
        kept = {name: x for name, x in fields.items() if x is not False and x not in (None, {}, [])}
        lines.append(dump_json(kept) + "\n")
    return "".join(lines)


def read_lines(path: Path, containing: str = "") -> Iterator[tuple[str, Fields]]:
    """The fields of each line, after where it stands. Only lines with `containing` are parsed."""
    try:
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not a tcdesign catalogue: it is not UTF-8 text") from None
    for number, line in enumerate(text.split("\n"), start=1):
        if containing not in line or not line.strip():
            continue
        where = f"{path}, line {number},"
        try:
            fields = load_json(line)
        except InputError as error:
            raise InputError(f"{where} is no record of a catalogue: {error}") from None
        require_format(fields.get("format") if isinstance(fields, dict) else None, where)
        yield where, fields
