import json
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from fresh_campaign import run_campaign

from tcdesign.campaign import supervisor
from tcdesign.campaign.grid import grid_cases
from tcdesign.catalog.records.case import Case
from tcdesign.catalog.storage.sources import list_history, list_records
from tcdesign.catalog.verification import verify_catalog
from tcdesign.model.errors import InputError, TcdesignError
from tcdesign.model.parameters import Size

GRID = ("-t", "2-4", "-p", "3-4", "-n", "1-60")
CASES = grid_cases("2-4", "3-4", "1-60")
FAULTY = [sys.executable, str(Path(__file__).with_name("faulty_worker.py"))]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def verdicts(path):
    return {record.case: (record.status, record.trace) for record in list_records(path)}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("unbroken") / "results.db"
    path.touch()
    return path, run_campaign(CASES, path, workers=1)


@pytest.fixture
def campaign(python, path):
    """Start the command in a process of its own, after some lines of set-up."""

    def start(setup, *options):
        script = f"{setup}\nfrom tcdesign.cli.main import main\nmain()"
        return python(
            "-c", script, "campaign", "--fresh", *GRID, "--catalog", path, *options, **PIPES
        )

    return start


@pytest.fixture
def faults(monkeypatch):
    return lambda which: monkeypatch.setattr(supervisor, "WORKER_COMMAND", [*FAULTY, which])


@pytest.mark.slow
def test_a_campaign_from_an_empty_file_settles_its_grid_as_the_paper_does(unbroken):
    path, summary = unbroken
    assert (set(summary.settled), summary.open, summary.failures) == (set(CASES), (), ())
    found = verdicts(path)
    assert found[Case(Size(2, 3, 3), controls=3)] == ("impossible", None)
    assert found[Case(Size(4, 3, 18), controls=18)] == ("impossible", None)
    assert found[Case(Size(3, 3, 9), controls=9)] == ("found", pytest.approx(1.115909091))
    assert verify_catalog(path).ok


@pytest.mark.slow
def test_resuming_a_finished_campaign_does_no_work(unbroken, monkeypatch):
    path, _ = unbroken
    before = path.read_bytes()
    monkeypatch.setattr(supervisor, "WORKER_COMMAND", ["no such program"])
    summary = run_campaign(CASES, path)
    assert (summary.attempts, summary.settled, summary.open) == (0, (), ())
    assert path.read_bytes() == before


SIGKILL_AFTER = """
import itertools, os, signal, psutil
from tcdesign.catalog.storage.database import Database
from tcdesign.catalog.storage.store import Catalog
from tcdesign.campaign.supervisor import _Process
calls, original = itertools.count(1), {method}
def dying(*arguments, **options):
    result = original(*arguments, **options)
    if next(calls) == {call}:
        print(*(worker.pid for worker in psutil.Process().children()), flush=True)
        os.kill(os.getpid(), signal.SIGKILL)
    return result
{method} = dying
"""


def processes(identifiers):
    for identifier in identifiers:
        with suppress(psutil.NoSuchProcess):
            yield psutil.Process(int(identifier))


@pytest.mark.slow
def test_sigkill_loses_nothing_and_leaves_no_worker(
    campaign, path, unbroken, eventually, all_ended
):
    held = []
    for method, call, committed in [
        ("_Process.__init__", 1, 0),  # while a worker starts
        ("Catalog.add_record", 7, 7),  # just after a commit
        ("Database.insert", 11, 5),  # between the sixth record and its line of history
    ]:
        process = campaign(SIGKILL_AFTER.format(method=method, call=call), "--workers", 2)
        workers = process.communicate()[0].split()
        assert (process.returncode, bool(workers)) == (-signal.SIGKILL, True)
        eventually(lambda workers=workers: all_ended(processes(workers)))
        before, held = held, list_records(path)
        assert all(record in held for record in before)
        assert len(held) == len(list_history(path)) == len(before) + committed
    summary = run_campaign(CASES, path, workers=1)
    assert len(summary.settled) == len(CASES) - sum(record.closed for record in held)
    assert verdicts(path) == verdicts(unbroken[0])
    assert verify_catalog(path).ok


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_mid_search_keeps_the_results_and_ends_the_worker(
    campaign, path, number, eventually, all_ended
):
    command = [*FAULTY, "6=slow"]
    setup = f"from tcdesign.campaign import supervisor; supervisor.WORKER_COMMAND = {command!r}"
    process = campaign(setup, "--workers", 1, "--json")
    assert any("n = 3, r0 = 3, total balance: impossible" in line for line in process.stderr)
    (worker,) = psutil.Process(process.pid).children()
    process.send_signal(number)
    output, errors = process.communicate()
    eventually(lambda: all_ended([worker]))
    assert [x.case for x in list_records(path) if x.closed] == CASES[:1]
    if number != signal.SIGKILL:
        summary = json.loads(output)
        assert (process.returncode, summary["settled"], summary["failures"]) == (130, 1, [])
        assert "Traceback" not in errors


