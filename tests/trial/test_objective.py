"""Plans for an analysis of two at a time, and for the weakest comparison, against full lists."""

from dataclasses import replace
from itertools import combinations_with_replacement, permutations
from statistics import NormalDist

import numpy as np
import pytest

from tcdesign import (
    Assumptions,
    Design,
    DesignClass,
    Dunnett,
    Equivalence,
    InputError,
    Question,
    Size,
    compare_plans,
    parse_rules,
    plan_text,
    plan_trial,
    textbook_name,
)
from tcdesign.model.rules.built_in import InClass
from tcdesign.trial.plan import sequence_counts
from tcdesign.trial.planning.aim_criterion import Objective, precision_needs
from tcdesign.views.terminal.comparison import comparison_text

QUICK = {"effort": 0.2, "workers": 1}
NONE = Assumptions("none")
EXACT = {"assumptions": NONE, "within": 0, **QUICK}
APART = Equivalence(0.25, two_at_a_time=True)


def variance(rows, test, apart):
    """Of a test against the control, by plain least squares on the observations that count."""
    rows = np.asarray(rows)
    subject, period = np.nonzero(np.isin(rows, (0, test)) | (not apart))
    given = rows[subject, period]
    others = [given == k for k in np.unique(given) if k not in (0, test)]
    nuisance = np.column_stack([np.eye(len(rows))[subject], np.eye(rows.shape[1])[period], *others])
    own = (given == test).astype(float)
    left = own - nuisance @ np.linalg.lstsq(nuisance, own)[0]
    return 1 / (left @ left) if left @ left > 1e-9 else np.inf


def variances(rows, tests, apart=False):
    return np.array([variance(rows, test, apart) for test in range(1, tests + 1)])


def every(tests, periods, subjects):
    return combinations_with_replacement(permutations(range(tests + 1), periods), subjects)


def words(text):
    return " ".join(text.split())


@pytest.mark.slow
@pytest.mark.parametrize(("periods", "subjects"), [(2, 6), (2, 7), (3, 4), (3, 7)])
def test_two_at_a_time_gets_the_best_design_for_that_analysis(periods, subjects):
    least = min(variances(rows, 2, apart=True).sum() for rows in every(2, periods, subjects))
    rows = plan_trial(2, periods, subjects, aim=APART, **EXACT).design.array.T
    assert variances(rows, 2, apart=True).sum() == pytest.approx(least)


@pytest.mark.slow
@pytest.mark.parametrize("tests", [2, 3])
def test_two_at_a_time_in_two_periods_is_a_2x2_trial_for_each_test(tests):
    """PowerTOST's `sampleN.TOST(CV = 0.25)` is 28."""
    result = plan_trial(tests, 2, aim=APART, power=0.8, **QUICK)
    assert [n for _, n in sequence_counts(result.design)] == [14] * 2 * tests
    assert (result.design.array == 0).any(axis=0).all()


@pytest.mark.slow
def test_two_at_a_time_keeps_a_williams_square():
    assert textbook_name(plan_trial(3, 4, 24, aim=APART, **QUICK).design) == "Williams square"


def test_compare_names_the_plan_that_is_best_under_the_aims_analysis():
    star, ring = [[0, 1], [1, 0], [0, 2], [2, 0]], [[1, 2], [2, 1]]
    small, large = star * 3, star * 2 + ring * 20
    assert variances(large, 2).sum() < variances(small, 2).sum()
    assert variances(large, 2, apart=True).sum() > variances(small, 2, apart=True).sum()
    plans = Design(np.array(small).T), Design(np.array(large).T)
    for aim, best in (APART, "small"), (Equivalence(0.25), "large"):
        found = compare_plans(*plans, names=["small", "large"], aim=aim, assumptions=NONE)
        assert f"is least for {best} " in words(comparison_text(found))


@pytest.mark.slow
@pytest.mark.parametrize("subjects", [6, 10])
def test_the_weakest_comparison_is_as_strong_as_in_any_design(subjects):
    differences = np.array([1, 2])
    least = min((variances(x, 2) / differences**2).max() for x in every(2, 2, subjects))
    plans = [
        plan_trial(2, 2, subjects, aim=Dunnett((1, 2), 1), favour_weakest=x, **EXACT)
        for x in (True, False)
    ]
    favoured, plain = ((variances(x.design.array.T, 2) / differences**2).max() for x in plans)
    assert favoured == pytest.approx(least) and plain > least * 1.01


@pytest.mark.slow
def test_favouring_the_weakest_saves_subjects_and_claims_no_optimum_for_it():
    asked = {"aim": Dunnett((2, 6), 4), "power": 0.8, "assumptions": NONE, **QUICK}
    plain, favoured = (plan_trial(2, 2, favour_weakest=x, **asked) for x in (False, True))
    assert favoured.design.subjects < 0.8 * plain.design.subjects
    assert min(favoured.power.power_each.values()) >= 0.8
    assert "--favour-weakest may reach" in words(plan_text(plain, details=True))
    assert "With all the comparisons weighed alike, its efficiency" in words(
        plan_text(favoured, details=True)
    )
    assert not favoured.answer.optimal


