import csv
import io
import json
import os
import subprocess
from datetime import UTC, datetime
from hashlib import sha256

import pytest

import tcdesign


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("Sequence\nPAB\nPBA\nAPB\nABP\nBPA\nBAP\n")
    return path


def test_a_seed_repeats_its_schedule(cli, plan):
    first, again, other = (cli("randomize", plan, "--seed", seed).out for seed in (5, 5, 6))
    assert first == again != other
    assert first.startswith("Subject,Period 1,Period 2,Period 3,")


@pytest.mark.parametrize("name", ["out.csv", "out.json", "out.xlsx"])
@pytest.mark.parametrize("shape", ["--wide", "--long"])
def test_two_strata_halve_the_trace(cli, plan, tmp_path, name, shape):
    options = ["--strata", "North,South", "--names", "Usual,Low,High", "-o", tmp_path / name]
    assert cli("randomize", plan, "--seed", 1, shape, *options).out == ""
    value = cli("evaluate", tmp_path / name, "--json").json
    assert (value["n"], value["control"]) == (12, "Usual")
    assert value["trace"] == pytest.approx(5 / 12)  # 5/6 for one pair of Williams squares


def test_json_holds_the_seed_and_the_rows(cli, plan):
    value = cli("randomize", plan, "--seed", 9, "--strata", 2, "--keep-labels", "--json").json
    assert (value["format"], value["seed"]) == ("tcdesign-schedule", 9)
    assert value["relabelled"] == {"A": "A", "B": "B"}
    assert [row["stratum"] for row in value["schedule"]] == ["1"] * 6 + ["2"] * 6


def test_needs_a_seed(cli, plan):
    outcome = cli("randomize", plan)
    assert (outcome.status, "--seed" in outcome.err) == (2, True)


def test_never_writes_over_its_input(cli, plan):
    before = plan.read_text()
    outcome = cli("randomize", plan, "--seed", 1, "-o", plan)
    assert (outcome.status, plan.read_text()) == (2, before)
    assert "is the input file" in outcome.err


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def periods(row):
    return [cell for heading, cell in row.items() if heading.startswith("Period")]


@pytest.mark.parametrize(
    ("doses", "names"),
    [
        ("1 mg,10 mg,100 mg,400 mg", None),
        ("50 ug,500 ug,1 mg,2 mg", "P,D,B,A,C"),  # the codes hide the order
        ("W,Y,X,Z", "P,1 mg,100 mg,10 mg,1 g"),  # the names reveal it
    ],
)
def test_a_titration_plan_keeps_its_doses(cli, tmp_path, doses, names):
    rows = [[*doses.split(",")[:i], "Placebo", *doses.split(",")[i:]] for i in range(5)]
    (tmp_path / "fih.csv").write_text("\n".join(["Sequence", *map(">".join, rows)]))
    command = ["randomize", tmp_path / "fih.csv", *(["--names", names] if names else [])]
    for seed in range(4):
        outcome = cli(*command, "--seed", seed)
        assert outcome.out == cli(*command, "--seed", seed, "--keep-labels").out
        assert "every subject gets the tests in rising order" in outcome.err


def test_warns_before_it_moves_a_test_that_has_more_cells(cli, plan):
    plan.write_text("Sequence,N\nPA,6\nAP,6\nPB,2\nBP,2\n")
    assert "--keep-labels" in cli("randomize", plan, "--seed", 1).err


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(("heading", "kept"), [("Cohort", "Cohort"), ("Dose", "Group (Dose)")])
def test_subjects_stay_in_their_group(cli, plan, tmp_path, long, heading, kept):
    groups = {"early": ["PA", "AP", "AP"], "late": ["PB", "BP", "PB"]}
    rows = [(i, group, each[i]) for i in range(3) for group, each in groups.items()]
    lines = [
        f"Subject,{heading},Period 1,Period 2",
        *(f"{i},{g},{x[0]},{x[1]}" for i, g, x in rows),
    ]
    if long:
        lines = [f"Subject,{heading},Period,Treatment"]
        lines += [f"{i},{group},{k + 1},{x[k]}" for i, group, x in rows for k in range(2)]
    plan.write_text("\n".join(lines))
    for seed in range(4):
        drawn = table(cli("randomize", plan, "--seed", seed, "--group-column", heading).out)
        got = sorted((row[kept], "".join(periods(row))) for row in drawn)
        assert got == sorted((group, x) for _, group, x in rows)


@pytest.mark.parametrize(("cells", "warned"), [("1122", True), ("1234", False), ("1111", False)])
def test_warns_when_it_mixes_cohorts(cli, plan, cells, warned):
    rows = map(",".join, zip(cells, ["PA", "AP", "PB", "BP"], strict=True))
    plan.write_text("\n".join(["Cohort,Sequence", *rows]))
    outcome = cli("randomize", plan, "--seed", 1)
    assert ("--group-column" in outcome.err) == warned
    assert outcome.out == cli("randomize", plan, "--seed", 1, "--group-column", "none").out


