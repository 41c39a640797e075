import json
import signal
import socket
import subprocess
from contextlib import suppress

import distributed
import psutil
import pytest
from distributed import Client
from fresh_campaign import run_campaign

from tcdesign.campaign import cluster
from tcdesign.campaign.grid import grid_cases
from tcdesign.catalog.records.selection import Selection
from tcdesign.catalog.storage.sources import list_history, list_records
from tcdesign.catalog.verification import verify_catalog
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.rules.built_in import OnlySequences

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture
def scheduler(python, tmp_path, eventually):
    file = tmp_path / "scheduler.json"
    process = python("-m", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file)

    def address():
        with suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]

    return process, eventually(address)


@pytest.mark.slow
def test_every_result_arrives_though_a_worker_is_killed_in_mid_task(
    scheduler, python, path, tmp_path, eventually, all_ended
):
    address = scheduler[1]
    worker = ("-m", "dask", "worker", address, *LOOPBACK, "--nthreads", 1)
    worker += ("--local-directory", tmp_path)
    python(*worker, "--name", "survivor")
    victim = psutil.Process(python(*worker, "--name", "victim", "--no-nanny").pid)
    with Client(address, timeout=300, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=300)
        names = {each["name"]: at for at, each in client.scheduler_info()["workers"].items()}
        grid = ("-t", "2-4", "-p", "3", "-n", "1-36", "--catalog", path, "--json")
        campaign = python(
            "-m", "tcdesign", "campaign", "--fresh", *grid, "--scheduler", address, **PIPES
        )
        # A Dask worker gets a child with its first job. Frozen, it cannot finish that job.
        children = eventually(victim.children)
        victim.suspend()
        eventually(lambda: client.processing()[names["victim"]])
        victim.kill()
    output, errors = campaign.communicate()
    assert campaign.returncode == 0, errors
    cases = grid_cases("2-4", 3, "1-36")
    assert json.loads(output)["settled"] == len(cases)
    assert [record.case for record in list_records(path)] == cases
    assert sum(attempt.outcome == "settled" for attempt in list_history(path)) == len(cases)
    assert verify_catalog(path).ok
    eventually(lambda: all_ended(children))


@pytest.mark.slow
def test_a_campaign_waits_for_workers_and_reports_a_lost_scheduler(scheduler, python, path):
    process, address = scheduler
    grid = ("-t", 3, "-p", 3, "-n", 9, "--catalog", path)
    campaign = python(
        "-m", "tcdesign", "campaign", "--fresh", *grid, "--scheduler", address, **PIPES
    )
    assert any("no workers" in line for line in campaign.stderr)
    process.kill()
    errors = campaign.communicate()[1]
    assert campaign.returncode == 2
    assert f"lost the Dask scheduler at {address}" in errors
    assert "Traceback" not in errors


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["signal", "time limit"])
def test_a_frozen_scheduler_blocks_neither_a_signal_nor_the_time_limit(
    scheduler, python, path, ending
):
    process, address = scheduler
    # With this patience, only the signal or the time limit can end the campaign.
    script = (
        "from tcdesign.campaign import cluster; cluster.CONNECT_SECONDS = 1e4\n"
        "from tcdesign.cli.main import main; main()"
    )
    options = ("-t", 3, "-p", 3, "-n", 9, "--catalog", path, "--scheduler", address, "--json")
    limit = () if ending == "signal" else ("--time-limit", 4)
    campaign = python("-c", script, "campaign", "--fresh", *options, *limit, **PIPES)
    assert any("not closed" in line for line in campaign.stderr)
    psutil.Process(process.pid).suspend()
    if ending == "signal":
        campaign.send_signal(signal.SIGINT)
    output, errors = campaign.communicate(timeout=120)
    assert campaign.returncode == (130 if ending == "signal" else 4), errors
    assert json.loads(output)["open"] == 1
    assert "Traceback" not in errors


@pytest.mark.slow
def test_the_time_limit_covers_a_scheduler_that_never_greets(path, caplog):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"tcp://127.0.0.1:{mute.getsockname()[1]}"
        summary = run_campaign(grid_cases(3, 3, 9), path, scheduler=address, time_limit=0.5)
    assert (summary.out_of_time, len(summary.open)) == (True, 1)
    assert "has not answered" in caplog.text


@pytest.mark.slow
def test_a_scheduler_of_another_version_is_named_as_that(scheduler, path, monkeypatch):
    def refuse(*arguments, **options):
        raise TypeError("identity() got an unexpected keyword argument 'n_workers'")

    theirs = distributed.__version__
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 300)
    monkeypatch.setattr(distributed, "Client", refuse)
    monkeypatch.setattr(cluster, "version", lambda name: "2099.1.0")
    with pytest.raises(InputError, match=f"runs Dask {theirs}, .* this machine's 2099.1.0"):
        run_campaign(grid_cases(3, 3, 9), path, scheduler=scheduler[1])


@pytest.mark.slow
def test_a_worker_with_another_tcdesign_is_refused(scheduler, python, path, tmp_path, monkeypatch):
    address = scheduler[1]
    python("-m", "dask", "worker", address, *LOOPBACK, "--no-nanny", "--local-directory", tmp_path)
    monkeypatch.setattr(cluster, "tcdesign_build", lambda: "9.9")
    with pytest.raises(InputError, match=r"worker at .* has tcdesign .* this campaign 9\.9"):
        run_campaign(grid_cases(3, 3, 9), path, scheduler=address)
    assert list_records(path) == []


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            run_campaign(grid_cases(3, 3, 9), path, scheduler=address)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "foo://127.0.0.1:1", "127.0.0.1:99999"])
def test_a_malformed_address_is_a_clear_error(path, address):
    with pytest.raises(InputError, match="is no scheduler's address"):
        run_campaign(grid_cases(3, 3, 9), path, scheduler=address)


@pytest.mark.slow
def test_a_job_carries_its_assumptions_and_rules(scheduler, python, path, tmp_path):
    address = scheduler[1]
    options = ("--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
    python("-m", "dask", "worker", address, *LOOPBACK, *options)
    asked = {"assumptions": Assumptions("none"), "rules": (OnlySequences(((0, 1), (1, 0))),)}
    cases = grid_cases(1, 2, "4,8", goal="optimize", **asked)
    assert len(run_campaign(cases, path, rounds=1, scheduler=address).settled) == 2
    # AB/BA without carryover has the variance 2/n.
    assert [record.trace for record in list_records(path, Selection(**asked))] == [0.5, 0.25]
