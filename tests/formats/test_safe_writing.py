"""Writers that meet each other, a failing disk, or text that is no text."""

import errno
import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import openpyxl
import pytest

from tcdesign import (
    InputError,
    randomize,
    report_html,
    williams_design,
    write_design,
    write_schedule,
)
from tcdesign.formats import locks

DESIGN = williams_design(2, 12)


def seeds_on_record(folder):
    """Each schedule must be the one that its record vouches for."""
    seeds = []
    for schedule in folder.glob("*.csv"):
        record = json.loads((folder / f"{schedule.name}.record.json").read_text())
        assert record["file_sha256"] == hashlib.sha256(schedule.read_bytes()).hexdigest()
        seeds.append(record["seed"])
    assert len(os.listdir(folder)) == 2 * len(seeds)
    return sorted(seeds)


def refuse(number):
    def refusing(*_):
        raise OSError(number, os.strerror(number))

    return refusing


@pytest.mark.parametrize("has_locks", [True, False])
def test_writers_at_once_lose_no_schedule(tmp_path, monkeypatch, has_locks):
    if not has_locks:
        monkeypatch.setattr(locks, "_lock_by_system", refuse(errno.ENOLCK))
    schedules = [randomize(DESIGN, seed) for seed in range(12)]
    with ThreadPoolExecutor(12) as pool:
        list(pool.map(lambda each: write_schedule(each, tmp_path / "s.csv"), schedules))
    assert seeds_on_record(tmp_path) == list(range(12))


@pytest.mark.parametrize("call", ["fsync", "replace", "rename"])
@pytest.mark.parametrize("successes", [0, 1])
def test_a_disk_that_fills_up_leaves_the_old_pair(tmp_path, monkeypatch, call, successes):
    write_schedule(randomize(DESIGN, 1), tmp_path / "s.csv")
    calls, real, full = count(), getattr(os, call), refuse(errno.ENOSPC)
    monkeypatch.setattr(os, call, lambda *x: (full if next(calls) == successes else real)(*x))
    with pytest.raises(InputError, match="No space left"):
        write_schedule(randomize(DESIGN, 2), tmp_path / "s.csv")
    assert seeds_on_record(tmp_path) == [1]


@pytest.mark.parametrize(
    ("name", "written"), [(os.fsdecode(b"caf\xe9"), r"caf\xe9"), ("a\x1b[2Jb", r"a\x1b[2Jb")]
)
def test_any_file_name_gives_a_workbook_that_opens(cli, tmp_path, name, written):
    write_design(DESIGN, source := tmp_path / f"{name}.csv")
    assert cli("randomize", source, "--seed", 1, "-o", tmp_path / f"{name}.xlsx").status == 0
    with open(tmp_path / f"{name}.xlsx", "rb") as stream:
        record = dict(openpyxl.load_workbook(stream)["Randomisation record"].values)
    assert record["Design"] == f"{written}.csv"


@pytest.mark.slow
def test_control_characters_reach_no_terminal_or_page(tmp_path):
    write_design(DESIGN, tmp_path / "d.csv")

    def output(*arguments):
        command = sys.executable, "-m", "tcdesign", *map(str, arguments), "--catalog", "c.db"
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        return done.stdout + done.stderr

    said = output("catalog", "add", "d.csv", "--source", "A\x1b[2J\x9b\rB")
    said += output("catalog", "show", "-t", 2, "-p", 3, "-n", 12)
    for kind in "csv", "tex", "html":
        said += output("catalog", "export", "--format", kind)
    said += output("catalog", "add", "no\x1bfile", "--source", "x")
    assert r"A\x1b[2J\x9b\x0dB" in said and r"no\x1bfile" in said
    assert not {"\x1b", "\x9b"} & set(said)
    assert "\x1b" not in report_html(DESIGN, title="a\x1bb")


@pytest.mark.slow
def test_reports_in_threads_are_those_of_one_thread():
    designs = [williams_design(1, n) for n in (4, 6, 8)]
    with ThreadPoolExecutor(3) as pool:
        pages = list(pool.map(report_html, designs))
    assert pages == list(map(report_html, designs))
