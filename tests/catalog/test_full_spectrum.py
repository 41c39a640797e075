"""`spectrum --r0 all`, and the designs that `search` builds on demand."""

import json
import shlex
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_units, failed_conditions

import tcdesign
from tcdesign import Size, Status, balanced_recipe, full_spectrum, list_records
from tcdesign.actions import search as search_action
from tcdesign.catalog.records.bundle import BUNDLE
from tcdesign.catalog.spectrum import searcher, sources
from tcdesign.catalog.spectrum.best_recipe import best_point
from tcdesign.evaluate.balance.conditions import is_balanced_part
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.balance.sectors import Point
from tcdesign.model.balance.tests_only import as_part
from tcdesign.search.result import SearchResult

bundled = cache(sources.bundled_full_spectrum)
UNSETTLED = {(4, 3), (8, 5), (9, 4), (10, 11), (12, 7), (12, 13)}
PAIRS = st.integers(2, 12).flatmap(lambda t: st.tuples(st.just(t), st.integers(3, t + 1)))


def place(row):
    return row["t"], row["n"], row.get("r0")


def gives_up(t, p, n, r0, **_):
    return SearchResult(status=Status.UNKNOWN, size=Size(t, p, n), controls=r0)


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(searcher, "search_design", lambda *asked, **_: pytest.fail(f"{asked}"))


@pytest.fixture
def own_bundle(monkeypatch, tmp_path):
    """Put in the bundle's place a folder with just the generators of t = 5 and p = 4, edited."""
    kept = {(4, 20, 16), (5, 30, 20), (5, 40, 40), (5, 60, 80), (5, 40, 80)}

    def make(edit):
        for name in "t04-p04.jsonl", "t05-p04.jsonl":
            rows = map(json.loads, (BUNDLE / name).read_text(encoding="utf-8").splitlines())
            rows = (x for x in rows if x["goal"] == "balanced" and place(x) in kept)
            edited = filter(None, map(edit, rows))
            (tmp_path / name).write_text("".join(json.dumps(row) + "\n" for row in edited))
        monkeypatch.setattr(sources, "BUNDLE", tmp_path)

    return make


@pytest.mark.slow
@settings(max_examples=40)
@given(PAIRS, st.data())
def test_designs_at_random_points_are_balanced_by_the_definitions(pair, data):
    t, p = pair
    first = data.draw(st.integers(2, 1200))
    n = next(n for n in range(first, 9999) if admissible_controls(Size(t, p, n)))
    r0 = data.draw(st.sampled_from(admissible_controls(Size(t, p, n))))
    spectrum = bundled(t, p)
    recipe = spectrum.recipe(n, r0)
    if spectrum.settled and not spectrum.proofs:
        assert recipe is not None
    if recipe is not None:
        # Put together here, so that the check owes nothing to `build`.
        array = np.hstack([x.design.array for x in recipe.ingredients for _ in range(x.copies)])
        assert (array.shape, int((array == 0).sum())) == ((p, n), r0)
        assert not failed_conditions(as_units(array), t)
        assert recipe.build() == tcdesign.Design(array, t).sorted()


@pytest.mark.slow
def test_the_bundle_settles_all_but_the_listed_pairs(no_search):
    spectra = full_spectrum()
    assert len(spectra) == 66
    assert sum(len(each.generators) for each in spectra) == 743
    assert {(x.tests, x.periods) for x in spectra if not x.settled} == UNSETTLED
    assert all(("exactly" in each.statement) == each.settled for each in spectra)


@pytest.mark.slow
def test_no_bundled_record_contradicts_a_statement():
    for record in list_records(None, tcdesign.Selection(tests="2-12", goal="balanced")):
        size, controls = record.case.size, record.case.controls
        if record.closed and controls:
            assert (
                bundled(size.tests, size.periods).status(size.subjects, controls) is record.status
            )


def test_two_tests_need_an_even_n(cli, no_search):
    """Both generators pass counting, but a certificate rules out every odd n."""
    (found,) = cli("spectrum", "--r0", "all", "-t", 2, "-p", 3, "--json").json
    assert (found["settled"], found["open_points"]) == (True, [])
    assert (found["generators"], found["basis"]) == ([[3, 3], [4, 6]], [[4, 6], [6, 6]])
    assert found["impossible_generators"] == [[3, 3]]
    for n in 10**9, 10**9 + 1:
        assert balanced_recipe(2, 3, n).status is (Status.IMPOSSIBLE if n % 2 else Status.FOUND)


