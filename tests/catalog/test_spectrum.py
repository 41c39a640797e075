import json
import shlex
from dataclasses import replace

import numpy as np
import pytest
from oracles import as_units, failed_conditions

from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.spectrum import searcher, sources
from tcdesign.catalog.spectrum.search import balanced_spectrum
from tcdesign.catalog.spectrum.sources import bundled_spectrum
from tcdesign.catalog.storage.sources import list_records
from tcdesign.catalog.storage.store import Catalog
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS, Size
from tcdesign.search.result import SearchResult, Status
from tcdesign.views.catalog.export import export_catalog


@pytest.fixture
def no_bundle(monkeypatch, tmp_path):
    monkeypatch.setattr(sources, "BUNDLE", tmp_path / "no-bundle")


class Searches(list):
    """Stands in for the search: it lists the n asked for, and fails unless it has an answer."""

    def __init__(self):
        self.answers = {}

    def __call__(self, t, p, n, r0, **options):
        self.append(n)
        blank = SearchResult(status=Status.UNKNOWN, size=Size(t, p, n), controls=r0)
        return replace(blank, **self.answers.get(n, {}))

    def finds(self, array, **more):
        evaluation = evaluate_design(Design(array))
        self.answers[array.shape[1]] = {"status": Status.FOUND, "evaluation": evaluation, **more}


@pytest.fixture
def searches(monkeypatch):
    monkeypatch.setattr(searcher, "search_design", stand_in := Searches())
    return stand_in


@pytest.fixture(scope="module")
def ten_and_fifteen():
    return [each.record.design.array for each in bundled_spectrum(4, 5).designs]


@pytest.mark.parametrize(
    ("t", "p", "generators", "impossible", "ending"),
    [
        (2, 3, [6], [3], "a multiple of 6."),
        (3, 3, [9], [], "a multiple of 9."),
        (4, 3, [36], [18], "a multiple of 36."),
        (4, 5, [10, 15], [5], "a multiple of 5 from 10 on."),
        (6, 7, [14, 21], [7], "a multiple of 7 from 14 on."),
    ],
)
def test_the_bundle_settles_every_n(cli, searches, t, p, generators, impossible, ending):
    outcome = cli("spectrum", "-t", t, "-p", p, "--json")
    (row,) = outcome.json
    assert (row["generators"], row["impossible"], row["open"]) == (generators, impossible, [])
    assert row["statement"].endswith(f"exists exactly when n is {ending}")
    assert (outcome.status, searches) == (0, [])


@pytest.mark.slow
def test_the_bundle_settles_every_n_for_all_but_ten_pairs():
    spectra = balanced_spectrum(time_limit=0)
    left = {(each.tests, each.periods): each.open for each in spectra if each.open}
    squares = {(p - 1, p): (p,) for p in (11, 13, 17, 19, 23, 29, 31)}
    assert len(spectra) == 435
    assert left == squares | {(16, 7): (56,), (16, 11): (88,), (25, 11): (220,)}


@pytest.mark.slow
def test_every_pair_agrees_with_every_bundled_record():
    spectra = {(x.tests, x.periods): x for x in balanced_spectrum(time_limit=0)}
    assert len(spectra) == 435
    for record in list_records(selection=Selection(goal="balanced")):
        size = record.case.size
        if record.closed and record.controls == size.subjects and size.tests <= 30:
            assert spectra[size.tests, size.periods].status(size.subjects) is record.status


def test_a_fresh_computation_agrees_and_is_stored(cli, path, no_bundle):
    asked = ("spectrum", "-t", "2-4", "-p", 3, "--catalog", path, "--json")
    fresh = cli(*asked, "--fresh", "--time-limit", 300, "--workers", 1).json
    assert [(x["generators"], x["open"]) for x in fresh] == [([6], []), ([9], []), ([36], [])]
    assert [record.case.size.subjects for record in list_records(path)] == [3, 6, 9, 18, 36]
    assert cli(*asked, "--time-limit", 0).json == fresh


