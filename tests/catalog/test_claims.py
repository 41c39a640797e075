"""Forged and long proofs by exhaustion, by every way in which a claim can come to count."""

import json
import sqlite3
import subprocess
from contextlib import closing, suppress
from dataclasses import replace

import pytest

from tcdesign.campaign.coordinator import run_campaign
from tcdesign.catalog.checking import claims, proof_notes, repeat_proofs
from tcdesign.catalog.checking.scoring import result_record, scored_record
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.codec import record_fields
from tcdesign.catalog.records.json_lines import compact_lines
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.sizes import balanced_sizes
from tcdesign.catalog.storage.database import Database
from tcdesign.catalog.storage.sources import list_history, list_records, merge_catalogs
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.verification import verify_catalog
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Size
from tcdesign.search.optimal.optimize import optimize_design
from tcdesign.search.result import SearchResult, Status
from tcdesign.views.catalog.export import export_catalog

FORGER = Provenance(source="a forger")
ENUMERATION = {"kind": "exhaustion", "reason": "all were tried", "methods": ["enumeration"]}
BACKTRACKING = ENUMERATION | {"methods": ["cp-sat complete", "backtracking"]}
EVERY_R0 = {"kind": "every-r0", "cases": [{"r0": 9, "evidence": BACKTRACKING}]}
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
SIZE = Size(3, 3, 9)  # that of the paper's Example 1


def impossible(case, evidence=BACKTRACKING):
    return Record(case=case, status=Status.IMPOSSIBLE, provenance=FORGER, evidence=evidence)


def optimal(design, goal, evidence=ENUMERATION):
    record = scored_record(Case(design.size, goal), design, FORGER)
    return replace(record, optimal=True, evidence=evidence)


POOR = Design([[0, 1, 2, 0], [1, 0, 1, 1], [2, 2, 0, 1]])
POOR_AND_LARGE = Design([row * 10 for row in POOR.to_lists()])
# The paper shows that (4, 5, 5) has no design.
TRUE = impossible(Case(Size(4, 5, 5), controls=5))
FORGERIES = {
    "beaten": (optimal(POOR, Goal.ALL), "contradicts the claim"),
    "too many designs": (optimal(POOR_AND_LARGE, Goal.ALL), "too many designs"),
    "at no bound": (optimal(POOR, Goal.ALL, {"kind": "bound"}), "attains no bound"),
    "a class": (impossible(Case(POOR.size, Goal.ALL), ENUMERATION), "contradicts the claim"),
    "one r0": (impossible(Case(SIZE, controls=9)), "contradicts the claim"),
    "every r0": (impossible(Case(SIZE), EVERY_R0), "contradicts the claim"),
    "too many sequences": (impossible(Case(Size(9, 9, 81), controls=81)), "sequences"),
    "other methods": (replace(TRUE, evidence=BACKTRACKING | {"methods": ["a", "b"]}), "cannot"),
}
forgeries = pytest.mark.parametrize(("forged", "why"), FORGERIES.values(), ids=FORGERIES)


@pytest.fixture(autouse=True)
def forget(tmp_path, monkeypatch):
    """Begin as a new process of a new user would, and leave the bundle's designs out of it."""

    def new_process():
        monkeypatch.setattr(repeat_proofs, "_repetitions", {})
        monkeypatch.setattr(proof_notes, "_noted", set())

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(claims, "bundled_records", lambda size: [])
    new_process()
    return new_process


@pytest.fixture
def nothing_is_quick(monkeypatch):
    monkeypatch.setattr(repeat_proofs, "QUICK_WORK", 1e-6)


def planted(path, *records):
    """A catalogue that holds these records, unchecked."""
    if path.suffix == ".jsonl":
        path.write_text(compact_lines(records), encoding="utf-8")
        return path
    with closing(Database(path, True)) as database, database.transaction():
        for record in records:
            database.insert("records", record_fields(record), "REPLACE")
    return path


def stored_claims(path):
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT count(*) FROM records WHERE evidence LIKE '%all were tried%'"
        return connection.execute(query).fetchone()[0]


@forgeries
def test_verify_rejects_a_forgery(path, forged, why):
    verification = verify_catalog(planted(path, forged))
    assert (verification.passed, verification.unchecked) == ((), ())
    assert [why in problem for problem in verification.problems] == [True]


