"""The time limit and signals while a campaign lists its cases or waits for its catalogue."""

import signal
import sqlite3
from contextlib import closing
from itertools import product, repeat

import pytest
from fresh_campaign import run_campaign

from tcdesign.campaign import coordinator
from tcdesign.campaign.grid import CaseListing, grid_cases
from tcdesign.campaign.job import Answer
from tcdesign.catalog.checking.scoring import scored_record
from tcdesign.catalog.records.record import Provenance
from tcdesign.catalog.storage import database
from tcdesign.catalog.storage.sources import list_records
from tcdesign.evaluate.bounds.paper.lemmas import best_controls
from tcdesign.model.balance.counting import admissible_controls, first_failure
from tcdesign.model.parameters import Parameters, Size
from tcdesign.search import census

CASES = grid_cases(3, 3, 9)


@pytest.mark.slow
def test_the_time_limit_ends_an_endless_listing(path):
    summary = run_campaign(CaseListing(repeat(CASES)), path, time_limit=0.1)
    assert (summary.out_of_time, summary.all_listed, summary.attempts) == (True, False, 0)
    assert "before it had listed" in str(summary)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_an_endless_listing(path, number):
    def batches():
        signal.raise_signal(number)
        yield from repeat([])

    summary = run_campaign(CaseListing(batches()), path)
    assert (summary.interrupted, summary.out_of_time, summary.all_listed) == (True, False, False)


def test_a_grid_that_was_cut_short_is_not_called_settled(cli, path, monkeypatch):
    monkeypatch.setattr(coordinator, "_BRIEF_LISTING_SECONDS", 0)
    grid = ("-t", "41-50", "-p", "3-7", "-n", "1-5000", "--catalog", path)
    outcome = cli("campaign", "--fresh", *grid, "--time-limit", 1e-6, "--json")
    assert (outcome.status, outcome.json["all_listed"], outcome.json["open"]) == (4, False, 0)
    assert "listing the cases" in outcome.err


def test_a_large_grid_seldom_scans_every_r0(monkeypatch):
    scanned = []
    monkeypatch.setattr(census, "best_controls", lambda x: scanned.append(x) or best_controls(x))
    grid_cases(41, "3-7", "1-5000")
    assert len(scanned) < 10  # of the several hundred sizes that pass counting


@pytest.mark.slow
def test_the_shortcuts_of_the_listing_lose_no_case():
    for t, p, n in product(range(2, 8), range(3, 9), range(1, 61)):
        if p <= t + 1:
            size, every = Size(t, p, n), range(p, p * n, p)
            admissible = [r0 for r0 in every if not first_failure(Parameters(t, p, n, r0))]
            assert admissible_controls(size) == admissible
            wanted = {n, *(best_controls(size) or (0, ()))[1]}
            assert census.census_controls(size) == [r0 for r0 in admissible if r0 in wanted]


@pytest.mark.slow
@pytest.mark.parametrize("lock", ["BEGIN", "BEGIN EXCLUSIVE"])
def test_a_result_outlives_a_signal_that_comes_while_the_catalogue_is_locked(
    path, example_1, monkeypatch, caplog, lock
):
    found = scored_record(CASES[0], example_1, Provenance(source="campaign"))

    class LockingRunner(coordinator.LocalRunner):
        def submit(self, job):
            self.job = job

        def collect(self, timeout):
            other.execute(lock)
            other.execute("SELECT * FROM records").fetchall()
            signal.raise_signal(signal.SIGTERM)
            return [(self.job, Answer(found, complete=True))]

    monkeypatch.setattr(coordinator, "LocalRunner", LockingRunner)
    monkeypatch.setattr(database, "_BRIEF_SECONDS", 0)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        summary = run_campaign(CASES, path)
    assert (summary.interrupted, summary.settled) == (True, tuple(CASES))
    assert "Waiting for another program" in caplog.text
    assert list_records(path) == []
    assert run_campaign(CASES, path).attempts == 0
    assert (list_records(path), list(path.parent.iterdir())) == ([found], [path])


@pytest.mark.slow
def test_the_time_limit_ends_the_wait_for_a_reader(store, path, monkeypatch):
    monkeypatch.setattr(database, "_BRIEF_SECONDS", 0)
    with closing(sqlite3.connect(path, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM records").fetchall()
        summary = run_campaign(CASES, path, time_limit=0.5)
    assert (summary.out_of_time, summary.open) == (True, tuple(CASES))