@pytest.mark.parametrize("own", [False, True])
def test_each_command_shows_its_ground(cli, tmp_path, own):
    options = ["--fresh", "--time-limit", 300, "--catalog", tmp_path / "my results.db"] * own
    lines = cli("spectrum", "-t", 2, "-p", 3, *options).out.splitlines()
    proof, design = (shlex.split(x)[1:] for x in lines if x.startswith("    tcdesign"))
    assert "n = 3, r0 = 3, total balance: impossible" in cli(*proof).out
    assert "n = 6, r0 = 6, total balance: found" in cli(*design).out


def test_it_goes_on_only_to_the_n_that_are_open(searches, ten_and_fifteen):
    searches.finds(ten_and_fifteen[0])
    (spectrum,) = balanced_spectrum(4, 5, fresh=True)
    assert searches == [5, 10, 15, 25]
    assert (spectrum.open[:3], spectrum.to_json()["open_count"]) == ((5, 15, 25), None)
    assert [spectrum.status(10**9 + n) for n in (0, 1, 5)] == ["found", "impossible", "unknown"]


def test_an_unknown_on_record_is_searched_only_with_a_limit(cli, searches, path, no_bundle):
    asked = ("spectrum", "-t", 3, "-p", 3, "--catalog", path)
    assert cli(*asked).status == cli(*asked).status == 4
    assert searches == [9, 18, 27, 36, 45]
    assert [record.status for record in list_records(path)] == ["unknown"] * 5
    cli(*asked, "--time-limit", 1)
    assert searches == [9, 18, 27, 36, 45] * 2


def test_a_prime_square_is_named_and_not_searched(searches):
    (spectrum,) = balanced_spectrum(10, 11, fresh=True, time_limit=1)
    assert searches == [22, 33, 44, 55]
    assert "row-complete Latin square of prime order" in spectrum.statement


def test_no_search_passes_its_limit(searches):
    spectra = balanced_spectrum(50, "45-50", fresh=True)
    assert max(searches) <= MAX_BALANCED_SUBJECTS < 100_000 < max(x.step for x in spectra)
    assert all(x.open[0] == x.step for x in spectra)


def test_two_copies_of_a_design_settle_its_own_n(searches, example_1):
    searches.finds(np.tile(example_1.array, 2), method="union of 2 × n = 9 by anneal")
    (spectrum,) = balanced_spectrum(3, 3, fresh=True)
    (ground,) = spectrum.designs
    assert (spectrum.generators, ground.record.provenance.method, searches) == (
        (9,),
        "anneal",
        [9, 18],
    )
    assert not failed_conditions(as_units(ground.record.design.array), 3)


def test_a_part_of_a_union_is_sought_once_more(searches, ten_and_fifteen):
    searches.finds(ten_and_fifteen[0])
    method = "union of 1 × n = 10 by lemma-8 and 1 × n = 15 by anneal"
    searches.finds(np.hstack(ten_and_fifteen), method=method)
    balanced_spectrum(4, 5, fresh=True)
    assert searches == [5, 10, 15, 25, 15]


def test_ctrl_c_keeps_what_is_known(cli, searches, path, example_1):
    searches.finds(example_1.array)
    searches.answers[4] = {"interrupted": True}
    outcome = cli("spectrum", "-t", 3, "--fresh", "--catalog", path, "--json")
    assert (outcome.status, searches) == (130, [9, 4])
    assert [(x["generators"], x["interrupted"]) for x in outcome.json] == [([9], False), ([], True)]
    assert [record.status for record in list_records(path)] == ["found"]


def test_ctrl_c_while_storing_loses_no_design(searches, path, example_1, monkeypatch):
    def interrupted_once(*arguments, **options):
        monkeypatch.setattr(Catalog, "add_record", add_record)
        raise KeyboardInterrupt

    add_record = Catalog.add_record
    monkeypatch.setattr(Catalog, "add_record", interrupted_once)
    searches.finds(example_1.array)
    first, second = balanced_spectrum(3, None, path, fresh=True)
    assert (first.generators, second.interrupted, len(list_records(path))) == ((9,), True, 1)