@pytest.mark.slow
@forgeries
@pytest.mark.parametrize("name", ["a.db", "a.jsonl"])
def test_no_reader_shows_a_forgery(tmp_path, caplog, forged, why, name):
    file = planted(tmp_path / name, forged)
    before = file.read_bytes()
    (record,) = list_records(file)
    assert (record.closed, record.design, record.evidence) == (False, forged.design, None)
    assert (record.efficiency or 0) < 1
    assert why in caplog.text
    assert list_records(file, Selection(status="impossible")) == []
    assert list_records(file, Selection(optimal=True)) == []
    assert "all were tried" not in export_catalog(file)
    assert "impossible" not in {row.status for row in balanced_sizes(3, 3, 9, file)}
    assert file.read_bytes() == before


@forgeries
def test_a_forgery_cannot_be_added(store, forged, why):
    with pytest.raises(VerificationError, match=why):
        store.add_record(forged)
    assert store.rows() == []
    assert [attempt.outcome for attempt in store.history()] == ["rejected"]


@forgeries
def test_a_forgery_cannot_be_merged(tmp_path, path, forged, why):
    with pytest.raises(VerificationError, match=why):
        merge_catalogs([planted(tmp_path / "a.jsonl", forged)], path)
    with Catalog(path) as store:
        assert not any(row["optimal"] or row["status"] != "found" for row in store.rows())


def test_no_reader_shows_a_poor_design_under_the_figures_of_a_good_one(path, example_1, spoiled):
    cases = Case(SIZE, controls=9), Case(SIZE, Goal.LAMBDA)
    planted(path, *(replace(scored_record(x, example_1, FORGER), design=spoiled) for x in cases))
    assert [(x.status, x.design) for x in list_records(path)] == [("unknown", None)] * 2


def test_an_optimum_is_rejected_though_it_is_only_the_runner_up(path):
    best = optimize_design(2, 3, 3, "all", workers=1).design
    rivals = []
    for period in range(3):
        for subject in range(3):
            for treatment in range(3):
                cells = best.to_lists()
                cells[period][subject] = treatment
                with suppress(VerificationError):
                    rivals.append(optimal(Design(cells, 2), Goal.ALL))
    winner = optimal(best, Goal.ALL)
    second = min((x for x in rivals if x.trace > winner.trace), key=lambda x: x.trace)
    verification = verify_catalog(planted(path, winner))
    assert verification.exhaustion == verification.passed == (winner,)
    assert not verify_catalog(planted(path, second)).ok


def test_a_bundled_design_refutes_what_backtracking_cannot(path, monkeypatch):
    monkeypatch.undo()
    forged = impossible(Case(Size(5, 5, 25), controls=25))
    assert "contradicts the claim" in verify_catalog(planted(path, forged)).problems[0]


def test_a_deep_verification_refutes_it_by_searching(path, nothing_is_quick):
    planted(path, forged := impossible(Case(Size(5, 5, 25), controls=25)))
    assert verify_catalog(path).unchecked == (forged,)
    assert "the repeated search" in verify_catalog(path, deep=True).problems[0]
    assert not list_records(path)[0].closed


def test_a_long_proof_is_unchecked_until_it_is_repeated(cli, path, nothing_is_quick, forget):
    option = ("--catalog", planted(path, TRUE))
    quick = cli("catalog", "verify", *option, "--json")
    assert (quick.status, quick.json["passed"], quick.json["exhaustion"]) == (0, 0, [])
    assert [(x["t"], x["status"]) for x in quick.json["unchecked"]] == [(4, "impossible")]
    assert "pass" not in cli("catalog", "verify", *option).out
    listed = cli("catalog", "list", *option).out
    assert ("unchecked" in listed, "impossible" in listed) == (True, False)
    deep = cli("catalog", "verify", "--deep", *option, "--json").json
    assert (deep["passed"], deep["unchecked"]) == (1, [])
    forget()
    assert list_records(path) == [TRUE]
    assert verify_catalog(path).unchecked == (TRUE,)


