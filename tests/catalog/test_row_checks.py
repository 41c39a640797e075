"""Helper processes change no verdict of `verify`, and a merge checks all but bundled copies."""

import json
import sys
import time

import pytest

from tcdesign import VerificationError, list_records, merge_catalogs, verify_catalog
from tcdesign.catalog.checking import row_checks
from tcdesign.catalog.records.bundle import BUNDLE

ROWS = [json.loads(x) for x in (BUNDLE / "t07-p04.jsonl").read_text(encoding="utf-8").splitlines()]
FOUND = [row for row in ROWS if row["status"] == "found"]


def written(path, rows):
    path.write_text("".join(json.dumps(row) + "\n" for row in rows), encoding="utf-8")
    return path


def lowered(row):
    return row | {"trace": row["trace"] * (1 - 1e-12)}


@pytest.fixture(autouse=True)
def helpers_for_few_rows(monkeypatch):
    monkeypatch.setattr(row_checks, "ROWS_FOR_A_HELPER", 1)
    monkeypatch.setattr(row_checks, "_BATCH", 2)


def test_a_helper_passes_the_true_rows_and_no_false_one(monkeypatch):
    rows = [*FOUND[:3], lowered(FOUND[3]), FOUND[4], {"t": "seven"}]
    checks, left_to_caller = row_checks.RowChecks(rows), []
    with checks.with_helpers(2):
        deadline = time.monotonic() + 60
        while checks._batches and time.monotonic() < deadline:
            time.sleep(0.02)
    monkeypatch.setattr(row_checks, "checked_record", left_to_caller.append)
    records = [checks.record(place) for place in range(len(rows))]
    assert left_to_caller == [rows[0], rows[1], rows[3], rows[5]]
    assert [records[k].trace for k in (2, 4)] == [rows[k]["trace"] for k in (2, 4)]


@pytest.mark.parametrize("python", [sys.executable, "no-such-python", "false"])
def test_a_fault_is_reported_whatever_becomes_of_the_helpers(python, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", python)
    file = written(tmp_path / "a.jsonl", [*FOUND[:5], lowered(FOUND[5])])
    verification = verify_catalog(file, workers=3)
    assert len(verification.passed) == 5
    assert ["gives the trace" in each for each in verification.problems] == [True]


def test_a_merge_takes_bundled_copies_but_checks_one_that_differs_in_the_least(tmp_path):
    merge_catalogs([written(tmp_path / "same.jsonl", FOUND[:4])], tmp_path / "a.db")
    assert sorted(x.trace for x in list_records(tmp_path / "a.db")) == sorted(
        row["trace"] for row in FOUND[:4]
    )
    with pytest.raises(VerificationError, match="gives the trace"):
        merge_catalogs([written(tmp_path / "other.jsonl", [lowered(FOUND[0])])], tmp_path / "b.db")
