"""Records that were true keep opening: with weaker bounds, and on disks without locks."""

import sqlite3

import numpy as np
import pytest

import tcdesign
from tcdesign import Assumptions, Catalog, Design, InputError
from tcdesign.catalog.storage import database
from tcdesign.evaluate.bounds import relaxation
from tcdesign.evaluate.bounds.lower_bound import question_bound
from tcdesign.model.parameters import Size
from tcdesign.model.question import Question

MIXED = Assumptions("self-and-mixed,none", ar1=0.4)


@pytest.fixture(autouse=True)
def forgotten_bounds():
    yield
    relaxation._relaxation.cache_clear()


@pytest.fixture
def path(tmp_path, example_1):
    with Catalog(tmp_path / "kept.db") as store:
        store.add_design(example_1, "Example 1")
    return tmp_path / "kept.db"


def test_a_bound_does_not_draw_on_numpys_changing_generator(monkeypatch):
    monkeypatch.delattr(np.random, "default_rng")
    relaxation._relaxation.cache_clear()
    assert question_bound(Question(Size(3, 4, 20), MIXED)) > 0


def test_records_verify_when_the_bounds_have_become_weaker(tmp_path, monkeypatch):
    old, new = tmp_path / "old.db", tmp_path / "new.db"
    with Catalog(old) as store:
        store.add_result(tcdesign.optimize_design(3, 4, 12, assumptions=MIXED, effort=0.002))
        store.add_design(Design([[0, 1], [1, 0]]), "AB/BA", Assumptions("none", ar1=0.4))
    relaxation._relaxation.cache_clear()
    monkeypatch.setattr(relaxation, "listing", lambda *_, **__: None)
    verification = tcdesign.verify_catalog(old)
    assert (verification.ok, len(verification.unconfirmed_bounds)) == (True, 2)
    assert [record.optimal for record in verification.passed] == [True, False]
    assert "neither reach nor refute" in str(verification)
    tcdesign.merge_catalogs([old], new)
    merged = tcdesign.verify_catalog(new)
    assert (len(merged.passed), merged.unconfirmed_bounds) == (2, ())


@pytest.mark.parametrize("code", [sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR_LOCK])
def test_a_disk_without_locks_is_named_and_can_be_read(path, monkeypatch, code):
    class Unlockable:
        def __init__(self, uri):
            self.close = self.rollback = lambda: None

        def execute(self, *_):
            error = sqlite3.OperationalError("no lock")
            error.sqlite_errorcode = code
            raise error

    def connect(uri, real=database._connect):
        return (Unlockable if "mode=rw" in uri else real)(uri)

    monkeypatch.setattr(database, "_connect", connect)
    monkeypatch.setattr(database, "lacks_locks", lambda _: True)
    monkeypatch.setattr(database, "_BRIEF_SECONDS", 0)
    with pytest.raises(InputError, match="its disk has no working file locks"):
        Catalog(path)
    assert len(tcdesign.list_records(path)) == 2


@pytest.mark.parametrize("word", [b"CREATE TABLE records", b"trace REAL", b"CREATE TRIGGER"])
def test_a_damaged_description_of_the_tables_is_refused(cli, path, word):
    path.write_bytes(damaged := path.read_bytes().replace(word, b"\xe9(" + word[2:]))
    done = cli("catalog", "list", "--catalog", path)
    assert (done.status, "is damaged" in done.err, path.read_bytes()) == (2, True, damaged)
