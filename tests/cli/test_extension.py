"""`--extend` keeps what the enrolled subjects' plan was made with, and gives no ID twice."""

import csv
import json
from itertools import permutations
from pathlib import Path

import pytest

SIZE = "--names", "Placebo,Low,High", "-p", 3
QUICK = "--effort", 0.1, "--workers", 1


@pytest.fixture(autouse=True)
def _first_plan(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = "--carryover", "none", "--icc", 0.5, "--never", "High in 1", "--equal-groups"
    aim = "--difference", "4,6", "--sd", 5
    assert cli("plan", *SIZE, "-n", 8, *made, *aim, *QUICK, "-o", "first.json").status == 0


def extend(cli, file, subjects, *options, output="second.json"):
    done = cli("plan", *SIZE, "-n", subjects, "--extend", file, *options, *QUICK, "-o", output)
    assert done.status == 0, done.err
    return json.loads(Path(output).read_text())


def new_ids(cli, plan, *options):
    done = cli("randomize", plan, "--seed", 1, *options)
    return [row["Subject"] for row in csv.DictReader(done.out.splitlines())]


def test_the_extension_keeps_the_assumptions_the_rules_and_the_aim(cli):
    first, second = json.loads(Path("first.json").read_text()), extend(cli, "first.json", 19)
    assert (second["assumptions"], second["aim"]) == (first["assumptions"], first["aim"])
    assert 2 not in second["design"][0]  # and 19 subjects make no equal groups


def test_an_option_overrides_and_never_adds(cli):
    second = extend(cli, "first.json", 14, "--icc", 0.2, "--sd", 3, "--never", "Low in 3")
    assert (second["assumptions"]["icc"], second["aim"]["sd"]) == (0.2, 3)
    assert 2 not in second["design"][0] and 1 not in second["design"][2][8:]


def test_optimize_and_bound_keep_them_too(cli):
    asked = "-t", 2, "-p", 3, "-n", 13, "--class", "all", "--extend", "first.json", "--json"
    found, bound = cli("optimize", *asked, *QUICK).json, cli("bound", *asked).json
    assert found["assumptions"]["icc"] == bound["assumptions"]["icc"] == 0.5
    assert 2 not in found["design"][0]


def test_another_order_of_the_names_would_move_the_rules(cli):
    done = cli("plan", "--names", "Placebo,High,Low", "-p", 3, "-n", 12, "--extend", "first.json")
    assert done.status == 2 and "Placebo, Low, High, in this order" in done.err


def test_ids_go_on_from_the_highest_in_use_over_two_extensions(cli):
    """Two of the ten who were enrolled are gone, and one has not finished."""
    orders = ["Placebo,Low,High", "Low,High,Placebo", "High,Placebo,Low"]
    rows = [f"S{k:03},{orders[k % 3]}" for k in (1, 2, 3, 5, 6, 8, 9)] + ["S010,Low,,"]
    Path("run.csv").write_text("\n".join(["Subject,Period 1,Period 2,Period 3", *rows]))
    extend(cli, "run.csv", 11)
    assert new_ids(cli, "second.json") == ["S011", "S012", "S013"]
    extend(cli, "second.json", 13, output="third.json")
    assert new_ids(cli, "third.json") == ["S014", "S015"]
    Path("ids.txt").write_text("S020\ns009\n")
    done = cli("randomize", "third.json", "--seed", 1, "--ids", "ids.txt")
    assert done.status == 2 and "s009 belong to subjects who are already enrolled" in done.err


def test_catalog_add_files_a_plan_under_its_own_question(cli):
    assert cli("catalog", "add", "first.json", "--catalog", "c.db", "--source", "us").status == 0
    (record,) = cli("catalog", "list", "--catalog", "c.db", "--every-question", "--json").json
    first = json.loads(Path("first.json").read_text())
    assert (record["assumptions"], record["rules"]) == (first["assumptions"], first["rules"])


def test_a_listing_takes_t_from_the_file_of_sequences(cli):
    Path("menu.csv").write_text("Period 1,Period 2\nPlacebo,A\nA,Placebo\nPlacebo,B\nB,Placebo\n")
    asked = "--carryover", "none", "--sequences", "menu.csv", "--catalog", "c.db"
    cli("optimize", "-t", 2, "-p", 2, "-n", 8, "--class", "all", *asked, *QUICK)
    assert [x["n"] for x in cli("catalog", "list", *asked, "--json").json] == [8]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["optimize", "compare"])
def test_every_plan_that_is_written_keeps_the_ids_in_use(cli, command):
    orders = ["Placebo,Low,High", "Low,High,Placebo", "High,Placebo,Low"]
    rows = [f"S{k:03},{orders[k % 3]}" for k in (1, 2, 3, 5, 6, 9)]
    Path("run.csv").write_text("\n".join(["Subject,Period 1,Period 2,Period 3", *rows]))
    second = extend(cli, "run.csv", 8, "--difference", 4, "--sd", 5)
    asked = {"optimize": (*SIZE, "-t", 2, "-n", 8, "--class", "all", "--extend", "run.csv")}
    done = cli(command, *asked.get(command, ["second.json"]), *QUICK, "-o", "third.json")
    assert done.status == 0, done.err
    assert new_ids(cli, "third.json") == ["S010", "S011"]
    assert json.loads(Path("third.json").read_text())["enrolled_ids"] == second["enrolled_ids"]


def test_optimize_hands_the_aim_on(cli):
    asked = "-t", 2, "-p", 3, "-n", 10, "--class", "all", "--extend", "first.json"
    assert cli("optimize", *asked, *QUICK, "-o", "second.json").status == 0
    assert json.loads(Path("second.json").read_text())["aim"]["difference"] == [4, 6]


@pytest.mark.slow
def test_a_plan_that_has_repeats_still_allows_them(cli):
    Path("run.csv").write_text("P1,P2,P3\nPlacebo,Low,Low\nHigh,Placebo,Placebo\n")
    extend(cli, "run.csv", 6, "--no-once", output="free.json")
    assert "once" not in json.dumps(extend(cli, "free.json", 9)["rules"])


def test_a_plan_without_the_rule_or_any_repeat_is_extended_without_repeats(cli):
    Path("six.csv").write_text(
        "\n".join(["P1,P2,P3", *map(",".join, permutations(["Placebo", "Low", "High"]))])
    )
    cli("compare", "six.csv", "--names", "Placebo,Low,High", *QUICK, "-o", "six.json")
    assert json.loads(Path("six.json").read_text())["rules"] == []
    assert all(len({*row}) == 3 for row in zip(*extend(cli, "six.json", 18)["design"], strict=True))


def test_ids_that_the_first_schedule_had_by_default_get_a_warning(cli):
    extend(cli, "first.json", 10)
    for ids, warned in ("S008\nS020\n", True), ("S009\nS020\n", False):
        Path("ids.txt").write_text(ids)
        done = cli("randomize", "second.json", "--seed", 1, "--ids", "ids.txt")
        assert done.status == 0 and ("S008 are in use" in done.err) == warned
