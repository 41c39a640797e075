import pytest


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
