"""`optimal_spectrum` and its command: the designs that it names are built and checked."""

import re
import shutil
import subprocess

import pytest
from oracles import as_units, bound_4_1, failed_conditions, least_squares_variances

from tcdesign import Cancelled, InputError, Status, optimal_spectrum, read_design
from tcdesign.catalog.spectrum import sources


def assert_theorem_1_applies(design, point):
    t, p, (n, r0) = design.tests, design.periods, point
    assert design.array.shape == (p, n) and (design.array == 0).sum() == r0
    assert failed_conditions(as_units(design.array), t) == []
    least = min(filter(None, (bound_4_1(t, p, n, x) for x in range(p, n * p // 2 + 1, p))))
    assert bound_4_1(t, p, n, r0) == least
    if n <= 60:
        assert least_squares_variances(design.array, t).sum() == pytest.approx(float(least))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pair", "least"),
    [
        ((2, 3), (6, 6)),
        ((4, 3), (36, 36)),
        ((4, 5), (10, 10)),
        ((5, 5), (105, 125)),
        ((6, 3), (111, 99)),
        ((7, 3), (49, 42)),
        ((7, 6), (2142, 2772)),
    ],
)
def test_the_first_members_are_balanced_and_attain_the_minimum_over_all_r0(pair, least):
    (spectrum,) = optimal_spectrum(*pair, workers=1)
    assert spectrum.least == least and len(spectrum.members) == 5
    for point in spectrum.least, spectrum.members[0]:
        assert spectrum.status(point.subjects) is Status.FOUND
        assert_theorem_1_applies(spectrum.recipe(point.subjects).build(), point)
    assert {spectrum.status(n) for n in range(1, least[0])} == {Status.IMPOSSIBLE}
    assert "exactly when" in spectrum.statement


def test_a_certificate_takes_the_odd_multiples_out_of_the_family(cli):
    (answer,) = cli("spectrum", "--optimal", "-t", 2, "-p", 3, "--json").json
    assert answer["least"] == {"n": 6, "r0": 6} and answer["members"][0] == {"n": 12, "r0": 12}
    assert answer["impossible"][:2] == [{"n": 3, "r0": 3}, {"n": 9, "r0": 9}]
    assert answer["family"] == {
        "kind": "lines",
        "complete": True,
        "lines": [{"first": {"n": 6, "r0": 6}, "step": {"n": 6, "r0": 6}}],
        "others": [],
    }
    assert "At (n, r0) = (3, 3), " in answer["statement"]
    assert [proof["n"] for proof in answer["proofs"]] == [3]


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["missing", "tampered"])
def test_a_missing_or_false_first_design_never_gives_the_least(monkeypatch, cli, fault):
    rows = sources._bundled_rows

    def spoiled(t, p):
        for fields in rows(t, p):
            if (fields["n"], fields["r0"]) != (9, 9):
                yield fields
            elif fault == "tampered":
                yield fields | {"design": "012 " * 9}

    monkeypatch.setattr(sources, "_bundled_rows", spoiled)
    options = "spectrum", "--optimal", "-t", 3, "--time-limit", 0
    (answer,) = cli(*options, "-p", 3, "--json").json
    assert answer["least"] is None and answer["open"][0] == {"n": 9, "r0": 9}
    assert answer["members"][0] == {"n": 18, "r0": 18} and "least" not in answer["statement"]
    table = cli(*options).out
    assert "18*" in table and "(9, 9) open" in table and "A smaller n is open" in table


def test_with_no_record_and_no_search_nothing_is_claimed(cli):
    done = cli("spectrum", "--optimal", "-t", 5, "-p", 3, "--fresh", "--time-limit", 0, "--json")
    (answer,) = done.json
    assert done.status == 4 and answer["open"][0] == {"n": 30, "r0": 30}
    assert answer["members"] == [] and answer["least"] is answer["family"] is None


@pytest.mark.slow
def test_it_searches_for_what_it_lacks_and_keeps_it(path):
    (found,) = optimal_spectrum(5, 3, path, fresh=True, workers=1)
    assert found.least == (30, 30) and list(found.designs) == [(20, 15), (30, 30)]
    assert {each.catalog for each in found.designs.values()} == {str(path)}


def test_cancelling_the_searches_keeps_every_pair_and_claims_nothing(monkeypatch):
    monkeypatch.setattr("tcdesign.model.reporting._SECONDS_BETWEEN_REPORTS", 0)

    def listener(progress):
        if progress.status.startswith("searching"):
            raise Cancelled

    spectra = optimal_spectrum("4-5", 4, fresh=True, workers=1, progress=listener)
    assert [(each.interrupted, each.least) for each in spectra] == [(True, None)] * 2


@pytest.mark.slow
def test_the_compact_text_of_a_sum_reads_back_as_an_optimal_design(cli, tmp_path):
    (answer,) = cli("spectrum", "--optimal", "-t", 6, "-p", 5, "--compact", "--json").json
    assert max(each["copies"] for each in answer["recipe"]) > 1
    (tmp_path / "design.txt").write_text(answer["compact"], encoding="utf-8")
    assert_theorem_1_applies(read_design(tmp_path / "design.txt").design, (495, 525))


@pytest.mark.slow
@pytest.mark.parametrize("compact", [(), ("--compact",)])
def test_the_latex_table_has_each_least_design_and_compiles(cli, tmp_path, compact):
    table = tmp_path / "table.tex"
    assert cli("spectrum", "--optimal", "-t", "4-5", *compact, "-o", table).status == 0
    source = table.read_text(encoding="utf-8")
    rows = re.findall(r"^(\d+) & (\d+) & (\d+) & (\d+) &", source, re.MULTILINE)
    assert len(rows) == 7 and {("4", "5", "10", "10"), ("5", "5", "105", "125")} < set(rows)
    assert ("copy of the design at (25,~25)" in source) == bool(compact)
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    page = r"\documentclass{article}\begin{document}\input{table}\end{document}"
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0 and b"Overfull" not in done.stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--compact"], "needs --optimal"),
        (["--optimal", "--r0", "n"], "takes the best r0"),
        (["--optimal", "-t", 3, "-p", 5], "3 ≤ p ≤ t + 1"),
    ],
)
def test_options_that_do_not_go_together_are_refused(cli, options, cause):
    done = cli("spectrum", *options)
    assert done.status == 2 and cause in " ".join(done.err.split())


@pytest.mark.parametrize("subjects", [0, -3, 2.5, "6"])
def test_a_bad_number_of_subjects_is_refused(subjects):
    (spectrum,) = optimal_spectrum(2, 3)
    with pytest.raises(InputError, match="number of subjects"):
        spectrum.status(subjects)
