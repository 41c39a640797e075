"""Catalogues as text in the JSON Lines format, with one record on each line."""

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
"""The first stored format that can hold a design as groups and base sequences."""


def compact_lines(records: Iterable[Record]) -> str:
    """The records as JSON Lines, with each design at its shortest and empty fields left out."""
    lines = []
    for record in records:
        fields = record_fields(record.as_claimed(), shortest_text)
        version = record.format
        if is_developed(fields["design"]):
            version = max(version, _DEVELOPED_FORMAT)
        fields = {"format": version} | fields
        kept = {name: x for name, x in fields.items() if x is not False and x not in (None, {}, [])}
        lines.append(dump_json(kept) + "\n")
    return "".join(lines)


def read_lines(path: Path, containing: str = "") -> Iterator[tuple[str, Fields]]:
    """Yield each line's place, such as "a.jsonl, line 3,", and its fields.

    To save time, only the lines that contain the text `containing` are parsed.
    """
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
