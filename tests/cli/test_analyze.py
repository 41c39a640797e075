"""From a plan through its schedule to the analysis, and on to a top-up."""

import io
import re
import zipfile
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from analysis_oracle import analysed, invented

QUICK = "--effort", 0.1, "--workers", 1
QT = (
    *("--names", "Placebo,Moxi,Supra", "-p", 3, "-n", 24, "--sd", 4, "--dropout", 0.1),
    *("--limits", "Supra=-inf:10,Moxi=5:inf", "--difference", "Moxi=12,Supra=3"),
)


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_trial(cli, *options, effects, log=False):
    """Plan a trial, draw its schedule, and write data.csv as if it had been run."""
    assert cli("plan", *options, *QUICK, "-o", "plan.json").status == 0
    assert cli("randomize", "plan.json", "--seed", 1, "--long", "-o", "schedule.csv").status == 0
    frame = pd.read_csv("schedule.csv")[["Subject", "Period", "Treatment"]]
    rng = np.random.default_rng(1)
    levels = frame.Subject.map({x: rng.normal(0, 6) for x in frame.Subject})
    values = levels + frame.Treatment.map(effects).fillna(0) + rng.normal(0, 4, len(frame))
    frame["Y"] = np.exp(values / 10) if log else values
    frame.to_csv("data.csv", index=False)
    return frame


def analyze(cli, *options):
    done = cli("analyze", "data.csv", "--response", "Y", *options)
    assert done.status == 0, done.err
    return done


@pytest.mark.slow
def test_a_plan_brings_its_hypotheses_and_an_option_that_changes_them_is_told(cli):
    frame = run_trial(cli, *QT, effects={"Moxi": 12, "Supra": 3})
    found = analyze(cli, "--plan", "plan.json", "--json").json
    moxi, supra = found["comparisons"]
    assert (moxi["limits"], supra["limits"]) == ([5, None], [None, 10])
    assert [moxi["estimate"], supra["estimate"]] == pytest.approx(analysed(frame, "Placebo")[0])
    assert moxi["shown"] and supra["shown"] and found["confidence"] == pytest.approx(0.9)
    assert found["as_planned"] and found["departures"] == []
    changed = analyze(cli, "--plan", "plan.json", "--random", "--contrasts", "Placebo vs Supra").out
    assert "above -10" in changed and "This is the planned" not in changed
    assert "differs in the subjects' effects, the comparisons" in " ".join(changed.split())


@pytest.mark.slow
def test_subjects_who_departed_from_the_plan_or_the_schedule_are_listed(cli):
    frame = run_trial(cli, *QT, effects={})
    frame.loc[1, "Treatment"] = frame.Treatment[0]  # no sequence of the plan
    frame.loc[[3, 4], "Treatment"] = frame.Treatment[[4, 3]].to_numpy()  # another one of them
    frame.loc[frame.Subject == "S005", "Subject"] = "S005-R"
    frame.drop(8).to_csv("data.csv", index=False)  # S003 only left early
    for options, names in ([], ["S001"]), (["--schedule", "schedule.csv"], ["S001", "S002"]):
        found = analyze(cli, "--plan", "plan.json", *options, "--json").json["departures"]
        assert [each["subject"] for each in found] == names


@pytest.mark.slow
@pytest.mark.parametrize(
    ("planned", "expected"),
    [
        (["--difference", -2, "--sd", 4, "--sides", 1], {"adjust": "dunnett", "confidence": 0.9}),
        (["--icc", 0.5, "--ar1", 0.3], {"random": True, "correlated": True, "carryover": "none"}),
        (["--carryover", "standard,none"], {"carryover": "standard", "log": False}),
        (
            ["--cv", 0.4, "--two-at-a-time", "--adjust", "sequence"],
            {"log": True, "two_at_a_time": True, "adjust": "sequence"},
        ),
    ],
)
def test_each_part_of_a_plan_reaches_its_analysis(cli, planned, expected):
    run_trial(cli, "--names", "P,B,A", "-p", 3, "-n", 18, *planned, effects={}, log=True)
    found = analyze(cli, "--plan", "plan.json", "--json").json
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert [x["name"] for x in found["comparisons"]] == ["B", "A"]
    assert found["comparisons"][0]["limits"] == [None, 0] or "--sides" not in planned


