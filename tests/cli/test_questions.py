"""Assumptions and rules at the command line."""

import shlex
from itertools import pairwise
from pathlib import Path

import pytest

SIZE = "-t 2 -p 3 -n 12 --names Placebo,Low,High"


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "square.txt").write_text("Placebo-Low-High\nLow-High-Placebo\nHigh-Placebo-Low\n")
    return lambda line: cli(*shlex.split(line))


@pytest.mark.parametrize("command", ["optimize", "bound"])
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--icc 1", "--icc"),
        ("--icc nan", "--icc"),
        ("--ar1 2", "--ar1"),
        ("--dropout 1", "--dropout"),
        ("--dropout 15%", "--dropout"),
        ("--dropout 0.2,0.1", "cannot fall"),
        ("--dropout 0,0.1,0.2", "3 periods"),
        ("--carryover kempton", "kempton"),
        ("--carryover none,none", "twice"),
        ("--carryover ''", "--carryover"),
        ("--carryover-ratio 0.3", "proportional"),
        ("--criterion d", "criterion"),
        ("--contrasts 'Low vs Mid'", "Mid"),
        ("--contrasts 'Low vs Low'", "itself"),
        ("--contrasts 'Low vs High,High vs Low'", "twice"),
        ("--contrasts Low", "--contrasts"),
        ("--never 'Mid then Low'", "Mid"),
        ("--never 'High in 4'", "period 4"),
        ("--never High", "High then Low"),
        ("--max-sequences 0", "--max-sequences"),
        ("--sequences absent.txt", "absent.txt"),
    ],
)
def test_nonsense_is_refused_in_one_line(run, command, options, cause):
    done = run(f"{command} {SIZE} {options}")
    assert (done.status, done.out) == (2, "")
    assert len(done.err.splitlines()) == 1
    assert cause in done.err


def test_rules_go_by_names(run):
    rules = "--never 'high then Low' --never 'High in 1' --max-sequences 4 --equal-groups"
    answer = run(f"optimize {SIZE} --class all {rules} --effort 0.01 --json").json
    units = list(zip(*answer["design"], strict=True))
    assert len(set(units)) <= 4
    assert len({units.count(unit) for unit in units}) == 1
    assert all(unit[0] != 2 and (2, 1) not in pairwise(unit) for unit in units)


def test_a_file_of_sequences_brings_its_names(run):
    answer = run("optimize -t 2 -p 3 -n 12 --sequences square.txt --carryover none --json").json
    assert answer["evaluation"]["variances"] == pytest.approx({"High": 2 / 12, "Low": 2 / 12})
    assert answer["optimal"]
    assert answer["assumptions"]["carryover"] == ["none"]


def test_extend_keeps_its_file_and_needs_room(run):
    assert "total" in run("optimize -t 2 -p 3 -n 3 --extend square.txt").err
    assert "--names" in run("optimize -t 3 -p 3 -n 9 --extend square.txt").err
    run("evaluate square.txt -o square.csv")
    assert "input file" in run(f"optimize {SIZE} --extend square.csv -o square.csv").err


@pytest.mark.parametrize("command", ["optimize", "bound"])
def test_only_the_rules_that_conflict_are_named(run, command):
    done = run(f"{command} -t 2 -p 4 -n 12 --once --never '1 in 2' --equal-groups")
    reason = done.out[done.out.rindex("with --") :]
    assert done.status == 3
    assert "--once" in reason
    assert "--never" not in reason.partition("\n")[0]


def test_two_references(run):
    done = run(
        "evaluate square.txt --carryover none --contrasts 'High vs Low,High vs Placebo' --json"
    )
    assert done.json["variances"] == pytest.approx({"High vs Low": 2 / 3, "High vs Placebo": 2 / 3})


def test_both_standard_errors_are_printed_even_if_one_does_not_exist(run, tmp_path):
    (tmp_path / "ab.txt").write_text("R-T\nT-R\n" * 4)
    (line,) = (x for x in run("evaluate ab.txt").out.splitlines() if x.startswith("T "))
    assert line.split()[-3:] == ["not", "estimable", "0.5000"]


def test_interactions_say_what_is_compared(run):
    assert "period 1 only" in " ".join(
        run("evaluate square.txt --carryover interactions").out.split()
    )


def test_incomplete_subjects_count_when_asked(run, tmp_path):
    rows = ["1,R,T,R", "2,T,R,T", "3,R,T,", "4,T,R,"]
    (tmp_path / "gaps.csv").write_text("\n".join(["Subject,Period 1,Period 2,Period 3", *rows]))
    dropped = run("evaluate gaps.csv --carryover none --json").json
    kept = run("evaluate gaps.csv --carryover none --keep-incomplete --json").json
    # A pair of subjects has the information 4/3 in three periods, and 1 in two.
    assert (dropped["n"], dropped["trace"]) == (2, pytest.approx(3 / 4))
    assert (kept["n"], kept["trace"]) == (4, pytest.approx(3 / 7))
    assert run("evaluate gaps.csv --keep-incomplete --dropout 0.1").status == 2


def test_a_json_file_keeps_the_rules_for_the_schedule_and_another_says_that_it_cannot(run):
    line = f"optimize {SIZE} --class all --carryover none --never 'High in 1' --effort 0.01"
    assert "--keep-labels" in run(f"{line} -o design.csv").err
    assert "--keep-labels" not in run(f"{line} -o design.json").err
    assert run("evaluate design.json --json").json["assumptions"]["carryover"] == ["none"]
    for seed in range(6):
        schedule = run(f"randomize design.json --seed {seed} --json").json["schedule"]
        assert "High" not in {subject["period_1"] for subject in schedule}


def test_optimal_under_the_first_model_alone_is_not_called_optimal(run):
    """Both are orthogonal without carryover; ABAB and BABA confound it with the treatments."""
    Path("pair.txt").write_text("0-1-1-0\n1-0-0-1\n0-0-1-1\n1-1-0-0\n")
    Path("poor.txt").write_text("0-1-0-1\n1-0-1-0\n" * 2)
    for name, listed in ("pair", True), ("poor", False):
        assert "all" in run(f"evaluate {name}.txt --carryover none --json").json["optimal_in"]
        both = f"evaluate {name}.txt --carryover none,standard"
        assert ("all" in run(f"{both} --json").json["optimal_in"]) is listed
        assert ("proved optimal under the model none" in run(both).out) is not listed
