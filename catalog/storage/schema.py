"""The tables of each format of the SQLite file, and the steps from one format to the next.

A new format is one more step here, with `FORMAT` raised in `records/record.py`, and any new field
in `records/codec.py`. A released step never changes.
"""

from __future__ import annotations

import os
import shutil
import sqlite3
from contextlib import suppress
from itertools import count
from pathlib import Path

from tcdesign.formats.atomic import write_atomically
from tcdesign.model.errors import InputError

APPLICATION_ID = int.from_bytes(b"tcds")
"""The mark in SQLite's header by which a file is known to be a tcdesign catalogue."""

_CASE = """goal TEXT NOT NULL, t INTEGER NOT NULL, p INTEGER NOT NULL, n INTEGER NOT NULL,
    r0 INTEGER, control_for_all INTEGER NOT NULL"""
_KEY = "t, p, n, goal, control_for_all, CASE goal WHEN 'balanced' THEN ifnull(r0, 0) ELSE 0 END"
# A seed is text because it may not fit in 64 bits.
_PROVENANCE = """source TEXT NOT NULL, method TEXT, "group" TEXT, seed TEXT, seconds REAL,
    version TEXT NOT NULL, date TEXT NOT NULL"""


def _with_questions(table: str) -> tuple[str, ...]:
    """The statements that add assumptions and rules to a table, for format 2."""
    return (
        f"ALTER TABLE {table} ADD COLUMN assumptions TEXT",
        f"ALTER TABLE {table} ADD COLUMN rules TEXT",
        f"UPDATE {table} SET assumptions = '{{}}', rules = '[]'",
        # A release that knows only format 1 checks the format only when it opens a file. If one is
        # still running, it would take every record to be under the paper's model, and evict true
        # claims. This trigger makes its writes fail.
        f"""CREATE TRIGGER {table}_have_a_question BEFORE INSERT ON {table}
        WHEN NEW.assumptions IS NULL OR NEW.rules IS NULL
        BEGIN SELECT RAISE(ABORT, 'it now has catalogue format 2: upgrade tcdesign'); END""",
    )


_STEPS = {
    1: (
        f"""CREATE TABLE records ({_CASE},
        status TEXT NOT NULL, trace REAL, mv REAL, bounds TEXT, optimal INTEGER NOT NULL,
        {_PROVENANCE}, note TEXT, evidence TEXT, design TEXT)""",
        f"CREATE UNIQUE INDEX one_record_per_case ON records ({_KEY})",
        f"""CREATE TABLE history (identifier TEXT NOT NULL UNIQUE, {_CASE},
        outcome TEXT NOT NULL, trace REAL, effort REAL, detail TEXT, {_PROVENANCE})""",
        "CREATE INDEX history_by_size ON history (t, p, n)",
        f"PRAGMA application_id = {APPLICATION_ID}",
    ),
    2: (
        *_with_questions("records"),
        *_with_questions("history"),
        "ALTER TABLE records ADD COLUMN by_model TEXT",
        "DROP INDEX IF EXISTS one_record_per_case",
        f"CREATE UNIQUE INDEX one_record_per_case ON records ({_KEY}, assumptions, rules)",
    ),
    3: ("ALTER TABLE records ADD COLUMN work TEXT",),
}
"""The statements that make each format from the one before. A released step never changes."""


def stored_format(connection: sqlite3.Connection) -> int:
    """The format version of the open file, or 0 if the file is blank."""
    stated = int(connection.execute("PRAGMA user_version").fetchone()[0])
    # Some builds marked a file as 3 for a new class or rule alone, and did not change its tables.
    query = "SELECT count(*) FROM pragma_table_info('records') WHERE name = 'work'"
    return 2 if stated == 3 and not connection.execute(query).fetchone()[0] else stated


def upgrade(connection: sqlite3.Connection, wanted: int) -> None:
    """Bring a blank or older file to the `wanted` format, inside the caller's transaction."""
    for step in range(stored_format(connection) + 1, wanted + 1):
        for statement in (*_STEPS[step], f"PRAGMA user_version = {step}"):
            connection.execute(statement)


def keep_copy(connection: sqlite3.Connection, path: Path) -> Path:
    """Back up a locked catalogue beside itself before it is migrated, and return the copy's path.

    The copy is written whole or not at all, and overwrites no file. An identical copy, left by a
    migration that was interrupted, is used again.
    """
    # Read the content through SQLite. On POSIX, opening and closing the file in any other way would
    # release this process's lock on it.
    if not hasattr(connection, "serialize"):
        raise InputError(
            f"SQLite {sqlite3.sqlite_version} cannot copy {path} before migrating it: merge it "
            "into a new file with `tcdesign catalog merge`"
        )
    content, original = connection.serialize(), Path(os.path.realpath(path))
    stem = f"{original.name}.format-{stored_format(connection)}"
    for number in count(1):
        copy = original.with_name(f"{stem}.bak" if number == 1 else f"{stem}.{number}.bak")
        if not os.path.lexists(copy):
            break
        with suppress(OSError):
            if copy.is_file() and not copy.samefile(original) and copy.read_bytes() == content:
                return copy
    try:
        write_atomically(copy, content)
    except InputError as error:
        raise InputError(
            f"{error}. The catalogue needs that copy before it is migrated, and was left as it is"
        ) from None
    with suppress(OSError):
        shutil.copymode(original, copy)
    return copy
