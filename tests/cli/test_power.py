"""`power`, and plan files in the commands that read a design."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from tcdesign import Design, Dunnett, TrialPlan, read_design, williams_design, write_plan
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Extend, NeverIn, Once


@pytest.fixture
def latin(tmp_path):
    path = tmp_path / "latin.csv"
    path.write_text("Sequence,Subjects\nR-T1-T2,8\nT1-T2-R,8\nT2-R-T1,8\n")
    return path


@pytest.fixture
def plan(tmp_path):
    design = williams_design(2, 12, ["Placebo", "X", "Y"])
    question = Question(design.size, Assumptions("none,standard"), (Once(),))
    write_plan(TrialPlan(design, question, Dunnett(1, 1, sides=1)), tmp_path / "plan.json")
    return tmp_path / "plan.json"


def test_equivalence_and_the_n_for_a_target_are_powertosts(cli, latin):
    found = cli("power", latin, "--cv", 0.25, "--power", 0.8, "--json").json
    assert (found["df"], found["n_for_target"]) == (44, 27)
    assert found["power_each"] == pytest.approx({"T1": 0.75342847, "T2": 0.75342847})
    text = cli("power", latin, "--cv", 0.25, "--power", 0.8).out
    assert "75.3%" in text and "takes 27 subjects" in text and "no carryover" in text


def test_bare_sequences_still_give_a_sample_size(cli, tmp_path):
    (tmp_path / "two.txt").write_text("Sequence\nTR\nRT\n")
    found = cli("power", tmp_path / "two.txt", "--cv", 0.2, "--power", 0.8, "--json").json
    assert found["n"] == found["n_for_target"] == 20


def test_a_plans_aim_and_assumptions_are_used_and_options_override_them(cli, plan):
    def power(*options):
        return cli("power", plan, "--json", *options).json

    assert power()["power_each"]["X"] == pytest.approx(0.66526, abs=1e-4)  # mvtnorm
    assert power("--sides", 2)["power_each"]["X"] == pytest.approx(0.53790, abs=1e-4)
    assert (power()["df"], power("--carryover", "standard")["df"]) == (20, 18)
    assert power("--cv", 0.2)["aim"]["test"] == "equivalence"
    assert list(power("--names", "P,A,B", "--contrasts", "A vs B")["power_each"]) == ["A vs B"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--difference and --sd, or --cv"),
        ("--difference 1", "needs --sd"),
        ("--ratio 1", "needs --cv"),
        ("--alpha 0.1", "--alpha needs"),
        ("--cv 0.2 --sides 1", "choose one"),
        ("--cv 0.2 --power-for all", "goes with --power"),
        ("--cv 0.2 --power 80", "--power must be"),
        ("--cv 0.2 --power 0.8 --power-for all --two-at-a-time", "analysed apart"),
    ],
)
def test_options_that_do_not_fit_are_refused(cli, latin, options, words):
    done = cli("power", latin, *options.split())
    assert (done.status, done.out) == (2, "") and words in done.err


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rules": [{"rule": "rising"}]}, "breaks its own rules: --rising"),
        ({"rules": [{"rule": "blind"}]}, "no rule"),
        ({"aim": {"test": "dunnett"}}, "no aim"),
        ({"aim": {"test": "dunnett", "difference": [1]}}, "needs --sd"),
        ({"aim": {"test": "dunnett", "difference": [1], "sd": "x"}}, "--sd"),
        ({"assumptions": {"icc": 2}}, "--icc"),
        ({"target": 0.9}, "target"),
        ({"labels": ["Placebo", "Y", "Z"]}, '"sequences" are not'),
        ({"version": 2}, "later tcdesign"),
    ],
)
def test_a_damaged_plan_is_refused(cli, plan, change, words):
    plan.write_text(json.dumps(json.loads(plan.read_text()) | change))
    done = cli("randomize", plan, "--seed", 1)
    assert (done.status, done.out) == (2, "") and words in done.err


def test_a_plan_keeps_its_control(cli, plan):
    assert cli("power", plan, "--control", "Placebo").status == 0
    assert "--contrasts" in cli("power", plan, "--control", "X").err


def write(tmp_path, rows, *rules):
    design = Design(np.transpose(rows), labels=["P", "Red", "Green"])
    write_plan(TrialPlan(design, Question(design.size, rules=rules)), tmp_path / "plan.json")
    return tmp_path / "plan.json"


def test_a_schedule_from_a_plan_has_blocks_and_keeps_the_rules(cli, tmp_path):
    plan = write(tmp_path, [[0, 1, 2], [0, 2, 1], [1, 2, 0], [1, 0, 2]] * 3, NeverIn(2, 1))
    wanted = read_design(plan).design.sorted()
    for seed in range(6):
        for options in [], ["--block-size", "none"]:
            output = tmp_path / f"{seed}-{len(options)}.csv"
            assert cli("randomize", plan, "--seed", seed, *options, "-o", output).status == 0
            assert read_design(output).design.sorted() == wanted
            assert ("Block" in output.read_text()) == (not options)
    assert cli("randomize", plan, "--seed", 1, "--names", "A,B,C").status == 0
    swapped = cli("randomize", plan, "--seed", 1, "--names", "P,Green,Red")
    assert swapped.status == 2 and "Green in 1" in swapped.err


def test_subjects_who_are_enrolled_are_not_randomised_again(cli, tmp_path):
    enrolled, new = [(0, 1, 2), (0, 1, 2), (2, 1, 0)], [(0, 1, 2), (1, 2, 0), (2, 0, 1)]
    plan = write(tmp_path, enrolled + new, Extend(tuple(enrolled)))
    done = cli("randomize", plan, "--seed", 1, "--replacements", "-o", tmp_path / "new.csv")
    assert sorted(map(tuple, read_design(tmp_path / "new.csv").design.array.T.tolist())) == new
    text = (tmp_path / "new.csv").read_text()
    assert "S003" not in text and "S006-R" in text and "3 subjects already enrolled" in done.err
    assert cli("randomize", plan, "--seed", 1, "--strata", 2).status == 2


def test_the_manuals_titration_skips_no_dose_and_escalation_is_disclaimed(cli):
    manual = (Path(__file__).parents[2] / "docs/planning.md").read_text(encoding="utf-8")
    (line,) = re.findall(r"^tcdesign (plan .*--rising.*) -o", manual, re.MULTILINE)
    found = cli(*shlex.split(line), "--effort", 0.05, "--json").json
    for sequence in found["sequences"]:
        assert [x for x in sequence["treatments"] if x != "Placebo"] == ["10mg", "20mg", "40mg"]
    for text in manual, cli("plan", "--help").out:
        assert "does not plan dose escalation" in " ".join(text.split())
