"""Encodings of the standard streams, and failures to write or open."""

import codecs
import errno
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import read_design, write_design
from tcdesign.cli.output.ascii_fallback import spell_out

codecs.register_error("spelled", spell_out)
NAMES = ["Placebo", "5 μg", "10 μg", "高"]
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


def complaint(err):
    """The one line that follows the notices of what was read."""
    *notices, last = err.splitlines()
    reading = ("Read plan.json", "9 subjects", "It begins:", "  ")
    assert all(line.startswith(reading) for line in notices)
    assert last.startswith("error: ")
    return last


@pytest.fixture
def program(tmp_path, example_1):
    """Run the real program in a folder that holds plan.json."""
    write_design(example_1.with_labels(NAMES), tmp_path / "plan.json")

    def run(line, encoding="utf-8", **options):
        return subprocess.run(
            [sys.executable, "-m", "tcdesign", *line.split()],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": encoding},
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
        )

    return run


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("Tr(M⁻¹) in Λ, 3 ≤ p", "cp1252", "Tr(M^-1) in Lambda, 3 <= p"),
        ("σ² → 5 μg, 5 µg, μ = 10⁻⁵", "ascii", "sigma^2 -> 5 ug, 5 ug, mu = 10^-5"),
        ("(i)–(v) … ⌊r0/n⌋ × τ̂₁", "ascii", "(i)-(v) ... floor(r0/n) x tau-hat1"),
        ("Placébo ≥ 高", "ascii", "Placebo >= \\u9ad8"),
        ("Placébo ≥ 1", "cp1252", "Placébo >= 1"),
    ],
)
def test_prose_is_spelled_out(text, encoding, expected):
    assert text.encode(encoding, "spelled").decode(encoding) == expected


@given(st.text(st.characters()), st.sampled_from(["ascii", "cp1252", "cp932", "utf-8"]))
def test_any_prose_can_be_written(text, encoding):
    written = f"<{text}\udcff>".encode(encoding, "spelled")
    assert written.startswith(b"<")
    assert written.endswith(b"\\udcff>")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "encoding", "expected"),
    [
        ("evaluate plan.json", "cp1252", "Tr(M^-1) = 1.115909"),
        ("search -t 3 -p 5 -n 10", "cp1252", "3 <= p <= t + 1"),
        ("bound --help", "ascii", "Tr(M^-1)"),
    ],
)
def test_answers_errors_and_help_fall_back(program, line, encoding, expected):
    run = program(line, encoding)
    text = (run.stdout + run.stderr).decode(encoding)
    assert expected in text
    assert "\\u" not in text.replace("\\u9ad8", "")


@pytest.mark.slow
def test_json_is_utf_8_in_any_encoding(program):
    run = program("evaluate plan.json --json", "utf-16")
    assert json.loads(run.stdout.decode("utf-8"))["labels"] == NAMES


@pytest.mark.slow
def test_an_export_is_utf_8_in_any_encoding(program, store, example_1):
    store.add_design(example_1, "Müller, 5 μg")
    run = program(f"catalog export --catalog {store.path.name} --format csv", "cp1252")
    assert "Müller, 5 μg" in run.stdout.decode("utf-8")


@pytest.mark.slow
@needs_full_device
@pytest.mark.parametrize("line", ["--help", "evaluate plan.json", "bound -t 3 -p 3 -n 9 --json"])
def test_a_full_standard_output_is_one_line(program, line):
    with open("/dev/full", "wb") as full:
        run = program(line, stdout=full)
    expected = f"error: cannot write to standard output: {os.strerror(errno.ENOSPC)}"
    assert (run.returncode, complaint(run.stderr.decode())) == (2, expected)


@pytest.mark.slow
@needs_full_device
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_full_stream_loses_no_file(program, cli, tmp_path, stream):
    with open("/dev/full", "wb") as full:
        run = program("search -t 3 -p 3 -n 9 -o d.csv --catalog c.db", **{stream: full})
    assert run.returncode == 2
    assert read_design(tmp_path / "d.csv").design.subjects == 9
    assert cli("catalog", "list", "--catalog", tmp_path / "c.db", "--json").json