def test_a_plan_for_other_treatments_or_a_schedule_in_its_place_is_refused(cli):
    run_trial(cli, "--names", "R,T", "-p", 2, "-n", 8, "--cv", 0.2, effects={}, log=True)
    Path("data.csv").write_text(Path("data.csv").read_text().replace(",T,", ",X,"))
    for plan, cause in ("plan.json", "rename them with --names"), ("schedule.csv", "is no plan"):
        done = cli("analyze", "data.csv", "--response", "Y", "--plan", plan)
        assert done.status == 2 and cause in done.err
    assert analyze(cli, "--plan", "plan.json", "--names", "R,T", "--json").json["log"]


def test_several_responses_give_a_list(cli):
    invented(["RT", "TR"], 7, 1).to_csv("data.csv", index=False)
    found = analyze(cli, "--response", "Baseline", "--log", "--limits", "0.8,1.25", "--json").json
    assert [each["response"] for each in found] == ["Y", "Baseline"]
    (first,) = found[0]["comparisons"]
    assert np.log([first["ratio_lower"], first["ratio_upper"]]) == pytest.approx(
        [first["lower"], first["upper"]]
    )
    assert found[0]["cv_within"] == pytest.approx(np.sqrt(np.expm1(found[0]["sd_within"] ** 2)))


@pytest.mark.parametrize(
    "option", [["--title", "T"], ["-o", "page.pdf"], ["--icc", 0.5], ["-o", "data.csv"]]
)
def test_an_option_that_would_do_nothing_or_harm_is_refused(cli, option):
    invented(["RT", "TR"], 7, 1).to_csv("data.csv", index=False)
    assert cli("analyze", "data.csv", "--response", "Y", *option).status == 2


def word_text(path):
    document = docx.Document(path)
    cells = (cell.text for table in document.tables for row in table.rows for cell in row.cells)
    return "\n".join([*(each.text for each in document.paragraphs), *cells])


@pytest.mark.slow
def test_the_page_has_the_table_and_three_plots_and_names_stay_text(cli):
    nasty = "<script>$x_{$</script>"
    frame = invented([["Placebo", nasty], [nasty, "Placebo"]], 7, 1)
    frame.rename(columns={"Y": "<i>Y</i>"}).to_csv("data.csv", index=False)
    for page in "page.html", "page.docx":
        done = cli(
            "analyze", "data.csv", "--response", "<i>Y</i>", "--study", "<b>7\x07", "-o", page
        )
        assert done.status == 0, done.err
    html, estimate = Path("page.html").read_text(), f"{analysed(frame, 'Placebo')[0][0]:.3f}"
    assert html.count("<img ") == 3 and estimate in html and not re.search("<(script|i|b)>", html)
    assert all(each in word_text("page.docx") for each in (nasty, estimate, "Study <b>7\\x07"))
    assert sum("media/" in name for name in zipfile.ZipFile("page.docx").namelist()) == 3


@pytest.mark.slow
def test_a_report_has_a_study_number_power_by_sd_and_lines_to_sign_before_other_designs(cli):
    cli("plan", *QT, *QUICK, "-o", "plan.json")
    higher = min(cli("power", "plan.json", "--sd", 6, "--json").json["power_each"].values())
    for page in "report.html", "report.docx":
        assert cli("report", "plan.json", "--study", "QT-101", "-o", page).status == 0
        text = word_text(page) if "docx" in page else Path(page).read_text()
        parts = (
            "Study QT-101",
            "Sensitivity to the SD",
            "Methods",
            "Signatures",
            "not part of",
            "another design",
        )
        assert sorted(parts, key=text.index) == list(parts)
        assert f"{int(1000 * higher) / 10}%" in text and "Approved by" in text
        assert "above 5 for Moxi, and below 10 for Supra" in text


