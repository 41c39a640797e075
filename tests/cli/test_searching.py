import os
import subprocess
import sys

import pytest

from tcdesign.formats.reading.read import read_design


def test_the_main_job(cli):
    run = cli("search", "-t", 5, "-p", 5, "-n", 25)
    assert (run.status, run.err) == (0, "")
    assert "Tr(M⁻¹) = 0.485976" in run.out
    assert "A- and MV-optimal" not in run.out


@pytest.mark.parametrize("command", ["search", "optimize"])
def test_json_output_files_and_the_catalogue_agree(cli, tmp_path, command):
    output, catalog = tmp_path / "design.csv", tmp_path / "results.db"
    options = "--json", "--names", "Placebo,A,B,C", "-o", output, "--catalog", catalog
    answer = cli(command, "-t", 3, "-p", 3, "-n", 9, *options).json
    assert {"evidence", "method", "seed", "seconds"} < set(answer)
    assert [answer[key] for key in ("status", "t", "p", "n", "r0")] == ["found", 3, 3, 9, 9]
    assert answer["evaluation"]["variances"] == pytest.approx(dict.fromkeys("ABC", 1.115909 / 3))
    assert read_design(output).design.to_lists() == answer["design"]
    records = cli("catalog", "list", "--catalog", catalog, "--json").json
    assert answer["design"] in [record["design"] for record in records]


def test_count_writes_a_file_for_each_design(cli, tmp_path):
    run = cli("search", "-t", 5, "-p", 5, "-n", 25, "--count", 3, "-o", tmp_path / "d.csv")
    assert "found: 3 of the 3" in run.out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["d-2.csv", "d-3.csv", "d.csv"]


def test_impossible_gives_the_reason_and_the_nearest_sizes(cli):
    run = cli("search", "-t", 3, "-p", 4, "-n", 6)
    assert run.status == 3
    assert "cannot be shared equally by 4 periods" in " ".join(run.out.split())
    assert "4 and 8" in run.out


def test_unknown_has_its_own_status(cli):
    run = cli("search", "-t", 7, "-p", 3, "-n", 49, "--r0", 42, "--method", "construct")
    assert run.status == 4
    assert "nothing more that applies" in run.out


def test_a_class_without_an_estimable_design_says_what_to_change(cli):
    run = cli("optimize", "-t", 1, "-p", 2, "-n", 20)
    assert run.status == 3
    assert "--class all" in " ".join(run.out.split())


def test_optimize_states_its_efficiency_and_the_caveat(cli):
    run = cli("optimize", "-t", 4, "-p", 5, "-n", 48)
    assert "proved optimal in this class" in run.out
    # The bounds are 0.173133 in Λ and 0.161320 over all designs.
    assert "at most 6.83%" in run.out
    assert "leans on the model" in run.out


def test_bound(cli):
    answer = cli("bound", "-t", 5, "-p", 5, "-n", 50, "--json").json
    assert answer["lambda"] == {"value": pytest.approx(0.24179, abs=5e-6), "r0": 60}
    assert {"r0": 50, "value": pytest.approx(0.24299, abs=5e-6), "admissible": True} in answer[
        "by_r0"
    ]
    assert "least at r0 = 60" in cli("bound", "-t", 5, "-p", 5, "-n", 50).out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("search -t 3 -p 5 -n 10", "3 ≤ p ≤ t + 1"),
        ("search -t 3 -p 2 -n 10", "3 ≤ p ≤ t + 1"),
        ("search -t 51 -p 3 -n 10", "limit of 50"),
        ("search -t 3 -p 3 -n 25001 --count 2", "limit of 25,000"),
        ("optimize -t 3 -p 3 -n 5001", "limit of 5,000"),
        ("search -t 3 -p 3 -n 9 -o design.pdf", ".pdf"),
        ("optimize -t 3 -p 3 -n 9 --class best", "unknown class"),
        ("optimize -t 3 -p 3 -n 9 --names a,b", "names"),
        ("bound -t 0 -p 3 -n 9", "at least 1"),
    ],
)
def test_a_bad_request_is_refused_in_one_line(cli, line, cause):
    run = cli(*line.split())
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err


@pytest.mark.slow
@pytest.mark.parametrize("line", ["--help", "evaluate - --control 0", "bound -t 3 -p 3 -n 9"])
def test_light_commands_load_no_solver(tmp_path, line):
    program = (
        f"import sys; from tcdesign.cli.main import run; assert run({line.split()}) == 0; "
        "assert not {'ortools', 'numba', 'matplotlib'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", program]
    run = subprocess.run(command, input=b"0 1 0 1\n1 0 0 1\n", cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.slow
def test_a_closed_pipe_loses_no_file_and_is_no_failed_verification(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = "search -t 3 -p 3 -n 9 -o design.csv"
    run = subprocess.run(
        [sys.executable, "-m", "tcdesign", *line.split()], stdout=writer, cwd=tmp_path
    )
    os.close(writer)
    assert run.returncode == 141
    assert read_design(tmp_path / "design.csv").design.subjects == 9


@pytest.mark.slow
def test_the_first_search_on_a_machine_says_why_it_waits(tmp_path):
    command = [
        sys.executable,
        "-m",
        "tcdesign",
        *["search", "-t", "3", "-p", "3", "-n", "9", "--method", "anneal"],
    ]
    for is_first in True, False:
        done = subprocess.run(
            command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True
        )
        assert done.returncode == 0 and done.stderr.count(b"Compiling the search") == is_first
