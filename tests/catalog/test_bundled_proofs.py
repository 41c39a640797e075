"""The bundle's optima. Nothing but `catalog verify --deep` repeats all of their proofs."""

import hashlib
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pytest

from tcdesign import Design, Selection, list_records, merge_catalogs, verify_catalog
from tcdesign.catalog.checking import proof_notes, repeat_proofs
from tcdesign.catalog.checking.repeat_proofs import is_branched
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records.json_lines import compact_lines


@pytest.fixture(scope="module")
def designs():
    records = list_records(None, Selection(tests="1-6", periods="2-5", subjects="2-60"))
    return [x for x in records if not x.case.balanced and x.status == "found"]


@pytest.fixture(autouse=True)
def _new_user(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(proof_notes, "_noted", set())
    monkeypatch.setattr(repeat_proofs, "_repetitions", {})


def written(tmp_path, records):
    (path := tmp_path / "copy.jsonl").write_text(compact_lines(records), encoding="utf-8")
    return path


@pytest.mark.slow
def test_the_number_of_proved_designs_holds(designs):
    proved = Counter(x.case.goal.value for x in designs if x.optimal)
    assert proved["all"] >= 874
    assert proved["lambda"] >= 797
    for record in designs:
        size = record.case.size
        small = size.periods == 2 or (size.tests <= 3 and size.periods <= 4)
        assert record.optimal or not small or record.case.goal != "all", record.case


@pytest.mark.slow
def test_no_claim_enters_the_bundle_unnoticed():
    """Every reader trusts these claims. Change the digest only once `--deep` has passed them."""
    claims = [f"{x.case.key} {x.trace!r}" for x in list_records() if is_branched(x)]
    assert hashlib.sha256("\n".join(claims).encode()).hexdigest()[:16] == "c919c5e314b8ed5c"


def test_with_two_periods_the_optimum_is_that_of_parallel_groups(designs):
    """After one first treatment for all, a subject's difference has the variance 2."""
    checked = 0
    for record in designs:
        size = record.case.size
        if size.periods == 2 and record.case.goal == "all":
            t, n = size.tests, size.subjects
            least = min(
                Fraction(t, r0) + sum(Fraction(1, (n - r0 + i) // t) for i in range(t))
                for r0 in range(1, n - t + 1)
            )
            assert record.trace == float(2 * least), record.case
            checked += 1
    assert checked == 339


@pytest.mark.slow
def test_a_sample_of_the_proofs_is_repeated(designs, tmp_path):
    rng, sample = random.Random(0), []
    for family in sorted({(x.case.size.tests, x.case.size.periods) for x in designs}):
        own = [x for x in designs if (x.case.size.tests, x.case.size.periods) == family]
        # The few proofs of the other families take seconds each.
        if len(branched := list(filter(is_branched, own))) > 20:
            sample.append(rng.choice(branched))
    verification = verify_catalog(written(tmp_path, sample), deep=True, workers=1)
    assert len(verification.exhaustion) == len(sample) >= 12


def test_a_merged_proof_counts_with_no_search_and_no_note(designs, tmp_path, monkeypatch):
    monkeypatch.setattr(repeat_proofs, "_branch", None)
    hardest = [x for x in designs if is_branched(x) and x.case.size.tests >= 3][::20]
    merge_catalogs([written(tmp_path, hardest)], path := tmp_path / "mine.db")
    assert list_records(path) == hardest
    assert verify_catalog(path).bundled == tuple(hardest)
    assert not (tmp_path / "cache/tcdesign/proofs").exists()


def test_a_worse_design_under_a_bundled_claim_fails(designs, tmp_path):
    record = [x for x in designs if is_branched(x) and x.case.size.tests == 3][-1]
    assert record.case.goal == "all"
    array = record.design.array.copy()
    array[:, 0] = 0
    worse = scored_record(record.case, Design(array, record.case.size.tests), record.provenance)
    assert worse.trace > record.trace
    path = written(tmp_path, [replace(worse, optimal=True, evidence=record.evidence)])
    assert not list_records(path)[0].optimal
    assert "contradicts the claim" in verify_catalog(path).problems[0]
