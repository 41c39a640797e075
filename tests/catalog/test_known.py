"""What the bundle and sums of designs show, for `sizes` and for campaigns."""

import pytest

import tcdesign
from tcdesign import Catalog, Status
from tcdesign.catalog.known import implied_record
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.records.record import Outcome, Provenance
from tcdesign.catalog.spectrum.sources import bundled_full_spectrum
from tcdesign.evaluate.proof.check_evidence import check_evidence
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import Size


@pytest.mark.slow
def test_sizes_counts_a_sum_of_known_designs(cli, tmp_path):
    """504 is 56 copies of the paper's Example 1."""
    Catalog(tmp_path / "empty.db").close()
    for source in [], ["--catalog", tmp_path / "empty.db"]:
        rows = cli("sizes", "-t", 3, "-p", 3, "-n", 504, "--json", *source).json
        (row,) = (x for x in rows if x["r0"] == 504)
        assert (row["status"], row["recorded"]) == ("found", False)
        assert sum(x["n"] * x["copies"] for x in row["sum_of"]) == 504
    assert "found: " in cli("sizes", "-t", 3, "-p", 3, "-n", 504).out


@pytest.mark.slow
@pytest.mark.parametrize(("tests", "periods"), [(2, 3), (3, 3), (3, 4), (4, 5), (6, 5)])
def test_every_implied_status_has_a_design_or_a_proof_that_passes(tests, periods):
    facts, sums = bundled_full_spectrum(tests, periods), 0
    for n in range(501, 561):
        size = Size(tests, periods, n)
        for r0 in sorted(admissible_controls(size), key=lambda r0: abs(r0 - n))[:6]:
            record = implied_record(facts, n, r0)
            assert (record.status if record else Status.UNKNOWN) is facts.status(n, r0)
            if record and record.design:
                assert (record.design.subjects, record.design.controls) == (n, r0)
                assert tcdesign.evaluate_design(record.design).totally_balanced
                sums += 1
            elif record:
                assert check_evidence(size, r0, record.evidence)
    assert sums


def test_no_sum_reaches_a_size_that_has_no_design():
    """(4, 5, 5) passes the counting conditions, and has none."""
    assert bundled_full_spectrum(4, 5).status(5, 5) is Status.IMPOSSIBLE


def test_a_campaign_takes_what_is_known_and_mends_an_unknown(tmp_path):
    path, hard = tmp_path / "results.db", Case(Size(16, 7, 168), "balanced", 168)
    with Catalog(path) as store:
        store.add_failure(hard, Outcome.HUNG, "it hung", Provenance(source="campaign"))
    cases = [hard, Case(Size(3, 3, 504), "balanced", 504), Case(Size(3, 3, 20), "all")]
    summary = tcdesign.run_campaign(cases, path, rounds=1, effort=0.001)
    assert (summary.attempts, summary.known, len(summary.settled)) == (0, 3, 3)
    assert tcdesign.verify_catalog(path).ok


@pytest.mark.slow
def test_a_fresh_campaign_searches(cli, tmp_path):
    options = ["-t", 3, "-p", 3, "-n", 9, "--r0", 9, "--catalog", tmp_path / "results.db"]
    summary = cli("campaign", *options, "--fresh", "--json").json
    assert (summary["attempts"], summary["known"]) == (1, 0)
