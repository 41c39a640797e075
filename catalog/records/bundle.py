"""The *bundle*: the read-only catalogue that ships with tcdesign, in `catalog/bundled/`.

It is a folder with one JSON Lines file for each t and p. Readers trust its claims without a check;
`tcdesign catalog verify` checks them.
"""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from tcdesign.model.parameters import Size

from .codec import Fields, parse_record
from .json_lines import read_lines
from .record import Record

BUNDLE = Path(__file__).parent.with_name("bundled")


def bundle_name(tests: int, periods: int) -> str:
    """The name of the file that holds the records of one t and p."""
    return f"t{tests:02}-p{periods:02}.jsonl"


def bundle_files(folder: Path) -> list[Path]:
    """The files of records in a folder that is laid out like the bundle, in order."""
    return sorted(folder.glob("t[0-9][0-9]-p[0-9][0-9].jsonl"))


def bundled_records(size: Size) -> list[Record]:
    """The bundled records of one size. Only the file of their t and p is read."""
    path = BUNDLE / bundle_name(size.tests, size.periods)
    if not path.is_file():
        return []
    status = path.stat()
    return list(_parsed(path, (status.st_mtime_ns, status.st_size), size.subjects))


# The checks of one size ask for its records many times.
@lru_cache(maxsize=16)
def _parsed(path: Path, version: tuple[int, int], subjects: int) -> tuple[Record, ...]:
    """`version` is only part of the key, since the bundle may be exported anew."""
    rows = (fields for fields in _rows(path, version) if fields.get("n") == subjects)
    return tuple(parse_record(fields, trusted=True) for fields in rows)


@lru_cache(maxsize=2)
def _rows(path: Path, version: tuple[int, int]) -> tuple[Fields, ...]:
    return tuple(fields for _, fields in read_lines(path))
