import random
import re
from dataclasses import replace
from itertools import product

import pytest

from tcdesign.catalog import verification
from tcdesign.catalog.records import json_lines
from tcdesign.catalog.records.bundle import BUNDLE, bundle_files, bundled_records
from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.json_lines import compact_lines
from tcdesign.catalog.records.literature import literature_notes
from tcdesign.catalog.sizes import balanced_sizes
from tcdesign.catalog.storage.sources import list_records
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.search.census import census
from tcdesign.search.result import OptimizeResult, SearchResult, Status
from tcdesign.views.catalog.better_known import better_known


@pytest.fixture(scope="module")
def bundle():
    return {record.case: record for record in list_records()}


@pytest.mark.slow
def test_a_tenth_of_the_records_pass_the_referee(monkeypatch):
    """`make wheel-check` verifies them all."""
    rows = random.Random(0).sample(list(verification.stored_rows(None)), 550)
    monkeypatch.setattr(verification, "stored_rows", lambda catalog: rows)
    verified = verification.verify_catalog()
    assert verified.problems == verified.unchecked == ()
    assert len(verified.passed) == len(rows)


@pytest.mark.slow
def test_the_files_are_as_export_writes_them(bundle, monkeypatch):
    text = "".join(file.read_text(encoding="utf-8") for file in bundle_files(BUNDLE))
    # Each design keeps its spelling, which a longer list of groups could shorten.
    spellings = iter(re.findall(r'"design":"([^"]*)"', text))
    monkeypatch.setattr(json_lines, "shortest_text", lambda design: next(spellings))
    assert text.splitlines() == compact_lines(bundle.values()).splitlines()


def test_it_stays_under_6_mb():
    assert sum(file.stat().st_size for file in BUNDLE.iterdir()) < 6_000_000


@pytest.mark.slow
def test_it_holds_the_census_with_its_core_settled(bundle):
    closed = {each: bundle[Case.of(each)].closed for each in census()}
    core = [x for x in closed if x.tests <= 12 and x.periods <= 8 and x.subjects <= 200]
    assert (len(closed), sum(closed[each] for each in core)) == (1248, 399)


@pytest.mark.slow
def test_it_holds_the_best_designs_of_small_sizes(bundle):
    for t, p, n in product(range(1, 7), range(2, 6), range(10, 25)):
        narrow, wide = (bundle[Case(Size(t, p, n), goal)] for goal in (Goal.LAMBDA, Goal.ALL))
        assert narrow.status == "impossible" or wide.trace <= narrow.trace


@pytest.mark.parametrize(
    ("size", "controls", "trace"),
    [((5, 5, 50), 50, 0.24299), ((7, 5, 35), 35, 0.61529), ((7, 4, 28), 28, 1.02327)],
)
def test_it_agrees_with_the_figures_in_the_paper(bundle, size, controls, trace):
    assert bundle[Case(Size(*size), controls=controls)].trace == pytest.approx(trace, abs=1e-5)


@pytest.mark.slow
def test_the_trace_that_sizes_promises_is_that_of_each_design(bundle):
    rows = [row for t, p in [(2, 3), (4, 5), (7, 3)] for row in balanced_sizes(t, p, "1-120")]
    found = [row for row in rows if row.status == "found"]
    assert len(found) > 30
    assert all(row.trace == row.record.trace for row in found)


def test_the_quick_reader_finds_the_same_records(bundle):
    for size in Size(3, 3, 9), Size(3, 3, 90), Size(50, 50, 1):
        assert bundled_records(size) == [x for x in bundle.values() if x.case.size == size]


def test_literature():
    pigeon, paper = literature_notes(Size(5, 5, 25))
    assert pigeon.startswith("Pigeon (1984): a totally balanced design")
    assert "left open" in paper
    assert "Example 10" in literature_notes(Size(4, 5, 48))[0]
    assert literature_notes(Size(5, 5, 26)) == ()


def unknown(t, p, n, controls=None):
    return SearchResult(status=Status.UNKNOWN, size=Size(t, p, n), controls=controls)


@pytest.mark.parametrize("controls", [None, 25])
def test_an_unknown_points_to_a_design_with_a_command_that_shows_it(cli, controls):
    sentence = better_known(unknown(5, 5, 25, controls))
    assert "0.485976" in sentence
    assert "0.485976" in cli(*sentence.split("`")[1].split()[1:]).out


@pytest.mark.parametrize("controls", [None, 5])
def test_an_unknown_points_to_a_proof(cli, controls):
    sentence = better_known(unknown(4, 5, 5, controls))
    assert "no such design" in sentence
    assert "impossible" in cli(*sentence.split("`")[1].split()[1:]).out


def test_only_a_better_result_is_pointed_to(example_1, spoiled):
    result = OptimizeResult(
        status=Status.FOUND,
        size=spoiled.size,
        evaluation=evaluate_design(spoiled),
        design_class=DesignClass.LAMBDA,
    )
    assert "a better design, with Tr(M⁻¹) = 1.115909" in better_known(result)
    assert better_known(replace(result, evaluation=evaluate_design(example_1))) is None
    assert better_known(unknown(4, 5, 48, 120)) is None
    assert better_known(unknown(30, 4, 4000)) is None
