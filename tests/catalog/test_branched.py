"""Records whose "optimal" rests on branch and bound."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import tcdesign
from tcdesign import Assumptions, Design, Status
from tcdesign.catalog.checking import claims, proof_notes, repeat_proofs
from tcdesign.catalog.checking.scoring import result_record, scored_record
from tcdesign.catalog.records.codec import record_fields
from tcdesign.catalog.records.record import Provenance, Record
from tcdesign.views.catalog import better_known

PROOF = {"kind": "exhaustion", "reason": "so it says", "methods": ["branch-and-bound"]}


@pytest.fixture(autouse=True)
def _nothing_remembered(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(proof_notes, "_noted", set())
    monkeypatch.setattr(repeat_proofs, "_repetitions", {})


@cache
def proved():
    return result_record(tcdesign.optimize_design(3, 2, 63, "all", prove=True, workers=1))


def forged():
    array = proved().design.array.copy()
    array[:, -1] = 0, 0  # the subjects are sorted, so the first may have this sequence already
    worse = scored_record(proved().case, Design(array, 3), proved().provenance)
    assert worse.trace > proved().trace
    return replace(worse, optimal=True, evidence=PROOF)


def written(tmp_path, record):
    path = tmp_path / "claims.jsonl"
    path.write_text(json.dumps({"format": record.format} | record_fields(record)) + "\n")
    return path


def test_a_quick_proof_is_repeated_and_needs_no_new_format(tmp_path):
    assert (proved().format, proved().evidence["kind"]) == (1, "exhaustion")
    verification = tcdesign.verify_catalog(written(tmp_path, proved()))
    assert verification.ok
    assert [record.case for record in verification.exhaustion] == [proved().case]


def test_a_cancelled_proof_is_not_noted(tmp_path, monkeypatch):
    def cancel_inside_the_search(progress):
        if began:
            raise tcdesign.Cancelled

    began, branch = [], repeat_proofs._branch
    monkeypatch.setattr(repeat_proofs, "_branch", lambda *x: began.append(x) or branch(*x))
    monkeypatch.setattr(repeat_proofs, "QUICK_BRANCHING_WORK", 1e-9)
    monkeypatch.setattr("tcdesign.model.reporting._SECONDS_BETWEEN_REPORTS", 0)
    path = written(tmp_path, proved())
    with pytest.raises(tcdesign.Cancelled):
        tcdesign.verify_catalog(path, deep=True, progress=cancel_inside_the_search)
    assert "as only `deep=True` repeats" in str(tcdesign.verify_catalog(path))
    assert not tcdesign.list_records(path)[0].optimal


def test_a_long_proof_counts_only_after_deep(tmp_path, monkeypatch):
    monkeypatch.setattr(repeat_proofs, "QUICK_BRANCHING_WORK", 1e-9)
    path = written(tmp_path, proved())
    assert len(tcdesign.verify_catalog(path).unchecked) == 1
    assert not tcdesign.list_records(path)[0].optimal
    assert len(tcdesign.verify_catalog(path, deep=True).passed) == 1
    assert tcdesign.list_records(path)[0].optimal


@pytest.mark.parametrize("quick", [1.0, 1e-9])
def test_a_forged_proof_is_rejected(tmp_path, monkeypatch, quick):
    monkeypatch.setattr(repeat_proofs, "QUICK_BRANCHING_WORK", quick)
    assert tcdesign.verify_catalog(written(tmp_path, proved()), deep=True).ok
    path = written(tmp_path, forged())
    assert not tcdesign.list_records(path)[0].optimal
    (problem,) = tcdesign.verify_catalog(path, deep=quick < 1).problems
    assert "contradicts the claim" in problem


@pytest.fixture
def bundled(monkeypatch):
    """The package's catalogue holds `proved()`. Gives the cases whose search is then repeated."""
    searched, branch = [], repeat_proofs._branch

    def counted(start, workers, case, *rest):
        searched.append(case)
        return branch(start, workers, case, *rest)

    record = proved()
    monkeypatch.setattr(repeat_proofs, "_branch", counted)
    for module in claims, better_known:
        monkeypatch.setattr(module, "bundled_records", lambda x: [record] * (x == record.case.size))
    return searched


@cache
def renamed():
    """Another design with the least trace."""
    design = Design(np.array([0, 2, 3, 1])[proved().design.array], 3)
    assert design != proved().design
    record = scored_record(proved().case, design, Provenance(source="a colleague"))
    return replace(record, optimal=True, evidence=PROOF)


@pytest.mark.parametrize("make", [proved, renamed])
def test_a_bundled_claim_counts_anywhere_without_a_search_or_a_note(tmp_path, bundled, make):
    tcdesign.merge_catalogs([written(tmp_path, make())], path := tmp_path / "merged.db")
    assert tcdesign.list_records(path) == [make()]
    verification = tcdesign.verify_catalog(path)
    assert verification.passed == verification.bundled == (make(),)
    assert verification.exhaustion == verification.unchecked == ()
    assert bundled == []
    assert not (tmp_path / "cache/tcdesign/proofs").exists()


