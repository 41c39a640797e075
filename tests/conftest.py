import json
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil
import pytest
from hypothesis import HealthCheck, settings

from tcdesign.catalog.checking import proof_notes
from tcdesign.catalog.storage.store import Catalog
from tcdesign.catalog.work import seals
from tcdesign.cli.main import run
from tcdesign.model.design import Design

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process: cli("bound", "-t", 5, ...)."""

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return Finished(status, captured.out, captured.err)

    return call


@pytest.fixture
def example_1():
    """Example 1 of Hedayat and Yang (2005): totally balanced, with Tr(M⁻¹) = 1.115909."""
    return Design(
        [[0, 0, 0, 2, 3, 1, 2, 3, 1], [1, 2, 3, 0, 0, 0, 1, 2, 3], [2, 3, 1, 1, 2, 3, 0, 0, 0]]
    )


@pytest.fixture
def spoiled(example_1):
    """Example 1 with its first subject's tests exchanged: still in Λ, no longer balanced."""
    cells = example_1.to_lists()
    cells[1][0], cells[2][0] = cells[2][0], cells[1][0]
    return Design(cells)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results.db"


@pytest.fixture
def store(path):
    with Catalog(path) as catalog:
        yield catalog


@pytest.fixture
def python():
    """Start Python with these arguments. Whatever still runs at the test's end is killed."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, "-P", *map(str, arguments)]
        started.append(subprocess.Popen(command, text=True, encoding="utf-8", **options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def eventually():
    """Wait until a function gives something true, and return that."""

    def wait(condition):
        give_up = time.monotonic() + 300
        while not (value := condition()):
            assert time.monotonic() < give_up
            time.sleep(0.02)
        return value

    return wait


@pytest.fixture
def all_ended():
    def ended(process):
        try:
            return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return lambda processes: all(map(ended, processes))


@pytest.fixture
def as_user(monkeypatch, tmp_path):
    """Switch to a user's own key and notes of proofs: as_user("other")."""

    def switch(name):
        for module in proof_notes, seals:
            monkeypatch.setattr(module, "notes_folder", lambda: tmp_path / "users" / name)

    switch("first")
    return switch
