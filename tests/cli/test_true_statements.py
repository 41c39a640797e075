"""Figures and advice that must not claim more than is known, and odd input that must be named."""

import json
import re
from importlib.metadata import requires

import numpy as np
import pytest
from scipy import optimize, special, stats

import tcdesign
from tcdesign.trial.hypotheses.integrals import dunnett_critical, loadings_of
from tcdesign.views.wording.rounding import lower_bound_text


@pytest.mark.parametrize(
    ("bound", "text"),
    [(1.0220388, "1.022038"), (0.3, "0.300000"), (1 - 1e-16, "1.000000"), (2 / 3e4, "0.000066666")],
)
def test_a_lower_bound_is_rounded_down(bound, text):
    assert lower_bound_text(bound) == text


@pytest.mark.parametrize("n", [9, 10, 11, 12, 13])
def test_no_printed_bound_is_above_the_true_one(cli, n):
    size = "-t", 3, "-p", 3, "-n", n
    printed = re.findall(r"\d\.\d{6}", cli("bound", *size).out)[:4]
    value = cli("bound", *size, "--json").json
    true = [value[name]["value"] for name in ("lambda", "no-repeats", "equal-periods", "all")]
    assert all(0 <= x - float(y) + 1e-12 < 1e-6 for x, y in zip(true, printed, strict=True))


def test_an_open_problem_is_not_blamed_on_the_time(cli):
    said = " ".join(cli("search", "-t", 10, "-p", 11, "-n", 11, "--time-limit", 0.2).out.split())
    assert "an open problem" in said and "may settle it" not in said


def chance_of_no_finding(tests, df, critical, shift):
    """By quadrature over S and the control's error, which makes all the correlations 1/2."""
    z, weights = np.polynomial.hermite_e.hermegauss(80)
    s = np.linspace(0.3, 1.9, 161)
    density = stats.chi2.pdf(df * s**2, df) * s
    high, low = ((end * critical * s[:, None] - shift) * 2**0.5 - z for end in (1, -1))
    inside = (special.ndtr(high) - special.ndtr(low)) ** tests
    return density @ inside @ weights / density.sum() / weights.sum()


@pytest.mark.slow
@pytest.mark.parametrize("tests", [5, 6, 15, 25])
def test_dunnetts_power_is_within_a_thousandth_for_many_tests(tests):
    n = tests + 1
    square = tcdesign.Design(np.add.outer(range(n), range(n)) % n)
    df = (n - 1) * (n - 2)
    critical = optimize.brentq(lambda c: chance_of_no_finding(tests, df, c, 0) - 0.95, 2, 4)
    for shift in 1.5, 3:
        power = tcdesign.compute_power(square, tcdesign.Dunnett(shift * (2 / n) ** 0.5, 1))
        each = stats.nct.sf(critical, df, shift) + stats.nct.cdf(-critical, df, shift)
        assert power.of() == pytest.approx(each, abs=5e-4)
        none = chance_of_no_finding(tests, df, critical, shift)
        assert power.power_any == pytest.approx(1 - none, abs=5e-4)


@pytest.mark.slow
def test_the_critical_value_for_all_pairs_is_tukeys():
    pairs = np.array([np.eye(12)[i] - np.eye(12)[j] for i in range(12) for j in range(i)])
    tukey = stats.studentized_range.ppf(0.95, 12, 30) / 2**0.5
    critical = dunnett_critical(loadings_of(pairs @ pairs.T), 30, 0.05, 2)
    assert critical == pytest.approx(tukey, abs=1e-3)


@pytest.mark.slow
def test_power_and_report_say_that_their_defaults_differ(cli, tmp_path, example_1):
    tcdesign.write_design(example_1, file := tmp_path / "design.csv")
    power = "power", file, "--difference", 1, "--sd", 1
    assert "assume standard carryover" in cli(*power).err
    assert "`power` assumes none" in cli("report", file, "-o", tmp_path / "r.html").err
    assert "standard" not in cli(*power, "--carryover", "none").err


@pytest.mark.parametrize(
    "rule",
    [
        {"rule": "sequences", "sequences": [[0, {}]]},
        {"rule": "extend", "enrolled": [[{}, 1]]},
        {"rule": "never-in", "treatment": {}, "period": 1},
    ],
)
def test_an_object_in_place_of_a_treatment_is_refused(cli, tmp_path, rule):
    plan = tcdesign.plan_trial(1, 2, 4).plan.to_json() | {"rules": [rule]}
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    done = cli("evaluate", tmp_path / "plan.json")
    assert done.status == 2 and "is no rule" in done.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--carryover proportional --carryover-ratio 1e-200", "write 0 for a value"),
        ("--ar1 0.999999999999", "a search needs --ar1 within"),
    ],
)
@pytest.mark.parametrize("command", ["optimize", "plan"])
def test_values_at_the_edge_of_floating_point_are_named(cli, command, options, words):
    done = cli(command, "-t", 2, "-p", 3, "-n", 7, *options.split())
    assert done.status == 2 and words in done.err


def test_a_missing_argument_is_named_by_every_typer_that_is_allowed(cli):
    """Typer before 0.18 takes it for None under Click 8.3."""
    (typer,) = (each for each in requires("tcdesign") if each.startswith("typer"))
    assert int(re.search(r">=0\.(\d+)", typer)[1]) >= 18
    done = cli("evaluate")
    assert done.status == 2 and "Missing argument" in done.err


def test_the_version_is_past_that_of_the_builds_before(cli):
    assert tuple(map(int, cli("--version").out.split()[1].split("."))) > (0, 1, 0)
