"""The long calls of the catalogue report to a listener, which can cancel them."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from tcdesign import (
    Cancelled,
    Catalog,
    balanced_sizes,
    balanced_spectrum,
    grid_cases,
    list_history,
    list_records,
    merge_catalogs,
    read_cases,
    verify_catalog,
)
from tcdesign.catalog.checking import claims, proof_notes, repeat_proofs
from tcdesign.catalog.spectrum import searcher
from tcdesign.model import reporting
from tcdesign.search import run_control

FORMAT_1 = Path(__file__).with_name("format-1.db")


@pytest.fixture(autouse=True)
def _every_report_and_nothing_remembered(monkeypatch, tmp_path):
    monkeypatch.setattr(reporting, "_SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(proof_notes, "_noted", set())
    monkeypatch.setattr(repeat_proofs, "_repetitions", {})


@pytest.fixture
def source(tmp_path):
    return shutil.copy(FORMAT_1, tmp_path / "source.db")


def cancelling(status="", after=0):
    """A listener that cancels at every report with this status, but for the first few."""
    seen = []

    def listener(report):
        if status in report.status:
            seen.append(report)
            if len(seen) > after:
                raise Cancelled

    return listener


def catalog_records(source, **options):
    with Catalog(source, writable=False) as store:
        return store.records(**options)


def table_cases(source, **options):
    (table := source.with_name("cases.csv")).write_text("t,p,n\n3,3,9\n3,4,4\n")
    return read_cases(table, **options)


CALLS = {
    "verify": lambda source, **options: verify_catalog(source, deep=True, workers=1, **options),
    "list": list_records,
    "records": catalog_records,
    "sizes": lambda source, **options: [
        size.to_json() for size in balanced_sizes(3, 3, "1-30", source, **options)
    ],
    "spectrum": lambda source, **options: balanced_spectrum(3, 3, source, time_limit=0, **options),
    "grid": lambda source, **options: grid_cases("2-3", 3, "1-9", **options),
    "table": table_cases,
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_listener_changes_no_result_and_can_cancel(call, source, capsys):
    reports = []
    assert call(source, progress=reports.append) == call(source)
    assert len(reports) > 1
    fractions = [report.fraction for report in reports if report.fraction is not None]
    assert [0, *fractions, 1] == sorted([0, *fractions, 1])
    with pytest.raises(Cancelled):
        call(source, progress=cancelling(after=1))
    assert source.read_bytes() == FORMAT_1.read_bytes()
    assert capsys.readouterr().err == ""


def test_off_a_terminal_only_a_deep_check_names_its_proofs(source, capsys):
    verify_catalog(source, progress=True)
    assert capsys.readouterr().err == ""
    verify_catalog(source, deep=True, workers=1, progress=True)
    assert capsys.readouterr().err.startswith("Repeating proof 1 of ")


def test_a_proof_that_is_cancelled_part_way_does_not_count(source, monkeypatch):
    monkeypatch.setattr(claims, "bundled_records", lambda size: [])
    monkeypatch.setattr(repeat_proofs, "QUICK_WORK", 1e-6)

    def is_unchecked():
        (record,) = [x for x in list_records(source) if x.case.size.subjects == x.controls == 5]
        return record.unchecked is not None

    assert is_unchecked()
    # The first report names the proof, and the later ones come from inside its search.
    with pytest.raises(Cancelled):
        verify_catalog(source, deep=True, progress=cancelling("n = 5, r0 = 5", after=2))
    assert is_unchecked()
    assert verify_catalog(source, deep=True).ok
    assert not is_unchecked()


@pytest.mark.slow
@pytest.mark.parametrize("stage", ["reading", "checking records", "entering", "comparing"])
def test_a_cancelled_merge_enters_nothing(stage, source, store, spoiled):
    store.add_design(spoiled, "mine")
    before = store.rows(), list_history(store.path)
    with pytest.raises(Cancelled):
        merge_catalogs([source], store.path, progress=cancelling(stage, after=2))
    assert (store.rows(), list_history(store.path)) == before
    reports = []
    outcomes = merge_catalogs([source], store.path, progress=reports.append)
    assert outcomes.total() == len(list_records(source))
    assert [x.fraction for x in reports] == sorted(x.fraction for x in reports)


def test_a_merge_can_be_cancelled_while_it_waits_for_a_lock(store):
    with closing(sqlite3.connect(store.path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(Cancelled):
            store.merge([], progress=cancelling())


@pytest.mark.slow
def test_a_listener_may_read_a_catalogue(source):
    counts = []
    balanced_sizes(3, 3, 9, progress=lambda _: counts.append(len(list_records(source))))
    assert set(counts) == {len(list_records(source))}


def test_cancelling_a_spectrum_ends_its_search_and_records_no_failure(path, monkeypatch):
    monkeypatch.setattr(run_control, "_POLL_SECONDS", 0)
    listener = cancelling("searching", after=1)
    (spectrum,) = balanced_spectrum(12, 6, path, fresh=True, workers=1, progress=listener)
    assert (spectrum.interrupted, spectrum.tried, list_records(path)) == (True, set(), [])


def test_cancelling_a_spectrum_keeps_the_design_that_was_just_found(path, monkeypatch):
    result = searcher.search_design(3, 3, 9, 9, workers=1)

    def cancelled_on_finding(*arguments, progress, **options):
        with pytest.raises(Cancelled):
            progress(None)
        progress(None)  # The listener would cancel again, but is not called any more.
        return replace(result, interrupted=True)

    monkeypatch.setattr(searcher, "search_design", cancelled_on_finding)
    first, second = balanced_spectrum(3, None, path, fresh=True, progress=cancelling(after=1))
    assert (first.generators, second.interrupted) == ((9,), True)
    assert [record.status for record in list_records(path)] == ["found"]