def test_verify_names_the_bundled_proofs_that_only_deep_repeats(tmp_path, bundled, cli):
    command = "catalog", "verify", "--catalog", written(tmp_path, proved())
    line = "  t = 3, p = 2, n = 63, class all: optimal\n"
    plain = cli(*command)
    assert plain.status == 0
    assert f"only --deep repeats: 1\n{line}" in plain.out
    assert [x["n"] for x in cli(*command, "--json").json["bundled"]] == [63]
    deep = cli(*command, "--deep", "--workers", 2)
    assert f"exhaustion repeated: 1\n{line}" in deep.out
    assert "--deep" not in deep.out
    assert "proof 1 of 1: t = 3, p = 2, n = 63" in deep.err
    assert bundled == [proved().case]


def test_deep_rejects_a_false_claim_though_the_bundle_makes_it(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "bundled_records", lambda size: [forged()])
    path = written(tmp_path, forged())
    assert tcdesign.verify_catalog(path).bundled == (forged(),)
    (problem,) = tcdesign.verify_catalog(path, deep=True).problems
    assert "the repeated search" in problem


@pytest.mark.parametrize(
    "change",
    [
        forged,
        lambda: replace(proved(), design=forged().design),
        lambda: replace(proved(), mv=proved().mv / 2),
        lambda: replace(proved(), bounds={"all": proved().trace}),
        lambda: replace(proved(), evidence=None),
        lambda: replace(proved(), evidence=PROOF | {"methods": ["annealing"]}),
    ],
    ids=["design and figures", "design", "figure", "bound", "no evidence", "method"],
)
def test_the_bundle_vouches_for_no_altered_copy(tmp_path, bundled, change):
    path = written(tmp_path, change())
    assert not tcdesign.list_records(path)[0].optimal
    assert not tcdesign.verify_catalog(path).ok


def test_the_bundle_vouches_for_no_claim_that_it_does_not_make(tmp_path, monkeypatch):
    monkeypatch.setattr(claims, "bundled_records", lambda size: [forged().without_claim()])
    path = written(tmp_path, forged())
    assert not tcdesign.list_records(path)[0].optimal
    assert not tcdesign.verify_catalog(path).ok


def test_a_search_is_told_of_the_bundled_proof(bundled):
    def told(record, design_class="all"):
        result = tcdesign.OptimizeResult(
            status=Status.FOUND,
            size=record.case.size,
            evaluation=tcdesign.evaluate_design(record.design),
            design_class=tcdesign.DesignClass(design_class),
        )
        return better_known.better_known(result)

    assert "a proof that this design's trace is the least" in told(renamed())
    assert "a better design" in told(forged())
    assert "proved optimal" in told(forged())
    assert "proof" not in (told(renamed(), "no-repeats") or "")


def test_a_proof_that_the_method_cannot_make_is_rejected(tmp_path):
    case = replace(proved().case, assumptions=Assumptions(criterion="mv"))
    by_largest = scored_record(case, forged().design, proved().provenance)
    impossible = Record(
        case=proved().case, status=Status.IMPOSSIBLE, provenance=proved().provenance
    )
    for record in replace(by_largest, optimal=True), impossible:
        (problem,) = tcdesign.verify_catalog(
            written(tmp_path, replace(record, evidence=PROOF))
        ).problems
        assert "cannot have made the proof" in problem


@pytest.mark.slow
def test_a_campaign_proves_what_an_earlier_one_left_open(tmp_path, cli):
    path = tmp_path / "results.db"
    grid = "-t", 2, "-p", 2, "-n", 89, "--goal", "optimize", "--class", "all", "--catalog", path
    short = "--rounds", 1, "--workers", 1, "--json"
    assert cli("campaign", *grid, *short, "--effort", 0.2).json["unproved"] == 1
    with tcdesign.Catalog(path) as catalog:  # as if a long campaign had ended there
        catalog.add_record(tcdesign.list_records(path)[0], effort=1000)
    assert cli("campaign", *grid, *short, "--prove", "--effort", 30).json["unproved"] == 0
    assert len(tcdesign.verify_catalog(path).exhaustion) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [((), "--goal optimize"), (("--goal", "optimize", "--criterion", "mv"), "MV value")],
)
def test_a_campaign_with_nothing_to_prove_is_refused(tmp_path, cli, options, cause):
    path = tmp_path / "results.db"
    finished = cli("campaign", "-t", 2, "-p", 3, "-n", 6, "--catalog", path, "--prove", *options)
    assert finished.status == 2
    assert cause in finished.err
    assert not path.exists()
