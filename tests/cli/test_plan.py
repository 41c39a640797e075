"""`plan`, and the commands of docs/planning.md as they are printed."""

import re
import shlex
from pathlib import Path

import pytest

from tcdesign import read_design

PAGE = (Path(__file__).parents[2] / "docs/planning.md").read_text(encoding="utf-8")
TRIALS = re.findall(r"```sh\n(.*?)```", PAGE[: PAGE.index("## How the design")], re.DOTALL)
SIZES = re.findall(r"^\| `(--names .*)` \| (\d+) \| (\d+) \|$", PAGE, re.MULTILINE)
QUICK = ["--effort", 0.1, "--workers", 1]


@pytest.fixture
def typed(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        program, *words = shlex.split(line)
        if program == "echo":
            return Path(words[-1]).write_text(words[0])
        done = cli(*words, *QUICK * (words[0] == "plan"))
        assert done.status == 0, done.err
        return done

    return run


def test_the_page_has_its_trials_and_sizes():
    assert (len(TRIALS), len(SIZES)) == (5, 8)


@pytest.mark.slow
@pytest.mark.parametrize("block", TRIALS, ids=lambda block: block.split()[-1])
def test_each_trial_of_the_manual_ends_in_its_schedule_and_a_report(typed, block):
    *_, draw, report = lines = block.splitlines()
    for line in lines:
        typed(line)
    source = read_design(draw.split()[2], control="A" if "--control" in draw else None)
    assert read_design(draw.split()[-1]).design.sorted() == source.design.sorted()
    assert source.design.labels[-1] in Path(report.split()[-1]).read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(("options", "subjects", "sequences"), SIZES)
def test_the_manuals_sample_sizes(typed, options, subjects, sequences):
    found = typed(f"tcdesign plan --power 0.8 {options} --json").json
    assert (found["n"], len(found["sequences"])) == (int(subjects), int(sequences))


@pytest.mark.slow
def test_the_manuals_python_runs(typed, capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert "Placebo" in capsys.readouterr().out and read_design("plan.json").plan.aim.sd == 8


def test_the_text_leads_with_the_sequences_and_names_each_default(typed):
    text = typed("tcdesign plan --names Placebo,Moxi,Low,High -p 4 -n 46 --details").out
    assert text.startswith("Plan: 46 subjects on 4 sequences of 4 periods, a Williams square.")
    assert re.match(r"1 +Placebo( +(Moxi|Low|High)){3} +1[12]$", text.splitlines()[3])
    for option in "--carryover", "--no-once", "--within", "--no-williams", "--dropout":
        assert option in text
    assert not re.search("Λ|r0|Tr\\(", text)


def test_without_details_a_plan_takes_about_twenty_lines_with_one_efficiency(typed):
    text = typed("tcdesign plan --names P,A,B,C -p 4 --difference 5 --sd 8 --power 0.9").out
    assert len(text.splitlines()) <= 22 and len(re.findall(r"\d\.\d\d%", text)) == 1
    assert "no carryover" in text and "--details" in text


def test_ab_ba_says_that_it_does_not_allow_for_carryover(typed):
    text = " ".join(typed("tcdesign plan --names R,T -p 2 --cv 0.2 --power 0.8").out.split())
    assert "(AB/BA)" in text and "does not allow for it" in text and "groups take 20" in text


def test_the_json_and_the_file_hold_the_same_plan(typed):
    done = typed("tcdesign plan -t 2 -p 3 -n 12 --difference 1 --sd 1 --json -o plan.json")
    found = done.json
    assert set(typed("tcdesign optimize -t 2 -p 3 -n 3 --json").json) <= set(found)
    assert [each["subjects"] for each in found["sequences"]] == [2] * 6
    assert found["power"]["power_each"]["1"] == pytest.approx(0.53790, abs=1e-4)  # mvtnorm
    assert typed("tcdesign power plan.json --json").json == found["power"]
    Path("printed.json").write_text(done.out)
    assert read_design("printed.json").plan == read_design("plan.json").plan


def test_a_table_gets_only_the_design_and_that_is_said(typed):
    assert "only the design" in typed("tcdesign plan -t 2 -p 3 -n 6 -o plan.csv").err
    assert read_design("plan.csv").plan is None


@pytest.mark.parametrize("size", [["-n", 12], ["--power", 0.8]])
def test_rules_that_conflict_are_named_and_nothing_is_written(cli, tmp_path, size):
    never = ["--never", "Low in 1", "--never", "Placebo in 1"]
    output = ["--cv", 0.2, "-o", tmp_path / "plan.json"]
    done = cli("plan", "--names", "Placebo,Low", "-p", 2, *never, *size, *output)
    assert done.status == 3 and "Low in 1" in done.out and not list(tmp_path.iterdir())


def test_optimize_says_when_a_textbook_design_beats_it(cli):
    def advice(*options):
        return cli("optimize", "-t", 3, "-p", 4, "--effort", 0.005, *options).err

    beaten = advice("-n", 46)
    assert re.search(
        "Williams square.* lower with standard carryover and .* higher without", beaten
    )
    assert "textbook" not in advice("-n", 46, "--never", "3 in 1")
    assert "textbook" not in advice("-n", 4)  # the square itself is optimal


@pytest.mark.slow
def test_a_power_says_which_comparisons_it_is_for(cli, tmp_path):
    plan, page = tmp_path / "plan.json", tmp_path / "plan.html"
    line = "plan --names P,A,B -p 3 --difference 0,9 --sd 4 --power 0.8 --power-for any --workers 1"
    text = " ".join(cli(*line.split(), "--details", "-o", plan).out.split())
    assert "% power for at least one comparison. It assumes" in text
    cli("report", plan, "-o", page)
    methods = page.read_text(encoding="utf-8").split("give a power of ")[1].split("</p>")[0]
    assert "% for A vs P and " in methods
    assert "for each comparison" not in methods


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("--names Low,High,Placebo", "the control is Low"),
        ("--names Placebo,100mg,10mg --rising", "by their doses it is 10mg, 100mg"),
        ("--names Placebo,10mg,100mg --rising", None),
    ],
)
def test_warns_when_the_order_of_the_names_belies_them(typed, options, warning):
    said = typed(f"tcdesign plan {options} -p 2 -n 6 --carryover none").err
    assert warning in said if warning else "warning" not in said


def test_says_when_equal_groups_take_fewer_subjects_than_the_plan(typed):
    # Without carryover a partial replicate in equal groups has the variance 1.5/n, so n = 66.
    Path("partial.txt").write_text("TRR|RTR|RRT")
    line = "tcdesign plan --names R,T -p 3 --cv 0.4 --power 0.9 --sequences partial.txt"
    assert "equal groups take 66" in " ".join(typed(line).out.split())


def test_a_plan_is_read_with_its_carryover_model(typed):
    typed("tcdesign plan -t 2 -p 3 -n 6 --carryover standard -o plan.json")
    assert "made with --carryover standard" in typed("tcdesign evaluate plan.json").err


@pytest.mark.parametrize("option", ["--power 80", "-n 12 --dropout 80"])
def test_a_percentage_is_refused_with_its_share(cli, option):
    line = f"plan --names R,T -p 2 --cv 0.2 {option}"
    assert "for 80% write 0.8" in cli(*line.split()).err
