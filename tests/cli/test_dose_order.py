"""Under --rising, every command takes the doses of a file from the lowest up, or asks for them."""

import json
from itertools import permutations
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tcdesign import parse_rules
from tcdesign.model.labels.doses import lowest_first

QUICK = "--effort", 0.02, "--workers", 1
ASKED = "-t", 2, "-p", 3, "-n", 9, "--class", "all", "--carryover", "none", "--rising"
SERIES = [
    ["Low", "Mid", "High"],
    ["500 μg", "1 mg", "0.01 g"],
    ["5", "10", "100"],
    ["T2", "T10", "T11"],
    ["Dose IV", "Dose V", "Dose IX"],
    ["first", "second", "fourth"],
    ["DrugA", "DrugB", "DrugC"],
    ["G", "H", "I"],
    ["Therapeutic", "Supratherapeutic"],
]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(tests, rising=False):
    rows = permutations(["Placebo", *tests])
    rows = [x for x in rows if not rising or x.index(tests[0]) < x.index(tests[1])]
    Path("menu.csv").write_text("\n".join(["Period 1,Period 2,Period 3", *map(",".join, rows)]))


def rises(sequences, low, high):
    both = [x for x in sequences if low in x and high in x]
    return bool(both) and all(x.index(low) < x.index(high) for x in both)


def sequences_of(file):
    return [each["treatments"] for each in json.loads(Path(file).read_text())["sequences"]]


@pytest.mark.slow
@given(st.sampled_from(SERIES).flatmap(lambda x: st.tuples(st.just(x), st.permutations(x))))
def test_the_order_of_doses_does_not_depend_on_how_they_are_listed(drawn):
    rising, listed = drawn
    assert lowest_first(["Placebo", *listed]) == ("Placebo", *rising)


@pytest.mark.parametrize(
    "tests", ["Starter,Booster", "Low,High,Active", "B,S", "R,L,H", "A1,B2", "T1,R2"]
)
def test_names_that_do_not_tell_the_order_give_none(tests):
    assert lowest_first(["Placebo", *tests.split(",")]) is None


@pytest.mark.parametrize("command", ["optimize", "plan"])
@pytest.mark.parametrize("option", ["--sequences", "--extend"])
@pytest.mark.parametrize("tests", [("Low", "High"), ("500ug", "1mg")])
def test_new_subjects_get_the_lower_dose_first(cli, command, option, tests):
    write(tests, rising=option == "--extend")
    done = cli(command, *ASKED, option, "menu.csv", *QUICK, "-o", "plan.json")
    assert done.status == 0 and "warning" not in done.err, done.err
    assert rises(sequences_of("plan.json"), *tests)


@pytest.mark.slow
def test_a_campaign_numbers_the_doses_from_the_lowest_up(cli):
    write(["Low", "High"])
    asked = *ASKED, "--sequences", "menu.csv", "--goal", "optimize", "--rounds", 1
    done = cli("campaign", *asked, *QUICK, "--catalog", "c.db")
    assert "Low is 1, High is 2" in done.err


def test_a_design_with_rising_doses_enters_a_catalogue_under_the_rule(cli):
    write(["Low", "High"], rising=True)
    asked = "--rising", "--carryover", "none", "--catalog", "c.db"
    assert cli("catalog", "add", "menu.csv", "--source", "us", *asked).status == 0


@pytest.mark.parametrize("command", ["optimize", "bound", "plan"])
def test_an_order_that_would_be_a_guess_is_asked_for(cli, command):
    write(["Starter", "Booster"])
    done = cli(command, *ASKED, "--sequences", "menu.csv")
    assert done.status == 2 and "Booster, Starter" in done.err and "--names" in done.err


def test_names_then_give_the_order_and_exchange_nothing(cli):
    write(["Starter", "Booster"], rising=True)
    asked = "compare", "menu.csv", "--rising", "--carryover", "none", *QUICK, "--json"
    assert cli(*asked).status == 2
    own = cli(*asked, "--names", "Placebo,Starter,Booster").json[0]
    assert own["broken_rules"] == []
    assert rises([each["treatments"] for each in own["sequences"]], "Starter", "Booster")


@pytest.mark.parametrize("command", [("optimize", *ASKED, "--extend"), ("compare", "--rising")])
def test_a_plan_that_lists_high_first_cannot_be_made_to_rise(cli, command):
    cli("plan", "--names", "Placebo,High,Low", "-p", 3, "-n", 6, *QUICK, "-o", "plan.json")
    done = cli(*command, "plan.json")
    assert done.status == 2 and "by their doses it is Low, High" in done.err


def test_an_order_against_the_doses_is_doubted_once_wherever_it_is_used(cli, caplog):
    names, words = ("--names", "Placebo,High,Low"), "by their doses it is Low, High"
    for line in [
        ("optimize", *ASKED, *names, *QUICK, "-o", "plan.json"),
        ("bound", *ASKED, *names),
        ("randomize", "plan.json", "--seed", 1),
        ("evaluate", "plan.json"),
        ("bound", "-t", 2, "-p", 3, "-n", 12, "--extend", "plan.json"),
    ]:
        assert cli(*line).err.count(words) == 1
    caplog.clear()
    parse_rules(["Placebo", "High", "Low"], rising=True)
    assert words in caplog.text
