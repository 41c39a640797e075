import json

import pytest

from tcdesign import Design, read_design, williams_design, write_design


@pytest.fixture
def uneven(tmp_path):
    write_design(Design([[0] * 8 + [1] * 2, [1] * 8 + [0] * 2], labels="RT"), tmp_path / "a.csv")
    return tmp_path / "a.csv"


def test_writes_the_replacement_as_a_plan_that_compares_with_the_old(cli, uneven, tmp_path):
    better = tmp_path / "better.json"
    outcome = cli("compare", uneven, "--carryover", "none", "--cv", "0.2", "-o", better)
    assert outcome.status == 0
    assert "20.0% lower" in outcome.out
    assert read_design(better).plan.aim.cv == 0.2
    values = json.loads(cli("compare", uneven, better, "--json").out)
    assert [each["name"] for each in values] == [str(uneven), str(better)]
    assert [each["trace"] for each in values] == pytest.approx([5 / 16, 1 / 5])


def test_where_no_design_can_do_it_nothing_is_written(cli, uneven, tmp_path):
    outcome = cli("compare", uneven, "--once", "-o", tmp_path / "better.json")
    assert outcome.status == 3
    assert "There is no replacement" in outcome.out
    assert not (tmp_path / "better.json").exists()


@pytest.mark.parametrize("option", [("-o", "out.json"), ("--seed", "0")])
def test_the_options_of_the_search_need_one_file(cli, uneven, option):
    outcome = cli("compare", uneven, uneven, *option)
    assert outcome.status == 2
    assert f"{option[0]} is for the replacement" in outcome.err


def test_rising_goes_by_the_doses_and_not_the_alphabet(cli, tmp_path):
    design = williams_design(2, 6, ["Placebo", "High", "Low"])
    write_design(design, tmp_path / "a.csv")
    outcome = cli("compare", tmp_path / "a.csv", "--rising", "--carryover", "none", "--json")
    for sequence in json.loads(outcome.out)[1]["sequences"]:
        assert [x for x in sequence["treatments"] if x != "Placebo"] != ["High", "Low"]


def test_a_file_of_numbers_takes_the_control_and_names_of_the_other(cli, uneven, tmp_path):
    write_design(williams_design(1, 10), tmp_path / "b.csv")
    outcome = cli("compare", tmp_path / "b.csv", uneven, "--control", "T", "--json")
    assert [each["labels"] for each in json.loads(outcome.out)] == [["T", "R"]] * 2
