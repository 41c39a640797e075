import io
import subprocess
import sys

import pytest

# The six orders of three treatments: a pair of Williams squares, in which each contrast has the
# variance 5/(2n) with carryover.
WILLIAMS = "T1T2R|T1RT2|T2T1R|T2RT1|RT1T2|RT2T1"


@pytest.fixture
def plan(tmp_path):
    path = tmp_path / "plan.txt"
    path.write_text(WILLIAMS)
    return path


def test_prints_the_verdict_and_says_how_it_read(cli, plan):
    outcome = cli("evaluate", plan)
    assert outcome.status == 0
    assert outcome.out.startswith("This plan is at least")
    assert "Tr(M⁻¹) = 0.833333" in outcome.out
    assert "6 subjects, 3 periods; the control is R" in outcome.err


def test_json_from_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(WILLIAMS.encode("utf-16"))))
    value = cli("evaluate", "-", "--json", "--control", "T1").json
    assert value["control"] == "T1"
    assert value["variances"] == pytest.approx({"R": 5 / 12, "T2": 5 / 12})


def test_a_design_that_is_not_estimable_is_an_answer(cli, plan):
    plan.write_text("PAB\nPBA\nPAB")
    outcome = cli("evaluate", plan, "--json")
    assert (outcome.status, outcome.json["estimable"], outcome.json["trace"]) == (0, False, None)


def test_ambiguity_is_bad_input_until_the_option_settles_it(cli, plan):
    plan.write_text("0 1 2\n1 2 0\n2 0 1")
    refused = cli("evaluate", plan, "--json")
    assert (refused.status, refused.out) == (2, "")
    assert "--rows" in refused.err
    assert cli("evaluate", plan, "--json", "--rows", "subjects").json["n"] == 3


def test_options_name_the_columns_and_warnings_name_the_subjects(cli, plan):
    plan.write_text("who;when;what\na;1;R\na;2;T\nb;1;T\nb;2;R\nc;1;R")
    columns = ["--subject-column", "who", "--period-column", "when", "--treatment-column", "what"]
    outcome = cli("evaluate", plan, "--json", *columns)
    assert outcome.json["n"] == 2
    assert "warning: 1 of 3 subjects is incomplete and left out: c" in outcome.err


def test_converts_and_renames(cli, plan, tmp_path):
    cli("evaluate", plan, "--names", "Usual,Low,High", "-o", tmp_path / "plan.xlsx")
    value = cli("evaluate", tmp_path / "plan.xlsx", "--json").json
    assert value["labels"] == ["Usual", "Low", "High"]


@pytest.mark.slow
def test_loads_no_solver_and_no_plotting(plan):
    script = (
        "import sys; from tcdesign.cli.main import run; run(sys.argv[1:]);"
        "print({'ortools', 'numba', 'matplotlib', 'openpyxl', 'jinja2'} & set(sys.modules))"
    )
    command = [sys.executable, "-X", "utf8", "-c", script, "evaluate", plan]
    done = subprocess.run(command, capture_output=True, check=True)
    assert done.stdout.splitlines()[-1] == b"set()"