@pytest.mark.slow
def test_a_plan_keeps_its_simulation_for_power_and_report(cli):
    planned = cli(
        "plan",
        *QT,
        *QUICK,
        "--simulate",
        "--trials",
        2000,
        "--seed",
        4,
        "-o",
        "plan.json",
        "--json",
    )
    again = cli("power", "plan.json", "--json").json
    assert again == planned.json["power"] and again["simulated_trials"] == 2000
    assert cli("power", "plan.json", "--no-simulate", "--json").json["simulated_trials"] is None
    cli("report", "plan.json", "-o", "report.html")
    assert "from 2,000 simulated trials (seed 4)" in Path("report.html").read_text()
    refused = cli("power", "plan.json", "--no-simulate", "--seed", 1)
    assert refused.status == 2 and "--seed goes with --simulate" in refused.err


def test_options_move_a_plan_between_kinds_of_aim(cli):
    cli(
        "plan",
        "--names",
        "P,A",
        "-p",
        2,
        "-n",
        28,
        "--difference",
        5,
        "--sd",
        7.5,
        *QUICK,
        "-o",
        "plan.json",
    )
    found = cli("power", "plan.json", "--limits", "-inf,10", "--json").json
    assert found["power_each"]["A"] == pytest.approx(0.783431, abs=1e-6)  # PowerTOST
    for command in "power", "compare", "report":
        page = ["-o", "report.html"] if command == "report" else []
        done = cli(command, "plan.json", "--cv", 0.45, "--scaled", "ema", *page)
        assert done.status == 2 and "no subject gets P twice" in done.err


@pytest.mark.slow
def test_a_top_up_uses_the_data_and_its_schedule_has_only_the_new_subjects(cli):
    size = "--names", "P,A,B", "-p", 3
    aim = "--difference", 4, "--sd", 4
    frame = run_trial(cli, *size, "-n", 24, *aim, effects={})
    frame.loc[[2, 4, 5, 8], "Y"] = np.nan
    frame.drop([10, 11, 14]).to_csv("data.csv", index=False)
    so_far = cli("power", "data.csv", "--keep-incomplete", *aim, "--power", 0.9, "--json").json
    assert (so_far["n"], so_far["df"]) == (24, 48 - 7 - 4) and so_far["n_for_target"] == 30
    errors = [
        x["standard_error"] / found["sd_within"]
        for found in [analyze(cli, "--json").json]
        for x in found["comparisons"]
    ]
    assert list(so_far["standard_errors"].values()) == pytest.approx(4 * np.array(errors))
    report = cli(
        "report",
        "data.csv",
        "--keep-incomplete",
        "--carryover",
        "none",
        *aim,
        "-o",
        "r.html",
        "--json",
    )
    assert report.json["power"]["power_each"] == so_far["power_each"]
    assert "24 subjects, of whom 19 finished, and 5 lack some periods" in Path("r.html").read_text()

    top_up = cli(
        "plan",
        *size,
        *aim,
        "--power",
        0.9,
        "--dropout",
        0.15,
        "--extend",
        "data.csv",
        *QUICK,
        "-o",
        "more.json",
        "--json",
    ).json
    assert 28 <= top_up["n"] <= 30 and cli("power", "more.json", "--json").json == top_up["power"]
    schedule = pd.read_csv(
        io.StringIO(cli("randomize", "more.json", "--seed", 2, "--surplus", 1).out)
    )
    assert list(schedule.Subject) == [*(f"S{k:03}" for k in range(25, top_up["n"] + 1)), "X24N001"]
    assert "like a new one" in cli("evaluate", "more.json").err


@pytest.mark.slow
def test_mock_data_have_the_plans_effects_variances_and_dropout(cli):
    made = "--names", "R,T,U", "-p", 3, "-n", 1800, "--cv", 0.3, "--ratio", "0.9,1.2", "--icc", 0.4
    cli("plan", *made, "--dropout", 0.2, *QUICK, "-o", "plan.json")
    drawn = "--seed", 1, "--sites", 2, "--surplus", 3, "-o", "schedule.csv"
    assert cli("randomize", "plan.json", *drawn, "--mock-data", "data.csv").status == 0
    given = "--response", "Response", "--plan", "plan.json", "--schedule", "schedule.csv", "--json"
    found = cli("analyze", "data.csv", *given).json
    assert [x["ratio"] for x in found["comparisons"]] == pytest.approx([0.9, 1.2], rel=0.04)
    assert (found["cv_within"], found["icc"]) == pytest.approx((0.3, 0.4), rel=0.1)
    assert found["observations"] == pytest.approx(1800 * (1 + 0.8**0.5 + 0.8), rel=0.02)
    assert found["subjects"] == 1800 and found["departures"] == []
    refused = cli("randomize", "schedule.csv", "--seed", 1, "--mock-data", "other.csv")
    assert refused.status == 2 and "need a plan with an aim" in refused.err and not refused.out


