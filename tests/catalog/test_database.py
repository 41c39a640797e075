import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from tcdesign.catalog.storage import database
from tcdesign.catalog.storage.sources import list_history, list_records, merge_catalogs
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.verification import verify_catalog
from tcdesign.model.errors import InputError

# The first build wrote these two files. Never regenerate them: every release must read them.
FORMAT_1 = Path(__file__).with_name("format-1.db")
FORMAT_1_TEXT = FORMAT_1.with_suffix(".jsonl")


def execute(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


def foreign_database(path):
    path.unlink()
    execute(path, "CREATE TABLE records (name)")


def foreign_database_with_a_log(path):
    source = path.with_name("source")
    with closing(sqlite3.connect(source, isolation_level=None)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("CREATE TABLE patients (name)")
        shutil.copy(source, path)
        shutil.copy(f"{source}-wal", f"{path}-wal")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: execute(path, "PRAGMA user_version = 4"), "format 4.*upgrade"),
        (lambda path: execute(path, "DROP TABLE history"), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (lambda path: overwrite(path, 4096, b"\xff" * 200), "damaged"),
        (lambda path: path.write_text("t,p,n\n" + "3,3,9\n" * 100), "not a tcdesign catalogue"),
        (lambda path: path.write_text("t,p,n\n"), "not a tcdesign catalogue"),
        (lambda path: path.write_text("x"), "not a tcdesign catalogue"),
        (foreign_database, "not a tcdesign catalogue"),
        (foreign_database_with_a_log, "not a tcdesign catalogue"),
    ],
)
@pytest.mark.parametrize("writable", [True, False])
def test_a_bad_file_is_refused_and_left_untouched(path, spoil, message, writable):
    shutil.copy(FORMAT_1, path)
    spoil(path)
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    with pytest.raises(InputError, match=message):
        Catalog(path, writable=writable)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


def test_reading_creates_and_changes_nothing(path):
    with pytest.raises(InputError, match="does not exist"):
        list_records(path)
    assert not path.exists()
    path.touch()
    assert list_records(path) == []
    assert path.read_bytes() == b""


@pytest.mark.parametrize(
    ("name", "message"), [(".", "not a file"), ("no/a.db", "no folder"), ("a.jsonl", "in text")]
)
def test_a_path_that_cannot_be_a_catalogue(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        Catalog(tmp_path / name)


def test_a_name_may_hold_what_a_uri_would_interpret(tmp_path, example_1):
    path = tmp_path / "a ?mode=ro#%41é.db"
    with Catalog(path) as store:
        store.add_design(example_1, "the paper")
    assert list(tmp_path.iterdir()) == [path]
    assert len(list_records(path)) == 2


@pytest.mark.parametrize(
    ("name", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db"),
        (PureWindowsPath(r"C:\trials\a.db"), "file:///C:/trials/a.db"),
        (PurePosixPath("/trials/a.db"), "file:///trials/a.db"),
    ],
)
def test_a_uri_never_has_a_host_which_sqlite_would_refuse(name, uri):
    assert database.sqlite_uri(name) == uri


COMMANDS = [
    ("catalog", "list"),
    ("catalog", "verify"),
    ("catalog", "export"),
    ("catalog", "merge", FORMAT_1_TEXT),
    ("sizes", "-t", 3, "-p", 3),
    ("campaign", "-t", 3, "-p", 3, "-n", 9),
]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", ["loop", "loop/a.db", "loop.jsonl", "x" * 300])
def test_a_link_loop_or_an_endless_name_is_one_line(cli, tmp_path, command, name):
    for link in "loop", "loop.jsonl":
        (tmp_path / link).symlink_to(link)
    outcome = cli(*command, "--catalog", tmp_path / name)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "symbolic links" in outcome.err or "too long" in outcome.err


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="it needs a mode that binds")
@pytest.mark.parametrize("command", COMMANDS)
def test_a_folder_of_mode_000_is_one_line(cli, tmp_path, command):
    (tmp_path / "shut").mkdir(mode=0)
    outcome = cli(*command, "--catalog", tmp_path / "shut" / "a.db")
    (tmp_path / "shut").rmdir()
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "Permission denied" in outcome.err