@pytest.mark.slow
def test_a_full_disk_stops_the_campaign_and_it_resumes(campaign, path, unbroken):
    # The workers are spared the limit, as their compiler's cache may be on another disk.
    setup = (
        "import resource; from tcdesign.campaign import supervisor\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (36_864, resource.RLIM_INFINITY))\n"
        "supervisor.WORKER_COMMAND[:0] = ['sh', '-c', 'ulimit -f unlimited; exec \"$@\"', 'sh']"
    )
    process = campaign(setup, "--workers", 1)
    errors = process.communicate()[1]
    assert process.returncode == 2
    assert "disk is full" in errors.splitlines()[-1]
    assert 0 < len(list_records(path)) == errors.count("round ") < len(CASES)
    run_campaign(CASES, path, workers=1)
    assert verdicts(path) == verdicts(unbroken[0])


def outcomes(path):
    by_subjects = {}
    for attempt in list_history(path):
        by_subjects.setdefault(attempt.case.size.subjects, []).append(attempt.outcome)
    return by_subjects


@pytest.mark.slow
def test_failures_are_recorded_as_what_they_are_and_the_rest_go_on(path, faults):
    faults("3=crash,6=raise,9=swell,12=lie")
    cases = grid_cases(2, 3, "3-15", controls="n")
    summary = run_campaign(cases, path, workers=1, memory_limit=0.7)
    assert outcomes(path) == {
        3: ["crashed"] * 2,
        6: ["crashed"] * 2,
        9: ["out-of-memory"] * 2,
        12: ["rejected"],
        15: ["settled"],
    }
    assert (summary.settled, summary.open) == (tuple(cases[4:]), tuple(cases[:4]))
    notes = [record.note for record in list_records(path)]
    assert "signal 9" in notes[0]
    assert notes[1] == "crashed: ZeroDivisionError: on purpose"
    faults("0=none")
    assert run_campaign(cases, path, workers=1).settled == tuple(cases[:4])


@pytest.mark.slow
def test_a_hung_search_is_ended_and_recorded(path, faults, monkeypatch):
    faults("3=hang")
    monkeypatch.setattr(supervisor, "STOP_SECONDS", 0.1)
    summary = run_campaign(grid_cases(2, 3, 3), path, effort=0.1, patience=1)
    assert outcomes(path) == {3: ["hung"] * 2}
    assert len(summary.open) == 1


@pytest.mark.slow
def test_unknown_cases_come_round_again_with_more_effort_and_new_seeds(path, faults):
    faults("6=hard,12=hard")
    cases = grid_cases(2, 3, "6,12", controls="n")
    assert len(run_campaign(cases[::-1], path, rounds=2, workers=1).open) == 2
    assert run_campaign(cases, path, rounds=2).attempts == 0
    assert len(run_campaign(cases, path, workers=1).settled) == 2
    history = list_history(path)
    entries = [(attempt.effort, attempt.case.size.subjects) for attempt in history]
    assert entries == [(1, 6), (1, 12), (3, 6), (3, 12), (9, 6), (9, 12)]
    assert len({attempt.provenance.seed for attempt in history}) == 6


@pytest.mark.slow
def test_the_time_limit_ends_a_running_search_which_uses_up_no_round(path, faults):
    faults("6=slow")
    summary = run_campaign(grid_cases(2, 3, 6, controls="n"), path, time_limit=2)
    assert (summary.out_of_time, summary.interrupted, len(summary.open)) == (True, False, 1)
    assert summary.failures == ()
    assert not any(attempt.effort for attempt in list_history(path))


def test_a_worker_that_cannot_start_is_one_clear_error(path, monkeypatch):
    monkeypatch.setattr(supervisor, "WORKER_COMMAND", [sys.executable, "-c", "import no_solver"])
    with pytest.raises(TcdesignError, match=r"cannot start a worker.*no_solver"):
        run_campaign(CASES, path)
    assert list_records(path) == []


@pytest.mark.slow
def test_further_rounds_improve_a_record(path, store, spoiled):
    store.add_design(spoiled, "a protocol")
    cases = grid_cases(3, 3, 9, goal="optimize", classes="lambda,all")
    summary = run_campaign(cases, path, rounds=2, workers=1)
    assert (summary.improved, summary.settled) == (tuple(cases[:1]), tuple(cases[1:]))
    in_lambda, in_all = store.records()
    assert (in_lambda.trace, in_lambda.optimal) == (pytest.approx(1.115909091), True)
    assert in_all.trace <= in_lambda.trace
    assert in_all.provenance == in_lambda.provenance or in_all.trace < in_lambda.trace
    assert run_campaign(cases, path, rounds=2).attempts == 0


@pytest.mark.slow
def test_a_case_without_r0_is_settled_by_any_design(path):
    cases = [Case(Size(3, 3, 9)), Case(Size(3, 3, 10))]
    assert run_campaign(cases, path, workers=1, effort=100).settled == tuple(cases)
    assert [(x.controls, x.status) for x in list_records(path)] == [
        (9, "found"),
        (None, "impossible"),
    ]
    assert run_campaign(cases, path).attempts == 0


@pytest.mark.parametrize(
    "option",
    [
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"rounds": 0},
        {"rounds": 13},
        {"effort": -1},
        {"workers": 0},
        {"workers": 10**30},
        {"effort": 1e308},
        {"seed": -1},
        {"memory_limit": 0},
    ],
)
def test_a_bad_option_is_refused_before_any_file_is_made(path, option):
    with pytest.raises(InputError, match=next(iter(option)).replace("_", " ")):
        run_campaign(CASES, path, **option)
    assert not path.exists()
