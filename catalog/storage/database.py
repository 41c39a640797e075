"""The SQLite file: the checks on opening it, and its transactions.

The file uses SQLite's rollback journal. The write-ahead log would leave committed results in a
second file, and does not work on the network file systems of clusters.
"""

from __future__ import annotations

import logging
import os
import sqlite3
import stat
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath

from tcdesign.catalog.records.codec import Fields, dump_json, load_json, require_format
from tcdesign.catalog.records.json_lines import LINES_SUFFIX
from tcdesign.catalog.records.record import FORMAT
from tcdesign.catalog.should_stop import ShouldStop
from tcdesign.formats.locks import lacks_locks
from tcdesign.model.errors import InputError
from tcdesign.model.reporting import report

from .schema import APPLICATION_ID, keep_copy, stored_format, upgrade

logger = logging.getLogger(__name__)

_LOCK_SECONDS = 120
"""How long another program's lock is waited for, unless the caller gives a `ShouldStop`."""
_STEP_SECONDS = 0.1
"""SQLite ignores signals while it waits for a lock, so it waits only this long at a time."""
_BRIEF_SECONDS = 1.0
"""A shorter wait for a lock is neither announced nor given up: it may be an ordinary commit."""

_JSON_COLUMNS = ("assumptions", "rules", "bounds", "by_model", "evidence", "seed", "work")


def row_fields(row: sqlite3.Row) -> Fields:
    """The fields of a row. Text that is not JSON stays text, for the record's parser to refuse."""
    fields = dict(row)
    for name in _JSON_COLUMNS:
        if fields.get(name) is not None:
            with suppress(InputError):
                fields[name] = load_json(fields[name])
    return fields


class CatalogLocked(InputError):
    """Another program present the file for longer than the caller would wait."""