@pytest.mark.slow
@pytest.mark.parametrize("lock", ["BEGIN", "BEGIN EXCLUSIVE"])
def test_a_lock_is_announced_and_waited_out(path, example_1, caplog, monkeypatch, lock):
    monkeypatch.setattr(database, "_BRIEF_SECONDS", 0)
    Catalog(path).close()
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(lock)
        other.execute("SELECT * FROM records").fetchall()
        with pytest.raises(InputError, match="locked"), Catalog(path, hurry=lambda: True) as store:
            store.add_design(example_1, "given up")
        caplog.clear()
        with Catalog(path, hurry=other.rollback) as store:
            store.add_design(example_1, "the paper")
    assert caplog.text.count("Waiting for another program") == 1
    assert [attempt.provenance.source for attempt in list_history(path)] == ["the paper"] * 2


WRITER = """
import sys
from tcdesign.catalog.storage.store import Catalog
from tcdesign.model.parameters import Size
from tcdesign.search.result import SearchResult, Status
print(flush=True), input()
with Catalog(sys.argv[1]) as store:
    for n in range(1, 41):
        store.add_result(SearchResult(status=Status.UNKNOWN, size=Size(3, 3, n)))
"""


@pytest.mark.slow
def test_two_processes_create_and_write_one_file_at_once(path, python):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    writers = [python("-c", WRITER, path, **pipes) for _ in range(2)]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        print(file=writer.stdin, flush=True)
    assert [writer.wait() for writer in writers] == [0, 0]
    assert (len(list_records(path)), len(list_history(path))) == (40, 80)


KILLED_IN_A_TRANSACTION = """
import os, signal, sqlite3, sys
connection = sqlite3.connect(sys.argv[1])
connection.execute("PRAGMA cache_size = 1")
connection.execute("UPDATE records SET trace = 0.1, note = hex(zeroblob(50000))")
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_a_half_written_transaction_is_rolled_back_by_the_next_reader(path, python):
    shutil.copy(FORMAT_1, path)
    before = list_records(path)
    python("-c", KILLED_IN_A_TRANSACTION, path).wait()
    assert path.read_bytes() != FORMAT_1.read_bytes()
    assert list_records(path) == before


@pytest.mark.parametrize("fixture", [FORMAT_1, FORMAT_1_TEXT])
def test_format_1_is_still_read(tmp_path, fixture, example_1):
    path = Path(shutil.copy(fixture, tmp_path))
    records = {str(record.case): record for record in list_records(path)}
    example = records["t = 3, p = 3, n = 9, r0 = 9, total balance"]
    assert (example.design, example.optimal) == (example_1, True)
    assert example.provenance.source == "Hedayat and Yang (2005), Example 1"
    assert records["t = 5, p = 5, n = 25, r0 = 25, total balance"].trace == pytest.approx(0.485976)
    assert records["t = 4, p = 3, n = 18, r0 = 18, total balance"].evidence["kind"] == "modular"
    assert records["t = 4, p = 5, n = 5, r0 = 5, total balance"].rests_on_exhaustion
    assert records["t = 2, p = 3, n = 3, any r0, total balance"].status == "impossible"
    assert records["t = 2, p = 3, n = 10, class all with the control for all"].status == "found"
    assert records["t = 1, p = 2, n = 6, class lambda"].status == "impossible"
    assert records["t = 19, p = 10, n = 190, any r0, total balance"].status == "unknown"
    assert verify_catalog(path).ok
    merge_catalogs([path], tmp_path / "merged.db")
    assert list_records(tmp_path / "merged.db") == list(records.values())


def test_format_1_is_still_written_to(path, spoiled):
    shutil.copy(FORMAT_1, path)
    history = list_history(path)
    with Catalog(path) as store:
        assert list(store.add_design(spoiled, "a protocol").values()) == ["no-better"]
    assert {"settled", "unknown", "out-of-memory"} <= {attempt.outcome for attempt in history}
    assert len(list_history(path)) == len(history) + 1
