"""Ctrl-C and SIGTERM keep what a search has reached."""

import json
import os
import signal
import subprocess

import pytest

from tcdesign import list_records, read_design

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Windows cannot send these signals")

# The program signals itself, twice as `timeout` does, once the named function has returned.
PROGRAM = """
import itertools, os, pkgutil, signal, sys
from tcdesign.cli.main import main

signal.signal(signal.SIGINT, signal.default_int_handler)
number, (home, name) = int(sys.argv.pop(1)), sys.argv.pop(1).rsplit(".", 1)
owner = pkgutil.resolve_name(home)
original, calls = getattr(owner, name), itertools.count()

def signalling(*arguments, **options):
    result = original(*arguments, **options)
    if {ready}:
        setattr(owner, name, original)
        try:
            os.kill(os.getpid(), number)
        finally:
            os.kill(os.getpid(), number)
    return result

setattr(owner, name, signalling)
main()
"""


@pytest.fixture
def signalled(python, tmp_path):
    def run(number, after, line, ready="True"):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        program = PROGRAM.format(ready=ready)
        process = python("-c", program, int(number), after, *line.split(), cwd=tmp_path, **pipes)
        out, err = process.communicate(timeout=300)
        assert process.returncode == 130, err
        assert "Traceback" not in err
        return out

    return run


def assert_kept(answer, folder):
    assert read_design(folder / "d.csv").design.to_lists() == answer["design"]
    assert answer["design"] in [x.to_json()["design"] for x in list_records(folder / "c.db")]


KEEP = "--time-limit 280 --workers 1 --json -o d.csv --catalog c.db"
WAIT = "tcdesign.search.run_control.RunControl.wait_for_any"


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_search_keeps_its_designs(signalled, tmp_path, number):
    line = f"search -t 5 -p 5 -n 25 --r0 25 --count 10000 {KEEP}"
    ready = "sys._getframe(1).f_locals['self'].finds"
    answer = json.loads(signalled(number, WAIT, line, ready))
    assert (answer["interrupted"], answer["exhausted"]) == (True, False)
    assert_kept(answer, tmp_path)


@pytest.mark.slow
def test_optimize_keeps_its_best(signalled, tmp_path):
    ready = "next(calls) > 4"  # some short runs have ended
    answer = json.loads(signalled(signal.SIGTERM, WAIT, f"optimize -t 4 -p 3 -n 17 {KEEP}", ready))
    assert (answer["interrupted"], answer["optimal"]) == (True, False)
    assert_kept(answer, tmp_path)


@pytest.mark.slow
def test_a_signal_while_the_answer_is_saved_loses_nothing(signalled, tmp_path):
    out = signalled(signal.SIGTERM, "os.fsync", f"search -t 3 -p 3 -n 9 {KEEP}")
    assert_kept(json.loads(out), tmp_path)


@pytest.mark.slow
def test_another_command_ends_cleanly_and_leaves_no_draft(signalled, tmp_path):
    signalled(signal.SIGTERM, "os.fsync", "catalog export -t 3 -p 3 -n 9 -o all.csv")
    assert os.listdir(tmp_path) == []
