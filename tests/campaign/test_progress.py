"""A campaign reports to a listener, which can cancel it. On a terminal it draws a bar."""

import sys
from itertools import repeat
from pathlib import Path

import pytest
from fresh_campaign import run_campaign

from tcdesign import Cancelled, grid_cases, list_history, list_records
from tcdesign.campaign import coordinator, supervisor
from tcdesign.campaign.display import CampaignDisplay
from tcdesign.campaign.grid import CaseListing
from tcdesign.model import progress

CASES = grid_cases(2, 3, "3-6", controls="n")


@pytest.mark.slow
def test_cancelling_keeps_the_results_so_far(path, monkeypatch, capsys):
    faulty = [sys.executable, "-P", str(Path(__file__).with_name("faulty_worker.py"))]
    monkeypatch.setattr(supervisor, "WORKER_COMMAND", [*faulty, "6=slow"])
    reports = []

    def cancel_once_one_is_settled(report):
        reports.append(report)
        if "1 settled" in report.status:
            raise Cancelled

    summary = run_campaign(CASES, path, workers=1, progress=cancel_once_one_is_settled)
    assert (summary.interrupted, summary.out_of_time, summary.failures) == (True, False, ())
    assert (summary.settled, summary.open) == ((CASES[0],), (CASES[1],))
    assert list_records(path)[0].status == "impossible"
    assert [x.case for x in list_history(path) if x.effort] == [CASES[0]]
    assert (reports[0].fraction, reports[-1].fraction) == (0, 0.5)
    assert capsys.readouterr().err == ""


def test_cancelling_ends_an_endless_listing(path, monkeypatch):
    def cancel(report):
        raise Cancelled

    monkeypatch.setattr(coordinator, "_BRIEF_LISTING_SECONDS", 0)
    summary = run_campaign(CaseListing(repeat(CASES)), path, progress=cancel)
    assert (summary.interrupted, summary.all_listed, summary.attempts) == (True, False, 0)


def test_an_error_of_the_listener_is_not_swallowed(path):
    def broken(report):
        raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        run_campaign(CASES, path, progress=broken)


def test_a_terminal_gets_a_bar_and_only_the_notable_lines(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(progress, "_BAR_DELAY_SECONDS", 0)
    display = CampaignDisplay(True)
    display.begin_rounds(4)
    display.set_round(2, 1, "3 settled")
    display.report()
    display.log("routine")
    display.log("a crash", notable=True)
    display.close()
    shown = capsys.readouterr().err
    assert "round 2: 3/4 cases, 3 settled" in shown
    assert ("a crash" in shown, "routine" in shown) == (True, False)
