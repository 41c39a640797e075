"""`--sd-of-difference`, against the paired t test and literal generalised least squares."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, stats

from tcdesign import Assumptions, Design, Dunnett, InputError, compare_plans, compute_power

SIZE = "--names", "P,A", "-p", 2, "--effort", 0.05


def paired_power(subjects, difference, sd_of_difference):
    """AB/BA in equal groups: the estimate is the mean of the subjects' differences."""
    df, shift = subjects - 2, difference * np.sqrt(subjects) / sd_of_difference
    critical = stats.t.isf(0.025, df)
    return stats.nct.sf(critical, df, shift) + stats.nct.sf(critical, df, -shift)


@pytest.fixture
def plan(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    aim = "--difference", 2, "--sd-of-difference", 4, "--ar1", 0.5
    assert cli("plan", *SIZE, "-n", 24, *aim, "-o", "plan.json").status == 0
    return "plan.json"


@pytest.mark.slow
@pytest.mark.parametrize("icc", [None, 0, 0.7])
@pytest.mark.parametrize("ar1", [None, 0.5, -0.4])
def test_standard_errors_are_those_of_responses_whose_differences_have_that_sd(icc, ar1):
    rows = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 1, 1], [2, 2, 0]])
    responses = linalg.toeplitz((ar1 or 0) ** np.arange(3)) + (icc or 0) / (1 - (icc or 0))
    step = np.array([1, -1, 0])
    responses *= 3**2 / (step @ responses @ step)
    columns = [np.eye(3)[rows.ravel(), 1:], np.tile(np.eye(3), (5, 1))]
    if icc is None:
        columns.append(np.repeat(np.eye(5), 3, axis=0)[:, 1:])
    matrix = np.hstack(columns)
    covariance = linalg.inv(matrix.T @ np.kron(np.eye(5), linalg.inv(responses)) @ matrix)
    expected = pytest.approx(np.sqrt(np.diag(covariance)[:2]))

    design, aim = Design(rows.T), Dunnett(1, sd_of_difference=3)
    assumptions = Assumptions("none", icc=icc, ar1=ar1)
    assert list(compute_power(design, aim, assumptions).standard_errors.values()) == expected
    frame = compare_plans(design, design, aim=aim, assumptions=assumptions).to_frame()
    assert frame["standard_error"][:2].tolist() == expected


@pytest.mark.parametrize("options", ["", "--ar1 0", "--ar1 0.9", "--ar1 -0.5 --icc 0.6"])
def test_a_plan_keeps_the_sd_of_a_difference_under_other_correlations(cli, plan, options):
    expected = pytest.approx(paired_power(24, 2, 4))
    assert cli("power", plan, *options.split(), "--json").json["power_each"]["A"] == expected
    cli("evaluate", plan, *options.split(), "-o", "saved.json")
    assert cli("power", "saved.json", "--json").json["power_each"]["A"] == expected


def test_an_extension_keeps_it(cli, plan):
    found = cli("plan", *SIZE, "-n", 40, "--extend", plan, "--ar1", 0.8, "--json").json
    assert found["power"]["power_each"]["A"] == pytest.approx(paired_power(40, 2, 4))


def test_either_option_overrides_the_other_in_a_plan(cli, plan):
    assert cli("plan", *SIZE, "-n", 26, "--extend", plan, "--sd", 3, "-o", "sd.json").status == 0
    # These are all the keys that the first release with plans accepts.
    aim = {"test": "dunnett", "difference": [2], "sd": 3, "alpha": 0.05, "sides": 2}
    assert json.loads(Path("sd.json").read_text())["aim"] == aim
    found = cli("power", "sd.json", "--ar1", 0.875, "--json").json
    assert found["power_each"]["A"] == pytest.approx(paired_power(26, 2, 1.5))
    found = cli("power", "sd.json", "--sd-of-difference", 5, "--ar1", 0.875, "--json").json
    assert found["power_each"]["A"] == pytest.approx(paired_power(26, 2, 5))
    assert found["sd_within"] == pytest.approx(10)


def test_the_output_says_what_was_given_and_what_it_implies(cli, plan):
    for command in ["power", plan], ["compare", plan, plan]:
        text = " ".join(cli(*command, "--ar1", 0.875).out.split())
        assert "is 4 (--sd-of-difference), so with --ar1 0.875" in text
        assert "within a subject is 8." in text and "0.8165" in text  # 4/√24
    assert cli("report", plan, "--ar1", 0.875, "-o", "page.html").status == 0
    page = Path("page.html").read_text(encoding="utf-8")
    assert "implies a within-subject standard deviation of 8)" in page
    assert page.count("<td>0.8165</td>") == 3  # the standard errors, and both sensitivity tables


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--sd 1 --sd-of-difference 1", "not both"),
        ("--sd-of-difference 0", "--sd-of-difference must be a number above 0"),
        ("--cv 0.2 --sd-of-difference 1", "choose one"),
    ],
)
def test_what_does_not_fit_is_refused(cli, plan, options, words):
    done = cli("power", plan, *options.split())
    assert done.status == 2 and words in done.err


def test_one_of_the_two_is_needed():
    with pytest.raises(InputError, match="needs `sd` or `sd_of_difference`"):
        Dunnett(1)
