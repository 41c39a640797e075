"""Each true difference or ratio stays with its own treatments, however they are listed."""

from pathlib import Path

import pytest

WILLIAMS = "Placebo,Low,High\nLow,High,Placebo\nHigh,Placebo,Low\n" * 4


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "design.csv").write_text("Period 1,Period 2,Period 3\n" + WILLIAMS)


@pytest.mark.parametrize(
    ("given", "contrasts", "expected"),
    [
        ("High=6,Low=4", "control", [6, 4]),  # the file lists High first
        ("High vs Low=2,Low=4", "control", [6, 4]),
        ("Placebo vs Low=-4,High=6", "control", [6, 4]),
        ("High=6,Low=4", "High vs Placebo,Low vs High", [6, -2]),
        ("High vs Low=3", "High vs Low", [3]),
    ],
)
def test_differences_by_name(cli, given, contrasts, expected):
    options = "--difference", given, "--sd", 4, "--contrasts", contrasts
    assert cli("power", "design.csv", *options, "--json").json["aim"]["difference"] == expected


def test_values_in_the_order_of_a_file_that_lists_high_first_get_a_warning(cli):
    asked = "power", "design.csv", "--difference", "4,6", "--sd", 4
    assert "is read as High=4,Low=6" in cli(*asked).err
    assert "is read as" not in cli(*asked, "--names", "Placebo,Low,High").err


def test_ratios_by_name_divide(cli):
    options = "--ratio", "High=1.1,Low=0.88", "--cv", 0.2, "--contrasts", "High vs Low"
    assert cli("power", "design.csv", *options, "--json").json["aim"]["ratio"] == [1.25]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("Low=4", "no difference is known for High vs Placebo"),
        ("Low=4,6", "names some values, but not"),
        ("Low=4,Low=5,High=6", "two values"),
        ("Low=4,High=6,High vs Low=5", "contradict each other"),
        ("Low=4,Hihg=6", "Hihg"),
        ("Low=4,High=six", "--difference"),
    ],
)
def test_bad_names_and_values(cli, given, cause):
    done = cli("power", "design.csv", "--difference", given, "--sd", 4)
    assert done.status == 2 and cause in done.err


def test_a_plans_differences_follow_other_contrasts(cli):
    plan = "plan", "--names", "Placebo,Low,High", "-p", 3, "-n", 12, "--effort", 0.1
    cli(*plan, "--difference", "4,6", "--sd", 4, "-o", "plan.json")
    own = cli("power", "plan.json", "--json").json["power_each"]
    turned = "--contrasts", "High vs Placebo,Low vs Placebo"
    cli("evaluate", "plan.json", *turned, "-o", "turned.json")
    for other in ("plan.json", *turned), ("turned.json",):
        found = cli("power", *other, "--json").json
        assert found["aim"]["difference"] == [6, 4]
        assert list(found["power_each"].values()) == pytest.approx([own["High"], own["Low"]])
    between = cli("power", "plan.json", "--contrasts", "High vs Low", "--json").json
    assert between["aim"]["difference"] == [2]


def test_names_do_not_exchange_a_files_own_doses(cli):
    def low_first(names):
        done = cli("randomize", "uneven.csv", "--names", names, "--seed", 1, "--keep-labels")
        return sum(line.split(",")[1] == "Low" for line in done.out.splitlines()), done.err

    with open("uneven.csv", "w") as file:
        file.write("Period 1,Period 2,Period 3\n" + WILLIAMS + "Low,Placebo,High\n" * 3)
    assert low_first("Placebo,High,Low")[0] == 7
    count, told = low_first("Placebo,Low,High")
    assert count == 7 and "puts them in the order" in told
    count, told = low_first("Placebo,Low,Tiny")
    assert count == 4 and "warning: Low now has the places of High" in told


@pytest.mark.parametrize(
    ("rows", "names", "first"),
    [
        ("Low,High,Placebo\nLow,Placebo,High", "placebo,low,high", {"low"}),
        ("Low,High,Placebo\nLow,Placebo,Active", "Placebo,Low,High,Active", {"Low"}),
        ("High,Low,Placebo\nHigh,Placebo,Moxi", "Placebo,Moxi,Low,High", {"High"}),
        ("1,2,0\n1,0,2", "0,2,1", {"2"}),
    ],
)
def test_doses_in_any_case_are_put_in_order_but_numbers_are_renamed(cli, rows, names, first):
    Path("two.csv").write_text(f"Period 1,Period 2,Period 3\n{rows}\n")
    done = cli("randomize", "two.csv", "--names", names, "--seed", 1, "--keep-labels")
    assert {line.split(",")[1] for line in done.out.splitlines()[1:]} == first


def test_the_value_of_a_single_comparison_is_not_given_to_another(cli):
    plan = "plan", "--names", "Placebo,Low,High", "-p", 3, "-n", 12, "--effort", 0.1
    cli(*plan, "--contrasts", "High vs Low", "--difference", 3, "--sd", 4, "-o", "plan.json")
    turned = cli("power", "plan.json", "--contrasts", "Low vs High", "--json")
    assert turned.json["aim"]["difference"] == [-3]
    other = "plan.json", "--contrasts", "Low vs Placebo"
    assert "no difference is known for Low vs Placebo" in cli("power", *other).err
    assert "has no aim" in cli("evaluate", *other, "-o", "other.json").err


def test_names_do_not_exchange_a_plans_doses(cli):
    plan = "plan", "--names", "Placebo,High,Low", "-p", 3, "-n", 6, "--effort", 0.1
    cli(*plan, "--difference", "Low=2,High=6", "--sd", 4, "-o", "plan.json")
    done = cli("power", "plan.json", "--names", "Placebo,Low,High")
    assert done.status == 2 and "would exchange its doses" in done.err