@pytest.mark.parametrize("lost", [(5, 30, 20), (4, 20, 16), (5, 40, 40)])
@pytest.mark.parametrize("is_tampered", [False, True])
def test_a_missing_or_tampered_generator_never_gives_exactly(own_bundle, caplog, lost, is_tampered):
    def edit(row):
        if place(row) != lost:
            return row
        head, _, words = row["design"].rpartition(":")
        first, *rest = words.split()
        spoiled = " ".join([first[1] + first[0] + first[2:], *rest])
        return row | {"design": f"{head}: {spoiled}" if head else spoiled} if is_tampered else None

    own_bundle(lambda row: row)
    assert "exactly" in full_spectrum(5, 4, time_limit=0)[0].statement
    own_bundle(edit)
    (spectrum,) = full_spectrum(5, 4, time_limit=0)
    assert not spectrum.settled
    assert "exactly" not in spectrum.statement
    assert spectrum.open_generators == [(lost[1], lost[2] if lost[0] == 5 else 0)]
    assert ("is ignored" in caplog.text) == is_tampered


def test_a_false_design_in_a_catalogue_does_not_count(tmp_path, spoiled, monkeypatch, caplog):
    (true,) = list_records(
        None, tcdesign.Selection(tests=3, periods=3, subjects=9, goal="balanced", controls=9)
    )
    path = tmp_path / "own.jsonl"
    monkeypatch.setattr(sources, "BUNDLE", tmp_path / "no-bundle")
    for design, status in (true.design, Status.FOUND), (spoiled, Status.UNKNOWN):
        path.write_text(json.dumps(true.to_json() | {"design": design.to_lists()}))
        assert full_spectrum(3, 3, path, time_limit=0)[0].status(90, 90) is status
    assert "is ignored" in caplog.text


@pytest.mark.slow
def test_a_fresh_computation_agrees_is_stored_and_can_be_shown(cli, path, monkeypatch, tmp_path):
    """At t = 3 and p = 3 the part with n = 3 would be a row-complete square, which cannot be."""
    expected = bundled(3, 3).basis
    options = ["spectrum", "--r0", "all", "-t", 3, "-p", 3, "--catalog", path, "--json"]
    (fresh,) = cli(*options, "--fresh").json
    assert (fresh["settled"], fresh["impossible_generators"]) == (True, [[3, 0]])
    assert list(map(tuple, fresh["basis"])) == expected
    monkeypatch.setattr(sources, "BUNDLE", tmp_path / "no-bundle")
    assert cli(*options, "--time-limit", 0).json[0]["statement"] == fresh["statement"]
    for ground in fresh["designs"] + fresh["proofs"]:
        assert cli(*shlex.split(ground["command"])[1:]).status in (0, 3)


def test_open_generators_lead_on_to_their_small_sums(monkeypatch):
    asked = []

    def search(*parameters, **options):
        asked.append(parameters)
        return gives_up(*parameters)

    monkeypatch.setattr(searcher, "search_design", search)
    (spectrum,) = full_spectrum(2, 3, fresh=True)
    assert [each[2:] for each in asked[:5]] == [(3, 3), (4, 6), (6, 6), (7, 9), (8, 12)]
    assert len(set(asked)) == len(asked)
    assert spectrum.statement.endswith("Every such point is open.")


