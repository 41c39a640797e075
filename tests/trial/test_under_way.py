"""A trial under way counts what was observed, and applies dropout only to what is still to come."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trial_simulation import dunnett_successes, simulate

from tcdesign import (
    Assumptions,
    Design,
    Dunnett,
    Equivalence,
    InputError,
    Observations,
    TrialPlan,
    compute_power,
    evaluate_observations,
    plan_text,
    plan_trial,
    report_html,
    subjects_for_power,
    williams_design,
)

AIM, QUICK = Dunnett(1, 1), {"effort": 0.1, "workers": 1}


def with_dropouts(design, lasts):
    """The design's observations, if its first subjects leave after these periods."""
    cells = design.array.copy()
    for subject, last in enumerate(lasts):
        cells[last:, 3 * subject] = -1
    return Observations(cells, design.labels)


SO_FAR = with_dropouts(williams_design(2, 18, "PAB"), [1, 2, 2, 1, 2])


@pytest.mark.slow
@settings(max_examples=25)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["none", "standard"]),
    st.sampled_from([None, 0.5]),
    st.sampled_from([None, 0.3]),
)
def test_the_standard_errors_are_the_referees_for_the_same_gaps(seed, carryover, icc, ar1):
    cells = williams_design(3, 20).array.copy()
    cells[np.random.default_rng(seed).random(cells.shape) < 0.15] = -1
    observations, assumptions = Observations(cells), Assumptions(carryover, icc=icc, ar1=ar1)
    expected = [x.variance**0.5 for x in evaluate_observations(observations, assumptions).contrasts]
    found = compute_power(observations, AIM, assumptions).standard_errors
    assert list(found.values()) == pytest.approx(expected)


def test_the_power_is_that_of_least_squares_on_the_periods_observed():
    power, filled = compute_power(SO_FAR, AIM), williams_design(2, 18)
    estimates, errors, df = simulate(filled, [1, 1], 1, kept=SO_FAR.observed)
    drawn = dunnett_successes(estimates, errors, power).mean(axis=1)
    assert power.df == df and list(power.power_each.values()) == pytest.approx(drawn, abs=0.008)
    simulated = compute_power(SO_FAR, AIM, simulate=True).power_each
    assert simulated == pytest.approx(power.power_each, abs=0.005)


def test_those_who_were_observed_cannot_drop_out():
    heavy = Assumptions("none", dropout=0.5)
    assert compute_power(SO_FAR, AIM, heavy).power_each == compute_power(SO_FAR, AIM).power_each
    # In AB/BA only those who finish count, so 8 new subjects of whom half stay are worth 4.
    done, aim = Observations(williams_design(1, 12).array), Equivalence(0.2)
    more = compute_power(done, aim, heavy, subjects=20)
    assert more.of() == pytest.approx(compute_power(williams_design(1, 16), aim).of())
    assert more.evaluable_subjects == {"1": 16}
    assert subjects_for_power(done, aim, 0.8, heavy).subjects == 12 + 2 * (20 - 12) - 2


@pytest.fixture(scope="module")
def topped_up():
    assumptions = Assumptions("none,standard", dropout=0.15)
    return plan_trial(
        "P,A,B", 3, aim=AIM, power=0.85, assumptions=assumptions, observed=SO_FAR, **QUICK
    )


@pytest.mark.slow
def test_a_top_up_reaches_the_power_with_the_periods_that_are_expected(topped_up):
    design, added = topped_up.plan.design, topped_up.design.subjects - 18
    assert topped_up.shortfall[1].of() < 0.85 <= topped_up.power.of()
    assert len(design.to_come) == added and design.incomplete == 5
    # Each new subject stays for period 2 with the chance √0.85, and for period 3 with 0.85.
    assert topped_up.power.df == int(18 * 2 - 7 + added * (0.85**0.5 + 0.85)) - 4
    text = " ".join(plan_text(topped_up).split())
    assert f"To the 18 enrolled (13 finished, and 5 lack some periods), add {added} " in text
    assert not topped_up.answer.optimal and "counted like a new one" in text


@pytest.mark.slow
def test_the_plan_keeps_what_was_observed_and_its_report_has_the_right_totals(topped_up):
    plan, total = topped_up.plan, topped_up.design.subjects
    document = json.loads(json.dumps(plan.to_json()))
    read = TrialPlan.from_json(Design(document["design"], labels="PAB"), document)
    assert read == plan == pickle.loads(pickle.dumps(plan))
    renamed = read.with_labels("XYZ").design.in_order("XZY")
    again = compute_power(renamed, AIM, plan.question.assumptions).power_each
    assert [again["Y"], again["Z"]] == pytest.approx(list(topped_up.power.power_each.values()))
    page = report_html(read)
    assert f"{total} subjects in all: 18 already enrolled" in page
    assert f"and {total - 18} more to be randomised" in page and "another design" not in page
    for spoiled in [3], [{"sequence": [0, 0, 0], "missed": [], "unmeasured": [], "subjects": 1}]:
        with pytest.raises(InputError, match="observed"):
            TrialPlan.from_json(plan.design, document | {"observed": spoiled})


@pytest.mark.slow
def test_new_subjects_go_where_the_dropouts_left_gaps():
    cells = williams_design(1, 12).array.copy()
    cells[1, :4] = -1  # four of the six on the first sequence left
    result = plan_trial(
        1, 2, 16, observed=Observations(cells), assumptions=Assumptions("none"), **QUICK
    )
    assert result.plan.design.to_come.tolist() == [cells[:, 5].tolist()] * 4