def test_groups_follow_counts_and_left_out_subjects(cli, plan):
    plan.write_text("Site,Sequence,Count\nN,PA,2\nS,A,1\nS,AP,1\nN,AP,1\n")
    drawn = table(cli("randomize", plan, "--seed", 1, "--group-column", "Site", "--sites", 1).out)
    got = sorted((row["Group (Site)"], "".join(periods(row))) for row in drawn)
    assert got == [("N", "AP"), ("N", "PA"), ("N", "PA"), ("S", "AP")]


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--strata", "2.5", "--strata takes a whole number"),
        ("--strata", "1e3", "--strata takes a whole number"),
        ("--strata", "9" * 30, "past the limit"),
        ("--sites", "2.5", "--sites takes a whole number"),
        ("--sites", "0", "at least 1"),
        ("--block-size", "4;8", "such as 4,8"),
        ("--block-size", "", "one block size or more"),
        ("--ids", "absent.txt", "absent.txt"),
    ],
)
def test_refuses(cli, plan, option, value, message):
    outcome = cli("randomize", plan, "--seed", 1, option, value)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err.splitlines()[-1]


def test_own_ids_sites_and_replacements(cli, plan, tmp_path):
    (tmp_path / "ids.csv").write_text("Site,Subject\nN,11\nS,21\nN,12\nS,22\nN,13\nS,23\n")
    options = ["--ids", tmp_path / "ids.csv", "--block-size", 3, "--replacements", "--json"]
    rows = cli("randomize", plan, "--seed", 1, *options).json["schedule"]
    assert [row["subject"] for row in rows] == ["11", "12", "13", "21", "22", "23"]
    assert [(row["site"], row["block"]) for row in rows] == [("N", 1)] * 3 + [("S", 2)] * 3
    listed = plan.read_text().split()
    for row in rows:
        assert row["replacement"] == row["subject"] + "-R"
        assert listed[row["sequence"]] == row["period_1"] + row["period_2"] + row["period_3"]


def test_never_writes_over_the_ids(cli, plan, tmp_path):
    (ids := tmp_path / "ids.csv").write_text("1\n2\n3\n4\n5\n6\n")
    assert "is the input file" in cli("randomize", plan, "--seed", 1, "--ids", ids, "-o", ids).err


def test_the_record_repeats_the_schedule(cli, plan, tmp_path):
    command = ["randomize", plan, "--seed", 7, "--block-size", "2,4", "--control", "A"]
    cli(*command, "-o", tmp_path / "list.xlsx")
    record = json.loads((tmp_path / "list.xlsx.record.json").read_text())
    assert (record["seed"], record["tcdesign"]) == (7, tcdesign.__version__)
    assert record["options"] == {
        "block_size": [2, 4],
        "control": "A",
        "design": "plan.csv",
        "design_sha256": sha256(plan.read_bytes()).hexdigest(),
    }
    assert abs(datetime.fromisoformat(record["date"]) - datetime.now(UTC)).total_seconds() < 3600
    assert record["checksum"] == sha256(cli(*command).out.encode()).hexdigest()
    assert record["file_sha256"] == sha256((tmp_path / "list.xlsx").read_bytes()).hexdigest()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "tex"])
def test_a_different_schedule_is_kept_and_the_same_one_left_alone(cli, plan, tmp_path, suffix):
    path, record = tmp_path / f"list.{suffix}", tmp_path / f"list.{suffix}.record.json"
    cli("randomize", plan, "--seed", 1, "-o", path)
    first = path.read_bytes(), record.read_bytes()
    assert "holds this schedule already" in cli("randomize", plan, "--seed", 1, "-o", path).err
    for number in (1, 2):
        outcome = cli("randomize", plan, "--seed", 10 * number, "-o", path)
        assert outcome.status == 0
        assert f"kept as {tmp_path / f'list.replaced-{number}.{suffix}'}" in outcome.err
    kept = tmp_path / f"list.replaced-1.{suffix}"
    assert (kept.read_bytes(), kept.with_name(kept.name + ".record.json").read_bytes()) == first


@pytest.mark.slow
def test_standard_output_is_utf_8_under_any_code_page(python, plan):
    command = ["-m", "tcdesign", "randomize", plan, "--seed", 1, "--names", "P,5 μg,B"]
    process = python(
        *command, stdout=subprocess.PIPE, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert ",5 μg," in process.communicate()[0]


def test_sites_with_sizes(cli, plan):
    rows = table(cli("randomize", plan, "--seed", 1, "--sites", "Leeds:4,York:2").out)
    assert [row["Site"] for row in rows] == ["Leeds"] * 4 + ["York"] * 2
    assert "every site" in cli("randomize", plan, "--seed", 1, "--sites", "Leeds:4,York").err
    assert "names the sites" in cli("randomize", plan, "--seed", 1, "--sites", "4,2").err


@pytest.mark.parametrize(("names", "warned"), [("A,P,B", True), ("P,B,A", False), ("X,P,Y", False)])
def test_warns_when_names_make_the_control_a_test(cli, plan, names, warned):
    assert ("P is a test" in cli("randomize", plan, "--seed", 1, "--names", names).err) == warned
