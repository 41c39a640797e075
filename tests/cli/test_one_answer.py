"""No part of an answer contradicts another, or advises what cannot help."""

import re

import pytest

from tcdesign import Assumptions, optimize_design, parse_rules
from tcdesign.evaluate.appraisal import SearchBound
from tcdesign.evaluate.evaluation import evaluate_design
from tcdesign.views.terminal.optimize import optimize_text


def words(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "--names P,A,B", "--ar1 0.3"])
def test_a_design_proved_best_of_all_gives_nothing_away(cli, more):
    line = f"optimize -t 2 -p 3 -n 5 --class all --prove --workers 1 {more}".split()
    text, answer = cli(*line).out, cli(*line, "--json").json
    assert answer["evidence"]["kind"] == "exhaustion"
    assert "This plan is 100% efficient" in text
    assert "gives away no information" in text
    assert re.search(r"all designs +\S+ +100.00% +proved optimal", text)
    scores = answer["evaluation"]
    assert answer["class_efficiency"] == answer["least_efficiency"] == 1
    assert (scores["efficiency"]["all"], scores["subjects_lost"]) == (1, 0)
    assert answer["class_bound"] == scores["bound"]["all"] == answer["value"]


@pytest.mark.parametrize(
    "narrower",
    [
        {"design_class": "lambda"},
        {"design_class": "all", "control_for_all": True},
        {"design_class": "all", "rules": parse_rules(["0", "1", "2"], max_sequences=3)},
    ],
    ids=["class", "control", "rule"],
)
def test_a_proof_says_nothing_of_a_wider_class(narrower):
    result = optimize_design(2, 3, 5, **narrower, prove=True, workers=1)
    assert result.efficiency == result.appraisal.least_efficiency == 1
    alone = evaluate_design(result.design)
    assert result.evaluation.efficiency("all") == alone.efficiency("all") < 1
    assert "all" not in result.evaluation.optimal_in


def test_an_unfinished_proofs_bound_serves_its_class_and_those_inside(example_1):
    """The trace is 1.115909, which is (4.1)."""
    evaluation = evaluate_design(example_1).given(SearchBound(1.11, attained=False))
    for each in "all", "no-repeats":
        assert evaluation.efficiency(each) == pytest.approx(1.11 / 1.115909)
    assert evaluation.appraisal.least_efficiency == pytest.approx(1.11 / 1.115909)
    assert evaluation.bounds["lambda"] == pytest.approx(1.115909)
    assert evaluation.optimal_in == ("lambda",)


def test_the_table_has_the_headlines_bound_where_4_1_does_not_apply():
    text = optimize_text(optimize_design(2, 6, 23, effort=0.001, workers=1))
    share, bound = re.search(r"least (\S+) efficient in this class.* is (\S+)\.", text).groups()
    assert re.search(rf"\nΛ +{bound} +{share}", text)


@pytest.mark.parametrize("subjects", [1, 2])
def test_bound_says_where_no_design_is_estimable(cli, subjects):
    """Subjects and periods leave at most 2 degrees of freedom, for 3 contrasts."""
    run = cli("bound", "-t", 3, "-p", 3, "-n", subjects)
    assert (run.status, run.out.count("no design is estimable")) == (0, 4)
    assert run.out.startswith("Impossible: ")
    assert not re.search(r"\d\.\d{6}", run.out)


def test_bound_keeps_the_classes_that_have_designs(cli):
    """Five subjects who alternate cannot have the control equally often in each period."""
    text = cli("bound", "-t", 1, "-p", 4, "-n", 5).out
    assert re.search(r"in Λ +no design is estimable\n.*repeats +\d", text)
    assert "Impossible" not in text


@pytest.mark.parametrize("command", ["optimize", "catalog show --goal lambda"])
def test_a_necessary_number_of_subjects_is_not_promised_to_suffice(cli, command):
    text = words(cli(*command.split(), "-t", 3, "-p", 3, "-n", 2).out)
    assert "at least 3 subjects, and perhaps more" in text


def test_a_method_that_has_run_out_is_not_given_more_time(cli):
    run = cli("search", "-t", 5, "-p", 3, "-n", 30, "--r0", 15, "--method", "construct")
    assert "Drop --method construct" in run.out
    assert "may settle it" not in run.out


def test_rules_that_cp_sat_refutes_are_not_given_more_time():
    """Each sequence has one control, so 3 periods can share those of 301 subjects in no way."""
    rules, model = parse_rules(["0", "1", "2"], once=True), Assumptions(criterion="mv")
    text = optimize_text(optimize_design(2, 3, 301, rules=rules, assumptions=model, effort=0.01))
    assert "Ease a rule" in text
    assert "may settle it" not in text


def test_show_names_the_command_that_repeats_the_exhaustion(cli, path):
    size = "-t", 2, "-p", 3, "-n", 5
    bundled = cli("catalog", "show", *size, "--goal", "all").out
    assert "`tcdesign catalog verify --deep` repeats" in words(bundled)
    cli("optimize", *size, "--class", "all", "--prove", "--workers", 1, "--catalog", path)
    own = cli("catalog", "show", *size, "--goal", "all", "--catalog", path).out
    assert f"verify--deep--catalog{path}`" in "".join(own.split())


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("-t 3 -p 3 -n 9", 0, "The least of all is 491/440"),  # 1.115909, as in the paper
        ("-t 3 -p 3 -n 2", 3, "that is n ≥ 3, but n = 2"),
        ("-t 2 -p 3 -n 5 --class all --prove --names P,A,B", 0, "This is a computer search"),
        ("-t 4 -p 3 -n 13 --effort 0.001", 0, "not proved optimal. `--prove` searches for one."),
    ],
)
def test_optimize_writes_its_proof_out(cli, line, status, said):
    run = cli("optimize", *line.split(), "--proof", "--workers", 1)
    assert run.status == status
    assert said in words(run.out)