def test_ctrl_c_marks_the_pairs_that_were_not_finished(cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(searcher, "search_design", interrupt)
    run = cli("spectrum", "--r0", "all", "-t", "2-3", "--fresh", "--json")
    assert (run.status, [each["interrupted"] for each in run.json]) == (130, [True] * 3)


@pytest.mark.parametrize(("t", "p", "n"), [(4, 3, 12), (4, 4, 4), (5, 4, 20), (7, 4, 14)])
def test_a_part_is_its_twin_with_the_control_renamed(cli, t, p, n):
    found = cli("search", "-t", t, "-p", p, "-n", n, "--r0", 0, "--json").json
    array = np.array(found["design"])
    assert (array.shape, array.min(), array.max()) == ((p, n), 1, t)
    for test in range(1, t + 1):  # Whichever test is called the control, the rest is balanced.
        assert not failed_conditions(as_units((array - test) % t), t - 1)


def test_only_a_twin_gives_a_part(example_1):
    assert not is_balanced_part(example_1)
    assert not is_balanced_part(as_part(example_1))


@given(PAIRS, st.integers(1, 150))
def test_the_best_r0_is_that_of_trying_them_all(pair, multiple):
    size, spectrum = Size(*pair, multiple * pair[0]), bundled(*pair)
    statuses = {r0: spectrum.status(size.subjects, r0) for r0 in admissible_controls(size)}
    possible = [r0 for r0, status in statuses.items() if status is not Status.IMPOSSIBLE]
    best = min(possible, key=lambda r0: tcdesign.lemma_5_bound(size, r0) or 1e99, default=None)
    assert best_point(spectrum, size.subjects, None) == (best and Point(size.subjects, best))
    assert (spectrum.existence.proofs_against_all(size.subjects) is None) == bool(possible)


@pytest.mark.slow
def test_past_the_limit_search_gives_a_recipe(cli, tmp_path, no_search):
    """The paper's Example 5 has n = 28 and the trace 1.023270."""
    found = cli("search", "-t", 7, "-p", 4, "-n", 28 * 10**9, "--json").json
    assert [(x["n"], x["r0"], x["copies"]) for x in found["sum_of"]] == [(28, 28, 10**9)]
    assert (found["design"], found["theorem_1"]) == (None, True)
    assert found["trace"] * 10**9 == pytest.approx(1.023270, abs=1e-6)
    path = tmp_path / "large.csv"
    run = cli("search", "-t", 3, "-p", 3, "-n", 25_002, "--r0", 18_000, "-o", path)
    assert (run.status, "Theorem 1 does not apply" in run.out) == (0, True)
    written = tcdesign.evaluate_design(tcdesign.read_design(path).design)
    assert (written.design.controls, written.totally_balanced) == (18_000, True)
    assert f"{written.trace:.6g}" in run.out


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("-t 7 -p 5 -n 100003", 3, "every r0 fails a counting condition"),
        ("-t 4 -p 3 -n 1800018 --r0 1800018", 3, "the proof at (n, r0) = (18, 18)"),
        ("-t 5 -p 3 -n 10 --r0 0", 3, "no balanced part"),
        ("-t 4 -p 3 -n 1200010 --r0 6", 4, "Unknown"),
        ("-t 3 -p 3 -n 900000 -o x.csv", 2, "at most 100,000 subjects"),
        ("-t 3 -p 3 -n 90000 --method cp-sat --proof", 2, "does not take --method or --proof"),
        ("-t 3 -p 3 -n 9 --r0 -3", 2, "r0"),
        ("-t 3 -p 5 -n 90000", 2, "3 ≤ p ≤ t + 1"),
    ],
)
def test_recipes_that_cannot_be_had(cli, monkeypatch, options, status, words):
    monkeypatch.setattr(searcher, "search_design", gives_up)
    run = cli("search", *options.split())
    assert (run.status, words in " ".join((run.out + run.err).split())) == (status, True)


def test_a_search_that_fails_falls_back_on_a_sum(cli, monkeypatch):
    monkeypatch.setattr(search_action, "search_design", gives_up)
    asked = ["search", "-t", 5, "-p", 4, "-n", 90, "--r0", 60, "--json"]
    found = cli(*asked).json
    assert found["method"].startswith("the sum of recorded designs")
    assert not failed_conditions(as_units(np.array(found["design"])), 5)
    assert cli(*asked, "--fresh").status == cli(*asked, "--method", "anneal").status == 4


@pytest.mark.parametrize(
    ("command", "row"),
    [
        ("spectrum -t 2-3", r"3 & 3 & 9 & \raggedright a multiple of 9"),
        ("spectrum --r0 all -t 2-3", r"2 & 3 & \raggedright (4,~6), (6,~6)"),
        ("sizes -t 2-3 -p 3-4 -n 9", r"3 & 3 & 9 & 9 & 1.115909 & optimal"),
    ],
)
def test_tables_are_written_as_latex(cli, tmp_path, command, row):
    assert cli(*command.split(), "-o", tmp_path / "table.tex").status == 0
    assert row in (tmp_path / "table.tex").read_text(encoding="utf-8")
    refused = cli(*command.split(), "-o", tmp_path / "table.csv")
    assert (refused.status, refused.out, ".tex" in refused.err) == (2, "", True)


@pytest.mark.slow
def test_the_page_has_both_statements_and_the_picture():
    page = tcdesign.export_catalog(format="html", selection=tcdesign.Selection(tests=3))
    first, _ = json.loads(page.partition("const fullTheorems = ")[2].partition(";\n")[0])
    assert ["exactly when" in each for each in first["statements"]] == [True, True]
    assert first["least"] == [9, 9]  # the paper's Example 1
    generators = [[3, 0, "impossible"], [9, 9, "found"], [12, 18, "found"]]
    assert first["picture"]["generators"] == generators


@pytest.mark.slow
def test_a_twin_is_searched_under_groups_that_move_the_control():
    """No group that fixes the control is known to give (8, 7, 36, 28)."""
    result = tcdesign.search_design(8, 7, 36, 28, method="anneal", workers=1)
    assert result.group.endswith("moving the control")
    assert not failed_conditions(as_units(result.design.array), 8)