def test_a_long_proof_survives_export_and_merging(path, tmp_path, nothing_is_quick):
    export_catalog(planted(path, TRUE), tmp_path / "a.jsonl")
    assert json.loads((tmp_path / "a.jsonl").read_text())["status"] == "unknown"
    merge_catalogs([tmp_path / "a.jsonl"], merged := tmp_path / "merged.db")
    with Catalog(merged) as store:
        store.add_result(SearchResult(status=Status.UNKNOWN, size=TRUE.case.size, controls=5))
        assert [(x.closed, x.unchecked) for x in store.records()] == [(False, BACKTRACKING)]
    assert verify_catalog(merged, deep=True).passed == (TRUE,)


def test_a_long_proof_of_ones_own_counts(store, path, nothing_is_quick, forget):
    result = SearchResult(
        status=Status.IMPOSSIBLE, size=TRUE.case.size, controls=5, evidence=BACKTRACKING
    )
    assert store.add_record(result_record(result)) == "unknown"
    assert not list_records(path)[0].closed
    store.add_result(result)
    forget()
    assert list_records(path)[0].closed


@pytest.mark.parametrize("claim", ["one r0", "every r0"])
@pytest.mark.parametrize("way", ["add", "merge"])
def test_a_design_evicts_the_claim_before_it(
    store, example_1, caplog, nothing_is_quick, claim, way
):
    store.add_record(FORGERIES[claim][0])
    assert stored_claims(store.path) == 1
    found = scored_record(Case(SIZE, controls=9), example_1, Provenance(source="the paper"))
    store.add_record(found) if way == "add" else store.merge([found])
    assert (store.records(), stored_claims(store.path)) == ([found], 0)
    assert caplog.text.count("EVICTED") == 1
    (rejected,) = [x for x in store.history() if x.outcome == "rejected"]
    assert rejected.provenance == FORGER
    assert "all were tried" in rejected.detail


@pytest.mark.parametrize("way", ["add", "merge", "one merge"])
def test_a_design_keeps_out_the_claim_after_it(store, example_1, nothing_is_quick, way):
    found = scored_record(Case(SIZE, Goal.LAMBDA), example_1, Provenance(source="the paper"))
    forged = FORGERIES["one r0"][0]
    arriving = [forged, found]
    if way != "one merge":
        store.add_record(arriving.pop())
    with pytest.raises(VerificationError, match=r"the paper.* contradicts the claim"):
        store.add_record(forged) if way == "add" else store.merge(arriving)
    assert (store.records(), stored_claims(store.path)) == ([found], 0)
    assert [x.provenance for x in store.history() if x.outcome == "rejected"] == [FORGER]


def test_a_better_design_evicts_a_planted_optimum(path, example_1, spoiled, caplog):
    with Catalog(planted(path, optimal(spoiled, Goal.LAMBDA))) as store:
        store.add_design(example_1, "the paper")
        assert {record.design for record in store.records()} == {example_1}
    assert "EVICTED" in caplog.text
    assert verify_catalog(path).ok


def test_a_forged_design_refutes_no_true_claim(path):
    fake = scored_record(Case(POOR.size, Goal.ALL), POOR, FORGER)
    fake = replace(fake, case=Case(POOR.size, Goal.NO_REPEATS), trace=1e-3)
    true = result_record(optimize_design(2, 3, 4, "all", workers=1))
    assert list_records(planted(path, fake, true), Selection(goal="all")) == [true]


@pytest.mark.slow
def test_search_keeps_its_design_and_says_what_it_evicted(path, python):
    planted(path, FORGERIES["one r0"][0])
    size = ("-t", 3, "-p", 3, "-n", 9)
    search = python("-m", "tcdesign", "search", *size, "--catalog", path, **PIPES)
    assert "EVICTED" in search.communicate()[1]
    assert (search.returncode, [x.status for x in list_records(path)]) == (0, ["found"])


@pytest.mark.slow
def test_a_campaign_does_not_trust_a_planted_claim(path):
    forged = FORGERIES["one r0"][0]
    summary = run_campaign([forged.case], planted(path, forged), workers=1, fresh=True)
    assert (summary.settled, summary.failures) == ((forged.case,), ())
    assert [record.status for record in list_records(path)] == ["found"]
    assert [attempt.outcome for attempt in list_history(path)] == ["rejected", "settled"]