@pytest.mark.slow
@pytest.mark.parametrize("aim", [APART, Dunnett((1, 2, 4), 1)], ids=["apart", "weakest"])
@pytest.mark.parametrize(
    "ruled",
    [{"never": "3 in 1"}, {"rising": True}, {"max_sequences": 4}, {"equal_groups": True}],
    ids=lambda ruled: next(iter(ruled)),
)
def test_such_plans_obey_the_rules(aim, ruled):
    options = {"rules": parse_rules("0123", **ruled), "favour_weakest": aim is not APART}
    design = plan_trial(3, 3, 12, aim=aim, **options, **QUICK).design
    rows, counts = np.unique(design.array.T, axis=0, return_counts=True)
    kept = {
        "never": 3 not in rows[:, 0],
        "rising": all(list(x[x > 0]) == sorted(x[x > 0]) for x in rows),
        "max_sequences": len(rows) <= 4,
        "equal_groups": len(set(counts)) == 1,
    }
    assert kept[next(iter(ruled))]
    assert np.isfinite(variances(design.array.T, 3, apart=aim is APART)).all()


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"subjects": 8}, "needs an aim"),
        ({"subjects": 8, "aim": Dunnett((0, 2), 1)}, "no difference of 0"),
        ({"aim": Dunnett((1, 2), 1), "power": 0.8, "power_for": "any"}, "strongest"),
    ],
)
def test_the_weakest_comparison_must_be_one_that_the_aim_needs(asked, cause):
    with pytest.raises(InputError, match=cause):
        plan_trial(2, 2, favour_weakest=True, **asked)


def test_a_reference_given_twice_counts_two_at_a_time():
    """It measures the period effects, so a class that needs such subjects can be served."""
    question = Question(Size(2, 2, 8), NONE)
    rows = np.array([[0, 0], [0, 1], [1, 2]])
    assert Objective.of(APART, question).uses(question, rows).tolist() == [True, True, False]
    random = replace(question, assumptions=Assumptions("none", icc=0.5))
    assert Objective.of(APART, random).uses(random, rows).all()


def test_two_at_a_time_under_a_rule_that_leaves_some_subjects_unused():
    """In class Λ the control is as often in each period, so one of 7 subjects cannot have it."""
    result = plan_trial(2, 2, 7, aim=APART, rules=[InClass(DesignClass.LAMBDA)], **EXACT)
    rows = result.design.array.T
    assert (rows == 0).sum(axis=0).tolist() == [3, 3]
    assert np.isfinite(variances(rows, 2, apart=True)).all()


def test_compare_keeps_no_plan_that_the_aims_analysis_cannot_use():
    ring = [[0, 1], [1, 2], [2, 0]] * 2
    assert np.isfinite(variances(ring, 2)).all() and np.isinf(variances(ring, 2, True)).all()
    found = compare_plans(Design(np.array(ring).T), aim=APART, assumptions=NONE, **QUICK)
    assert np.isfinite(variances(found.replacement.design.array.T, 2, apart=True)).all()


def test_a_ratio_of_one_needs_precision_against_both_limits():
    """Midway, z(0.9) takes the place of z(0.8); at 0.9 the far limit hardly matters."""
    z = NormalDist().inv_cdf
    errors = np.log(1.25) / (z(0.95) + z(0.9)), np.log(0.9 / 0.8) / (z(0.95) + z(0.8))
    needs = precision_needs(Equivalence(0.25, (1, 0.9)), Question(Size(2, 2, 8), NONE))
    assert needs[0] / needs[1] == pytest.approx((errors[1] / errors[0]) ** 2, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("subjects", [24, 26, 29])
def test_the_weakest_comparison_is_favoured_in_class_lambda_too(subjects):
    """The rival has the control and test 1 for all, in a Latin square with each other test."""
    squares = [np.roll([0, 1, other], k) for other in (2, 3) for k in range(3)] * 4
    rules, aim = [InClass(DesignClass.LAMBDA)], Dunnett((1, 3, 3), 1)
    plan = plan_trial(3, 3, subjects, aim=aim, rules=rules, favour_weakest=True, **EXACT)
    rows = plan.design.array.T
    assert len(set((rows == 0).sum(axis=0))) == 1
    assert variances(rows, 3)[0] <= variances(squares, 3)[0] + 1e-9


def test_random_subjects_two_at_a_time_keep_degrees_of_freedom():
    rules, assumptions = parse_rules("0123", max_sequences=4), Assumptions("none", icc=0.3)
    plan = plan_trial(3, 2, 24, aim=APART, assumptions=assumptions, rules=rules, **QUICK)
    for test in 1, 2, 3:
        assert np.isin(plan.design.array, (0, test)).all(axis=0).sum() > 1


def test_a_plan_says_how_many_subjects_no_comparison_uses():
    """30 subjects make no equal groups on the four sequences with the control."""
    plan = plan_trial(2, 2, 30, aim=APART, rules=parse_rules("012", equal_groups=True), **QUICK)
    idle = plan.design.array.all(axis=0).sum()
    assert idle and f"No comparison uses the data of {idle} subjects" in words(
        plan_text(plan, details=True)
    )


@pytest.mark.slow
@pytest.mark.parametrize(("periods", "hinted"), [(3, False), (4, True)])
def test_the_hint_to_favour_the_weakest_is_given_unless_all_get_everything_once(periods, hinted):
    plan = plan_trial(2, periods, aim=Dunnett((4, 8), 4), power=0.8, assumptions=NONE, **QUICK)
    assert ("--favour-weakest may reach" in words(plan_text(plan, details=True))) == hinted
