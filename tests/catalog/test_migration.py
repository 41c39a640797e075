"""From formats 1 and 2 to format 3: when it happens, what is kept, and what a kill leaves."""

import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.storage import schema
from tcdesign.catalog.storage.sources import list_history, list_records, merge_catalogs
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.verification import verify_catalog
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.views.catalog.export import export_catalog

FORMAT_1 = Path(__file__).with_name("format-1.db")
ORIGINAL = FORMAT_1.read_bytes()
EVERY = Selection(every_question=True)
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}


@pytest.fixture
def old(path):
    path.write_bytes(ORIGINAL)
    return path


def query(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def version(path):
    return query(path, "PRAGMA user_version")[0][0]


def released_rows(path):
    """Both tables in the columns of format 1, as SQLite itself gives them."""
    return [query(path, f"SELECT {columns} FROM {table}") for table, columns in COLUMNS.items()]


def columns_of(table):
    with closing(sqlite3.connect(f"{FORMAT_1.absolute().as_uri()}?immutable=1", uri=True)) as file:
        return ", ".join(f'"{x[1]}"' for x in file.execute(f"PRAGMA table_info({table})"))


COLUMNS = {table: columns_of(table) for table in ("records", "history")}


def copies(path):
    return {each.name: each.read_bytes() for each in path.parent.glob("*.bak")}


def write(path, design):
    with Catalog(path) as store:
        store.add_design(design, "a protocol", Assumptions("none"))


def test_nothing_but_a_write_alters_the_file(old, tmp_path, cli):
    Catalog(old).close()
    list_records(old, EVERY), list_history(old), verify_catalog(old), export_catalog(old)
    assert cli("campaign", "-t", 3, "-p", 3, "-n", 9, "--catalog", old).status == 0
    assert list(tmp_path.iterdir()) == [old]
    merge_catalogs([old], tmp_path / "new.db")
    assert (old.read_bytes(), copies(old), version(tmp_path / "new.db")) == (ORIGINAL, {}, 3)


def test_the_first_write_keeps_every_row_and_a_copy(old, spoiled, caplog):
    old.chmod(0o600)
    before = released_rows(old), list_records(old)
    write(old, spoiled), write(old, spoiled)
    assert (version(old), copies(old)) == (3, {"results.db.format-1.bak": ORIGINAL})
    assert Path(f"{old}.format-1.bak").stat().st_mode == old.stat().st_mode
    assert caplog.text.count("results.db.format-1.bak") == 1
    for was, now in zip(before[0], released_rows(old), strict=True):
        assert now[: len(was)] == was
    assert list_records(old) == before[1]
    assert len(list_records(old, EVERY)) == len(before[1]) + 1
    assert verify_catalog(old).ok


def test_no_file_is_overwritten_by_the_copy_or_mistaken_for_it(old, spoiled):
    Path(f"{old}.format-1.bak").write_bytes(b"an earlier copy")
    Path(f"{old}.format-1.2.bak").symlink_to(old)
    write(old, spoiled)
    kept = copies(old)
    assert kept["results.db.format-1.bak"] == b"an earlier copy"
    assert kept["results.db.format-1.3.bak"] == ORIGINAL


def test_without_a_copy_there_is_no_migration(old, spoiled, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"No space left.*left as it is"):
        write(old, spoiled)
    assert (old.read_bytes(), list(old.parent.iterdir())) == (ORIGINAL, [old])


def test_the_lock_is_held_from_the_copy_to_the_commit(old, spoiled, monkeypatch, python):
    script = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('BEGIN IMMEDIATE')"
    complaints = []

    def upgrade(connection, wanted):
        other = python("-c", script, old, stderr=subprocess.PIPE)
        complaints.append(other.communicate()[1])
        schema.upgrade(connection, wanted)

    with Catalog(old) as store:
        monkeypatch.setattr("tcdesign.catalog.storage.database.upgrade", upgrade)
        store.add_design(spoiled, "a protocol")
    assert ["database is locked" in each for each in complaints] == [True]


def test_those_who_opened_it_before_go_on_rightly(old, spoiled):
    with Catalog(old, writable=False) as reader, Catalog(old) as writer:
        before = reader.records()
        write(old, spoiled)
        (added,) = [each for each in reader.records() if each not in before]
        assert added.case.assumptions == Assumptions("none")
        writer.add_design(spoiled, "another", Assumptions(icc=0.5))
        assert (len(reader.records()), len(copies(old))) == (len(before) + 2, 1)


@pytest.mark.parametrize("table", COLUMNS)
@pytest.mark.parametrize("clause", ["REPLACE", "IGNORE"])
def test_a_running_release_that_knows_only_format_1_cannot_write(old, spoiled, table, clause):
    write(old, spoiled)
    columns = COLUMNS[table]
    with pytest.raises(sqlite3.IntegrityError, match="upgrade tcdesign"):
        query(old, f"INSERT OR {clause} INTO {table} ({columns}) SELECT {columns} FROM {table}")


def test_a_file_that_a_later_release_has_migrated_meanwhile_is_not_written(store, spoiled):
    query(store.path, "PRAGMA user_version = 4")
    with pytest.raises(InputError, match="format 4"):
        store.add_design(spoiled, "a protocol")
    assert (query(store.path, "SELECT * FROM history"), copies(store.path)) == ([], {})


WRITE = """
import os, sys
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Outcome, Provenance
from tcdesign.catalog.storage.store import Catalog
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.parameters import Size

def write(store, subjects=40):
    case = Case(Size(6, 6, subjects), "all", assumptions=Assumptions("none"))
    store.add_failure(case, Outcome.HUNG, "a test", Provenance(source="a test"))
"""
RACE = """
with Catalog(sys.argv[1]) as store:
    print(flush=True), input()
    write(store, int(sys.argv[2]))
"""


@pytest.mark.slow
def test_writers_that_race_migrate_once(old, python):
    before = len(list_records(old))
    writers = [python("-c", WRITE + RACE, old, n, **PIPES) for n in (40, 41, 42)]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        print(file=writer.stdin, flush=True)
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    assert list(copies(old).values()) == [ORIGINAL]
    assert len(list_records(old, EVERY)) == before + 3


# A child for each step: a statement of SQL, or a line of the code that copies and migrates.
KILLS = """
import itertools, logging, shutil, signal

def killed_at(step, path):
    steps = itertools.count()
    def tick(*_):
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        return tick
    watched = {"transaction", "_migrate", "keep_copy", "write_atomically"}
    store = Catalog(path)
    store._database._connection.execute("PRAGMA cache_size = 1")  # changes reach the file early
    store._database._connection.set_trace_callback(tick)
    sys.settrace(lambda frame, *_: tick if frame.f_code.co_name in watched else None)
    write(store)

logging.disable()
for step in itertools.count():
    os.mkdir(folder := os.path.join(sys.argv[2], str(step)))
    path = shutil.copyfile(sys.argv[1], os.path.join(folder, "results.db"))
    if os.fork() == 0:
        killed_at(step, path)
        os._exit(0)
    if (status := os.waitstatus_to_exitcode(os.wait()[1])) != -signal.SIGKILL:
        sys.exit(status)
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="it forks")
@pytest.mark.parametrize("source", ["format-1.db", "format-2.db"])
def test_a_kill_at_any_step_loses_nothing(source, old, tmp_path, python):
    old.write_bytes(original := FORMAT_1.with_name(source).read_bytes())
    (folder := tmp_path / "kills").mkdir()
    assert python("-c", WRITE + KILLS, old, folder).wait() == 0
    before, states = released_rows(old), set()
    exec(WRITE, script := {})
    for path in folder.glob("*/results.db"):
        touched, copied = path.read_bytes() != original, bool(copies(path))
        Catalog(path, writable=False).close()  # it checks the file's integrity
        migrated = version(path) == 3
        states.add((copied, touched, migrated))
        for was, now in zip(before, released_rows(path), strict=True):
            assert (now[: len(was)], len(now)) == (was, len(was) + migrated)
        assert migrated or path.read_bytes() == original
        with Catalog(path) as store:
            script["write"](store, 41)
        assert (version(path), list(copies(path).values())) == (3, [original])
    # Before the copy, after it, with the file half written, and after the commit.
    assert states == {(0, 0, 0), (1, 0, 0), (1, 1, 0), (1, 1, 1)}


def test_format_2_migrates_whole_at_its_first_write(old, spoiled):
    old.write_bytes(original := FORMAT_1.with_name("format-2.db").read_bytes())
    before = list_records(old, EVERY), list_history(old)
    assert (old.read_bytes(), copies(old)) == (original, {})
    with Catalog(old) as store:
        store.add_design(spoiled, "a protocol", Assumptions("decay", icc=0.25))
    assert (version(old), copies(old)) == (3, {"results.db.format-2.bak": original})
    assert [x for x in list_records(old, EVERY) if x.case.assumptions.icc != 0.25] == before[0]
    assert [x for x in list_history(old) if x.case.assumptions.icc != 0.25] == before[1]


def test_a_file_that_is_marked_3_but_has_the_tables_of_2_opens_and_migrates(old, spoiled):
    old.write_bytes(FORMAT_1.with_name("format-2.db").read_bytes())
    before = list_records(old, EVERY)
    query(old, "PRAGMA user_version = 3")
    assert list_records(old, EVERY) == before
    write(old, spoiled)
    assert query(old, "SELECT count(work) FROM records") == [(0,)]


def test_text_marks_just_the_lines_that_format_1_cannot_hold(old, spoiled, tmp_path):
    write(old, spoiled)
    for kind, output in ("jsonl", None), ("bundle", tmp_path / "bundle"):
        text = export_catalog(old, output, format=kind, selection=EVERY)
        lines = [json.loads(line) for line in text.splitlines()]
        marks = {
            (x["format"], x.get("assumptions", {}).get("carryover") == ["none"]) for x in lines
        }
        assert marks == {(1, False), (2, True)}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format-2.db", "format-2.jsonl", "format-2-bundle"])
def test_format_2_is_still_read(tmp_path, name, example_1):
    """Never regenerate these files: every later release must read them."""
    fixture, path = FORMAT_1.with_name(name), tmp_path / name
    (shutil.copytree if fixture.is_dir() else shutil.copyfile)(fixture, path)
    records = list_records(path, EVERY)
    told = json.loads(FORMAT_1.with_name("format-2.json").read_text(encoding="utf-8"))
    assert [[x.case.key, x.status, x.optimal, x.value] for x in records] == told
    assert {x.design for x in list_records(path)} == {example_1}
    assert verify_catalog(path).passed == tuple(records)
    merge_catalogs([path], tmp_path / "merged.db")
    assert [x.case for x in list_records(tmp_path / "merged.db", EVERY)] == [
        x.case for x in records
    ]