def test_a_design_in_the_users_catalogue_counts(cli, store, example_1, no_bundle):
    store.add_design(example_1, "the paper")
    assert balanced_spectrum(3, 3, store.path, time_limit=0)[0].generators == (9,)
    assert "exactly" in cli("sizes", "-t", 3, "-p", 3, "--catalog", store.path).out
    assert "exactly" in export_catalog(store.path, format="html")


def lines_of(t, p, n):
    selection = Selection(tests=t, periods=p, subjects=n, controls=n, goal="balanced")
    return json.loads(export_catalog(selection=selection))


def test_a_false_claim_in_a_catalogue_does_not_count(tmp_path, spoiled, no_bundle, caplog):
    design = lines_of(3, 3, 9) | {"design": spoiled.to_lists()}
    proof = lines_of(4, 3, 18) | {"n": 36, "r0": 36}
    (file := tmp_path / "false.jsonl").write_text(f"{json.dumps(design)}\n{json.dumps(proof)}\n")
    spectra = balanced_spectrum("3-4", 3, file, time_limit=0)
    assert [(x.designs, x.proofs, x.tried) for x in spectra] == [((), (), set())] * 2
    assert caplog.text.count("false or unproved") == 2


def test_a_proof_against_a_sum_of_designs_is_an_error(monkeypatch, tmp_path):
    rows = [lines_of(4, 5, 10), lines_of(4, 5, 5) | {"n": 20, "r0": 20}]
    (tmp_path / "t04-p05.jsonl").write_text("\n".join(map(json.dumps, rows)))
    monkeypatch.setattr(sources, "BUNDLE", tmp_path)
    with pytest.raises(VerificationError, match="n = r0 = 20"):
        balanced_spectrum(4, 5)


def test_a_catalogue_in_text_is_only_read(searches, tmp_path, no_bundle, caplog):
    (file := tmp_path / "kept.jsonl").touch()
    balanced_spectrum(3, 3, file)
    assert (file.read_text(), caplog.text.count("no result is stored")) == ("", 1)
    with pytest.raises(InputError, match="would store nothing"):
        balanced_spectrum(3, 3, file, fresh=True)


def test_ranges_skip_the_pairs_without_total_balance(cli):
    outcome = cli("spectrum", "-t", "1-3", "-p", "2-9")
    rows = [line.split()[:3] for line in outcome.out.splitlines() if "a multiple" in line]
    assert rows == [["2", "3", "3"], ["3", "3", "9"], ["3", "4", "4"]]
    assert cli("spectrum", "-t", "1-3", "--details").out.count("This rests on") == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-t 3 -p 5", "t = 3 and p = 5"),
        ("-t 2-3 -p 5-9", "3 ≤ p ≤ t + 1"),
        ("-p 40", "t is 2-30"),
        ("-t 51", "limit of 50"),
        ("-t x", "cannot read"),
        ("--time-limit -1", "time limit"),
        ("--time-limit nan", "time limit"),
        ("--workers 0", "workers"),
        ("--seed -1", "seed"),
        ("--time-limit 0 --catalog missing.db", "missing.db"),
        ("--catalog missing/results.db", "results.db"),
    ],
)
def test_bad_input(cli, options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("spectrum", *options.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
    assert not list(tmp_path.iterdir())


def test_sizes_and_the_page_open_with_the_statement(cli, searches):
    (spectrum,) = balanced_spectrum(4, 5)
    assert " ".join(cli("sizes", "-t", 4, "-p", 5).out.split()).startswith(spectrum.statement)
    page = export_catalog(format="html", selection=Selection(tests=4, subjects=20))
    assert page.index(spectrum.statement) < page.index('<button class="tile')
    assert "Every such n is open" in " ".join(cli("sizes", "-t", 47, "-p", 9).out.split())
    assert searches == []