@needs_full_device
def test_an_error_that_cannot_be_shown_keeps_its_status(program):
    with open("/dev/full", "wb") as full:
        assert program("search --no-such-option", stderr=full).returncode == 2


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs preexec_fn")
def test_closed_streams(program):
    run = program("evaluate plan.json", preexec_fn=lambda: os.close(1))
    assert run.returncode == 2
    assert "standard output" in complaint(run.stderr.decode())
    run = program("evaluate plan.json --json -o copy.csv", preexec_fn=lambda: os.close(2))
    assert (run.returncode, json.loads(run.stdout)["n"]) == (0, 9)


@pytest.mark.slow
@pytest.mark.parametrize("strata", [1, 200])
def test_no_room_for_a_workbooks_temporary_file(program, tmp_path, strata):
    resource = pytest.importorskip("resource")
    run = program(
        f"randomize plan.json --seed 1 --strata {strata} -o s.xlsx",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    *notices, last = run.stderr.decode().splitlines()
    assert (run.returncode, last[:7]) == (2, "error: ")
    assert os.strerror(errno.EFBIG) in last
    assert "Traceback" not in "".join(notices)
    assert os.listdir(tmp_path) == ["plan.json"]


@pytest.mark.slow
def test_no_folder_for_a_workbooks_temporary_file(tmp_path, example_1):
    write_design(example_1, tmp_path / "plan.json")
    program = (
        "import tempfile; from tcdesign.cli.main import main; tempfile.tempdir = 'gone'; main()"
    )
    command = [sys.executable, "-c", program, "evaluate", "plan.json", "-o", "d.xlsx"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 2
    assert "temporary file" in complaint(run.stderr)


PLACES = [
    "evaluate {}.csv",
    "evaluate plan.json -o {}.csv",
    "randomize plan.json --seed 1 -o {}.csv",
    "report plan.json -o {}.html",
    "search -t 3 -p 3 -n 9 -o {}.csv",
    "search -t 3 -p 3 -n 9 --catalog {}.db",
    "campaign -t 3 -p 3 -n 9 --catalog {}.db",
    "campaign {}.csv --catalog new.db",
    "catalog list --catalog {}.db",
    "catalog verify --catalog {}.jsonl",
    "catalog add plan.json --source me --catalog {}.db",
    "catalog merge {}.db --catalog new.db",
    "catalog export -t 3 -p 3 -n 9 -o {}.csv",
    "catalog export -t 3 -p 3 -n 9 --format bundle -o {}.db",
]


@pytest.mark.slow
@pytest.mark.parametrize("line", PLACES)
@pytest.mark.parametrize("place", ["loop", "loop.db/file", "plan.json/file", "x" * 300])
def test_a_path_that_cannot_be_opened_is_one_line(cli, program, tmp_path, monkeypatch, line, place):
    monkeypatch.chdir(tmp_path)
    for suffix in ".csv", ".html", ".db", ".jsonl":
        os.symlink(f"loop{suffix}", f"loop{suffix}")
    run = cli(*line.format(place).split())
    assert (run.status, run.out) == (2, "")
    assert place[:9] in complaint(run.err)


@pytest.mark.skipif(os.name != "posix", reason="needs modes")
@pytest.mark.parametrize("line", [*PLACES, "catalog list --catalog shut"])
def test_a_folder_of_mode_000_is_one_line(cli, monkeypatch, example_1, line):
    with tempfile.TemporaryDirectory() as folder, monkeypatch.context() as patch:
        patch.chdir(folder)
        os.chmod(folder, 0o777)
        write_design(example_1, "plan.json")
        Path("shut").mkdir(mode=0)
        # Root may enter any folder. The first run imports what another user might not reach.
        user = os.geteuid()
        cli(*line.format("absent/file").split())
        Path("new.db").unlink(missing_ok=True)
        os.seteuid(user or 65534)
        try:
            run = cli(*line.format("shut/file").split())
        finally:
            os.seteuid(user)
            Path("shut").rmdir()
    assert (run.status, run.out) == (2, "")
    assert "shut" in complaint(run.err)


def test_a_schedule_is_utf_8_in_any_encoding(program):
    rows = program("randomize plan.json --seed 1", "cp1252").stdout.decode("utf-8").splitlines()
    assert {cell for row in rows[1:] for cell in row.split(",")} >= set(NAMES)
