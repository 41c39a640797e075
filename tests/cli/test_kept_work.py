"""No output loses a schedule, or a plan's assumptions."""

import os
from pathlib import Path

import pytest

from tcdesign import read_design, write_design

PLAN = "plan --names P,Low,High -p 3 -n 6 --icc 0.4 --difference 2 --sd 1 --workers 1"


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path, example_1):
    monkeypatch.chdir(tmp_path)
    write_design(example_1, "design.csv")


@pytest.mark.slow
@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize(
    ("line", "suffix"),
    [
        *(("evaluate design.csv", suffix) for suffix in (".csv", ".json", ".xlsx", ".tex")),
        ("search -t 3 -p 3 -n 9 --workers 1", ".csv"),
        (PLAN, ".json"),
    ],
)
def test_a_schedule_is_kept(cli, line, suffix, recorded):
    path, kept = Path(f"s{suffix}"), Path(f"s.replaced-1{suffix}")
    cli("randomize", "design.csv", "--seed", 1, "-o", path)
    if not recorded:
        os.remove(f"{path}.record.json")
    before = path.read_bytes()
    run = cli(*line.split(), "-o", path)
    assert run.status == 0
    assert kept.read_bytes() == before != path.read_bytes()
    assert f"kept as {kept}" in run.err
    assert os.path.exists(f"{kept}.record.json") == recorded
    assert not os.path.exists(f"{path}.record.json")


@pytest.mark.parametrize("name", ["d.csv", "d.json", "d.xlsx", "d.tex"])
def test_a_design_is_simply_replaced(cli, name):
    for _ in range(2):
        cli("evaluate", "design.csv", "-o", name)
    assert sorted(os.listdir()) == [name, "design.csv"]


def test_evaluate_passes_a_plan_on(cli):
    cli(*PLAN.split(), "-o", "plan.json")
    plan = read_design("plan.json").plan
    cli("evaluate", "plan.json", "-o", "same.json")
    assert read_design("same.json").plan == plan

    cli("evaluate", "plan.json", "--ar1", 0.3, "--names", "V,A,B", "-o", "new.json")
    new = read_design("new.json").plan
    assert (new.question.assumptions.icc, new.question.assumptions.ar1) == (0.4, 0.3)
    assert (new.aim, new.question.rules) == (plan.aim, plan.question.rules)
    assert new.design.labels == ("V", "A", "B")

    assert "holds only the design" in cli("evaluate", "plan.json", "-o", "flat.csv").err
    assert cli("evaluate", "plan.json", "--keep-incomplete").status == 2


@pytest.mark.parametrize(
    "line", ["compare -o x.json", "evaluate -o x.json", "report -o x.html", "power --cv 0.2"]
)
def test_no_command_renames_a_plan_against_its_rules(cli, line):
    cli(*PLAN.split(), "--rising", "-o", "plan.json")
    run = cli(*line.split(), "plan.json", "--names", "P,High,Low")
    assert (run.status, run.out) == (2, "")
    assert "against the plan's --rising" in run.err


def test_optimize_says_that_its_file_lacks_the_rules(cli):
    line = ["optimize", "-t", 2, "-p", 3, "-n", 6, "--effort", 0.05, "--workers", 1, "-o", "d.csv"]
    assert "--keep-labels" in cli(*line, "--never", "2 then 1").err
    assert "--keep-labels" not in cli(*line, "--once").err


def test_power_rounds_a_standard_error_up_as_the_report_does(cli):
    Path("square.txt").write_text("|".join(["PAB", "ABP", "BPA"] * 4))
    # √(2/12) = 0.408248
    assert (
        "0.4083" in cli("power", "square.txt", "--control", "P", "--difference", 1, "--sd", 1).out
    )


def test_a_record_is_kept_with_its_seed(cli):
    cli("randomize", "design.csv", "--seed", 8128, "-o", "s.csv")
    cli("evaluate", "design.csv", "-o", "s.csv.record.json")
    assert "8128" in Path("s.csv.record.replaced-1.json").read_text()