class _NoLocks(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(
            f"cannot write to the catalogue {path}: its disk has no working file locks, which "
            "SQLite needs. Work on a copy on a local disk, and copy that back afterwards. What it "
            "held is kept"
        )


def sqlite_uri(path: PurePath) -> str:
    """The URI of an absolute path. SQLite wants a network path's host inside the URI's path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else "file://" + uri.removeprefix("file:")


class Database:
    """An open, checked catalogue file. Every failure of SQLite becomes an `InputError`."""

    def __init__(self, path: Path, writable: bool, should_stop: ShouldStop | None = None) -> None:
        self.path, self._should_stop = path, should_stop
        try:
            _check_path(path, writable)
            uri = sqlite_uri(path.absolute())
            _refuse_foreign(path, uri)
        except OSError as error:
            raise InputError(f"cannot open the catalogue {path}: {error.strerror}") from None
        try:
            # Even a reader asks for write access, so that SQLite can roll back the transaction of
            # a writer that was killed. A read-only file still opens.
            self._open(f"{uri}?mode={'rwc' if writable else 'rw'}", writable)
        except _NoLocks:
            if writable or os.path.lexists(f"{os.path.realpath(path)}-journal"):
                raise
            self._open(f"{uri}?mode=ro&nolock=1", writable)

    def _open(self, uri: str, writable: bool) -> None:
        with self._translated():
            self._connection = _connect(uri)
        try:
            self._prepare(writable)
        except BaseException:
            self.close()
            raise

    def _prepare(self, writable: bool) -> None:
        """Check a file that has content, or create the tables of a blank one.

        A reader must not change a blank file, so it gets an empty catalogue in memory.
        """
        with self.transaction(write=False):
            if not self._is_blank():
                self._check_contents()
                return
        if not writable:
            self._connection.close()
            self._connection = _connect("file::memory:")
        with self.transaction():
            pass  # A write transaction creates the tables of a blank file, even if it is empty.

    def _is_blank(self) -> bool:
        query = "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id"
        return not any(self._connection.execute(query).fetchone())

    def _check_contents(self) -> None:
        """Refuse a file that is foreign, too new or corrupt, or whose tables have other columns."""
        _check_header(self.path, self._connection)
        (finding,) = self._connection.execute("PRAGMA integrity_check(1)").fetchone()
        if finding != "ok":
            raise self.damaged(" ".join(finding.split()))
        with closing(_connect("file::memory:")) as pristine:
            upgrade(pristine, stored_format(self._connection))
            for table in "records", "history":
                query = f"SELECT name FROM pragma_table_info('{table}')"
                wanted, present = (
                    [name for (name,) in each.execute(query)]
                    for each in (pristine, self._connection)
                )
                if wanted != present:
                    raise self.damaged(f"its table {table!r} is missing or altered")

    def damaged(self, cause: object) -> InputError:
        """The error for a file that cannot be trusted."""
        return InputError(f"the catalogue {self.path} is damaged, and was left as it is: {cause}")

    @contextmanager
    def _translated(self) -> Iterator[None]:
        """Turn the errors of SQLite within this block into `InputError`s that say what to do."""
        try:
            yield
        except UnicodeDecodeError:  # SQLite's own message quotes the damaged text
            raise self.damaged("the description of its tables is not text") from None
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_NOTADB:
                raise _foreign(self.path) from None
            if code == sqlite3.SQLITE_CORRUPT:
                raise self.damaged(error) from None
            if code == sqlite3.SQLITE_IOERR:
                self._require_locks()
            advice = {
                sqlite3.SQLITE_FULL: "; make room, and repeat the command",
                sqlite3.SQLITE_IOERR: "; see whether the disk is full, and repeat the command",
            }.get(code, "")
            raise InputError(
                f"cannot use the catalogue {self.path}: {error}{advice}. What it held is kept"
            ) from None

    def _require_locks(self) -> None:
        """Raise `_NoLocks` if the disk has no file locks.

        SQLite itself reports such a disk only as a busy file, or as a failure to read or write.
        """
        if lacks_locks(Path(os.path.realpath(self.path)).parent):
            raise _NoLocks(self.path) from None

    def _when_unlocked(self, statement: str, values: Fields | None = None) -> list[sqlite3.Row]:
        """Run a statement that needs a lock, and wait in short steps while the file is locked."""
        started, announced = time.monotonic(), False
        while True:
            try:
                return self._connection.execute(statement, values or {}).fetchall()
            except sqlite3.OperationalError as error:
                if getattr(error, "sqlite_errorcode", 0) & 0xFF != sqlite3.SQLITE_BUSY:
                    raise
            report()
            if (waited := time.monotonic() - started) < _BRIEF_SECONDS:
                continue
            if not announced:
                self._require_locks()
                logger.warning(f"Waiting for another program to release the catalogue {self.path}.")
                announced = True
            give_up = self._should_stop() if self._should_stop else waited > _LOCK_SECONDS
            if give_up:
                raise CatalogLocked(
                    f"cannot use the catalogue {self.path}: another program has kept it locked "
                    f"for {waited:.0f} s. What it held is kept"
                )

    @contextmanager
    def transaction(self, write: bool = True) -> Iterator[None]:
        """Commit all the changes made in the block, or none if it raises.

        The lock is taken first, so what the block reads stays true, and the commit never waits. A
        write to a file of an older format migrates it, within the same transaction.
        """
        with self._translated():
            try:
                self._when_unlocked("BEGIN EXCLUSIVE" if write else "BEGIN")
                self._when_unlocked("SELECT count(*) FROM sqlite_master")
                copy = self._migrate() if write else None
                yield
                self._connection.commit()
            except BaseException:
                with suppress(sqlite3.Error):
                    self._connection.rollback()
                raise
        if copy:
            logger.warning(
                f"The catalogue {self.path} now has format {FORMAT}, which earlier releases "
                f"cannot read. A copy of it as it was is in {copy}."
            )

    def _migrate(self) -> Path | None:
        """Bring the locked file up to the newest format. Returns the path of any backup made."""
        copy = None
        # Another writer, perhaps of a later release, may have migrated the file since we opened it.
        if stored_format(self._connection) == FORMAT:
            return None
        if not self._is_blank():
            _check_header(self.path, self._connection)
            if self._has_rows():
                copy = keep_copy(self._connection, self.path)
        upgrade(self._connection, FORMAT)
        return copy

    def _has_rows(self) -> bool:
        query = "SELECT EXISTS (SELECT 1 FROM records) OR EXISTS (SELECT 1 FROM history)"
        return bool(self._connection.execute(query).fetchone()[0])

    def select(self, table: str, **equal: object) -> list[Fields]:
        """The rows whose columns have these values, oldest first. Each includes its `rowid`."""
        query = f"SELECT rowid, * FROM {table} WHERE {_matching(equal)} ORDER BY rowid"
        with self._translated():
            return [row_fields(row) for row in self._when_unlocked(query, equal)]

    def insert(self, table: str, fields: Fields, on_conflict: str) -> None:
        """Write a row, inside a transaction. `on_conflict` is REPLACE or IGNORE."""
        values = [
            dump_json(value) if name in _JSON_COLUMNS and value is not None else value
            for name, value in fields.items()
        ]
        columns, marks = ", ".join(f'"{name}"' for name in fields), ", ".join("?" * len(fields))
        self._connection.execute(
            f"INSERT OR {on_conflict} INTO {table} ({columns}) VALUES ({marks})", values
        )

    def delete(self, table: str, **equal: object) -> None:
        """Remove the rows whose columns have these values, inside a transaction."""
        self._connection.execute(f"DELETE FROM {table} WHERE {_matching(equal)}", equal)

    def close(self) -> None:
        """Release the file."""
        self._connection.close()


def _matching(equal: dict[str, object]) -> str:
    return " AND ".join(f"{name} IS :{name}" for name in equal) or "1"


def _connect(uri: str) -> sqlite3.Connection:
    connection = sqlite3.connect(uri, uri=True, timeout=_STEP_SECONDS, isolation_level=None)
    connection.row_factory = sqlite3.Row
    return connection


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} is not a tcdesign catalogue in SQLite, and was left as it is")


def _check_path(path: Path, writable: bool) -> None:
    """Raise `InputError` if no catalogue can be read, or written, at this path."""
    try:
        mode = path.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        mode = 0
    exists = bool(mode)
    if path.suffix.lower() == LINES_SUFFIX:
        raise InputError(
            f"{path} names a catalogue in text, which can be read but not added to: "
            "merge it into a file such as results.db"
        )
    if exists and not stat.S_ISREG(mode):
        raise InputError(f"{path} is not a file, so it cannot be a catalogue")
    if not exists and not writable:
        raise InputError(f"the catalogue {path} does not exist")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot create the catalogue {path}: there is no folder {path.parent}")
    # The folder must be writable too, since SQLite writes its journal beside the file.
    needed = [Path(os.path.realpath(path)).parent]
    if exists:
        needed.append(path)
    if writable and not all(os.access(each, os.W_OK) for each in needed):
        raise InputError(f"cannot write to the catalogue {path}: it or its folder is read-only")


def _refuse_foreign(path: Path, uri: str) -> None:
    """Refuse another program's database without changing it.

    The file is opened as immutable, since an ordinary open would fold its write-ahead log into it.
    """
    size = os.path.getsize(path) if os.path.exists(path) else 0
    if size == 1:  # SQLite would take a file of one byte for an empty database.
        raise _foreign(path)
    if size:
        # A half-written transaction can make this read fail. The ordinary open then checks again.
        with (
            suppress(sqlite3.Error, UnicodeDecodeError),
            closing(_connect(f"{uri}?immutable=1")) as connection,
        ):
            if connection.execute("PRAGMA page_count").fetchone()[0]:
                _check_header(path, connection)


def _check_header(path: Path, connection: sqlite3.Connection) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise _foreign(path)
    require_format(stored_format(connection), path)