def test_names_never_move_a_label_to_another_treatment(cli):
    frame = invented(["PAB", "ABP", "BPA"], 4, 1, effects={"A": 5})
    frame.to_csv("data.csv", index=False)
    found = analyze(cli, "--names", "P,B,A", "--json").json["comparisons"]
    assert [each["name"] for each in found] == ["B", "A"]
    assert [each["estimate"] for each in found] == pytest.approx(analysed(frame, "P")[0][::-1])
    done = cli("analyze", "data.csv", "--response", "Y", "--names", "P,B,High")
    assert done.status == 2 and "would give the name B to A" in done.err


@pytest.mark.slow
def test_a_covariate_fewer_subjects_and_unknown_ids_are_told(cli):
    frame = run_trial(cli, *QT, effects={})
    frame["Base"] = np.random.default_rng(2).normal(size=len(frame))
    frame.replace({"S002": "Guest"}).query("Subject != 'S001'").to_csv("data.csv", index=False)
    options = "--plan", "plan.json", "--schedule", "schedule.csv", "--covariate", "Base"
    found = analyze(cli, *options, "--json").json
    assert (found["as_planned"], found["unscheduled"], found["departures"]) == (
        False,
        ["Guest"],
        [],
    )
    assert "with Base added" in found["notes"][0] and "the data have 23" in found["notes"][1]


@pytest.mark.parametrize(("cell", "finished"), [("", 5), ("<LLOQ", 6), ("withdrew", None)])
@pytest.mark.parametrize("layout", ["long", "by treatment"])
def test_a_trial_under_way_has_gaps_only_where_nothing_was_observed(cli, layout, cell, finished):
    orders, cells = ["RT", "TR"] * 3, [cell, *(f"{k}.5" for k in range(11))]
    if layout == "long":
        rows = [f"{k // 2},{k % 2 + 1},{orders[k // 2][k % 2]},{x}" for k, x in enumerate(cells)]
        rows.insert(0, "Subject,Period,Treatment,AUC")
    else:
        rows = [f"{k},{x},{cells[2 * k + 1]},{cells[2 * k]}" for k, x in enumerate(orders)]
        rows.insert(0, "Subject,Sequence,AUC_R,AUC_T")
    Path("data.csv").write_text("\n".join(rows))
    done = cli("power", "data.csv", "--keep-incomplete", "--cv", 0.2, "--json")
    if finished is None:
        assert done.status == 2 and "'withdrew', which is no number" in done.err
    else:
        assert done.json["df"] == finished - 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "aim",
    [
        ["--limits=-inf,10", "--difference", 5, "--sd", 6],
        ["--limits", "0.8,inf", "--ratio", 0.9, "--cv", 0.3],
    ],
)
def test_turning_the_comparisons_round_keeps_their_power(cli, aim):
    plan = cli(
        "plan", "--names", "P,A,B", "-p", 3, "-n", 18, *aim, *QUICK, "-o", "p.json", "--json"
    )
    turned = cli("power", "p.json", "--contrasts", "P vs A,P vs B", "--json").json["power_each"]
    assert [*turned.values()] == pytest.approx([*plan.json["power"]["power_each"].values()])


def test_trials_may_be_set_wherever_the_power_is_always_simulated(cli):
    Path("d.txt").write_text("PAB|ABP|BPA|PBA|BAP|APB")
    aim = "--control", "P", "--cv", 0.1, "--adjust", "holm", "--trials", 500
    assert "from 500 simulated trials" in cli("power", "d.txt", *aim, "--two-at-a-time").out
    assert "--trials goes with --simulate" in cli("power", "d.txt", *aim).err
