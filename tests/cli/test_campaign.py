import pytest


@pytest.mark.slow
def test_a_grid_is_settled_logged_and_summed_up(cli, tmp_path):
    command = ("campaign", "--fresh", "-t", 2, "-p", 3, "-n", "3-6", "--catalog", tmp_path / "a.db")
    first = cli(*command, "--workers", 1)
    assert first.status == 0
    assert "Newly settled: 2\nImproved: 0\nStill open: 0" in first.out
    assert "t = 2, p = 3, n = 3, r0 = 3, total balance: impossible" in first.err
    assert "\r" not in first.err
    again = cli(*command, "--json").json
    assert (again["cases"], again["attempts"], again["open"]) == (2, 0, 0)


def test_open_cases_of_a_table_give_status_4(cli, tmp_path):
    table = tmp_path / "sets.csv"
    table.write_text("t,p,n,r0\n3,3,9,9\n7,3,49,42\n")
    outcome = cli(
        "campaign", table, "-t", 7, "--catalog", tmp_path / "a.db", "--time-limit", 1e-6, "--json"
    )
    assert (outcome.status, outcome.json["out_of_time"]) == (4, True)
    assert [(case["t"], case["r0"]) for case in outcome.json["open_cases"]] == [(7, 42)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-t", 3, "-p", 3), "all of -t, -p and -n"),
        (("-t", "3-", "-p", 3, "-n", 9), "cannot read '3-'"),
        (("missing.csv",), "missing.csv: No such file"),
    ],
)
def test_bad_input_is_one_line_and_makes_no_file(cli, tmp_path, arguments, message):
    outcome = cli("campaign", *arguments, "--catalog", tmp_path / "a.db")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(("earlier", "improved"), [(False, 0), (True, 1)])
def test_the_log_and_the_summary_mean_the_same_by_improved(cli, path, store, earlier, improved):
    """The class all takes the design of Λ, or the earlier one, and its own search then beats it."""
    if earlier:
        store.add_design([[0, 0, 1, 2], [0, 1, 2, 0], [1, 2, 0, 1]], "a protocol")
    line = (
        "campaign --fresh -t 2 -p 3 -n 4 --goal optimize --class lambda,all --workers 1 --rounds 1"
    )
    run = cli(*line.split(), "--catalog", path)
    assert run.err.count(", improved") == improved
    assert f"Improved: {improved}\n" in run.out
