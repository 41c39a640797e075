"""Plans side by side, and what a replacement gains."""

from math import sqrt

import numpy as np
import pytest

from tcdesign import (
    Design,
    Dunnett,
    InputError,
    TrialPlan,
    compare_plans,
    comparison_text,
    williams_design,
)
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import ControlForAll, NeverIn, Once
from tcdesign.trial.comparing.replacement import measure_gain

NONE = Assumptions("none")
NAMES = ["Placebo", "A", "B", "C"]
SQUARE = williams_design(3, 8, NAMES)


def of(text, labels=None):
    return Design(np.transpose([list(map(int, row)) for row in text.split()]), labels=labels)


def advice(comparison):
    return " ".join(comparison_text(comparison).partition("\n\n")[0].split())


def test_plans_of_different_sizes_by_hand():
    # A Williams square has the variance 2/n, and 11/10 of that with carryover.
    comparison = compare_plans(SQUARE, williams_design(3, 16, NAMES).to_frame(), aim=Dunnett(3, 2))
    errors = comparison.to_frame().groupby(["plan", "carryover"])["standard_error"].max()
    assert list(errors) == pytest.approx([2 * sqrt(x / n) for n in (8, 16) for x in (2, 2.2)])
    first, second = comparison.to_json()
    assert (first["name"], first["design"], first["gain"]) == ("plan 1", SQUARE.to_lists(), None)
    assert second["power"]["power_each"]["A"] > first["power"]["power_each"]["A"]
    assert comparison.replacement is None


def test_treatments_are_matched_by_name_or_else_by_number():
    uneven = of("01 10 01 10 02 20", "PAB")
    comparison = compare_plans(Design(uneven.array), uneven, uneven.in_order("PBA"))
    assert [each.design for each in comparison.plans] == [uneven] * 3
    assert comparison.notes == ("plan 1 has no names, so 0 is P, 1 is A, 2 is B.",)


@pytest.mark.parametrize(
    ("other", "remedy"),
    [
        (SQUARE.with_labels("PXYZ"), "`Design.with_labels`"),
        (SQUARE.in_order(NAMES[::-1]), "with `control`"),
        (williams_design(2, 6), "the same treatments"),
    ],
)
def test_other_treatments_are_refused(other, remedy):
    with pytest.raises(InputError, match=f"plan 2 has .*{remedy}"):
        compare_plans(SQUARE, other)


def test_a_plans_own_question_goes_by_its_own_order_of_names():
    design = of("01 10 12 02", "PAB")
    plan = TrialPlan(design, Question(design.size, NONE, (NeverIn(2, 1),)), Dunnett(1, 1))
    comparison = compare_plans(of("01 10 02 20", "PBA"), plan)
    assert [each.broken for each in comparison.plans] == [["--never 'B in 1'"], []]
    assert comparison.plans[0].evaluation.assumptions == NONE
    assert comparison.aim == plan.aim


def test_the_gain_from_equal_groups_by_hand():
    # AB/BA has the variance (1/n₁ + 1/n₂)/2: 5/16 for 8 and 2, and 1/5 for 5 and 5.
    comparison = compare_plans(of("01 " * 8 + "10 " * 2), assumptions=NONE, aim=Dunnett(1, 1))
    gain = comparison.gain
    assert gain.reason == "precision"
    assert (gain.standard_error, gain.subjects) == pytest.approx((0.2, 5.625))
    assert comparison.replacement.design.sorted() == williams_design(1, 10).sorted()
    assert "20.0% lower without carryover" in advice(comparison)
    assert "5.6 more subjects" in advice(comparison)
    assert "power rises" in advice(comparison)


@pytest.mark.parametrize(("first", "reason"), [(57, None), (58, "precision")])
def test_a_change_must_gain_one_per_cent(first, reason):
    # Against 50 and 50, the standard error falls by 1 − √(n₁n₂)/50: 0.985% and 1.288%.
    old, new = of("01 " * first + "10 " * (100 - first)), williams_design(1, 100)
    assert measure_gain(Question(old.size, NONE), old, new, None).reason == reason


def test_no_change_is_advised_that_costs_power():
    # Only the second test is hard to detect, and the plan rightly favours it.
    old, new = of("01 10 " * 2 + "02 20 " * 8), of("01 10 02 20 " * 5)
    question = Question(old.size, NONE)
    assert measure_gain(question, old, new, None).worthwhile
    gain = measure_gain(question, old, new, Dunnett((5, 1), 1))
    assert gain.power < 0
    assert not gain.worthwhile


def test_fewer_sequences_are_a_reason():
    square = williams_design(3, 8)
    pair = Design(np.hstack([square.array[:, ::2], np.array([0, 2, 1, 3])[square.array[:, ::2]]]))
    assert measure_gain(Question(pair.size), pair, square, None).reason == "simplicity"


def test_an_optimal_plan_is_kept():
    comparison = compare_plans(williams_design(1, 10), assumptions=NONE)
    assert not comparison.gain.worthwhile
    assert advice(comparison) == "Keep the plan: it is proved optimal."


@pytest.mark.slow
def test_a_williams_design_gains_only_by_repeating_a_treatment():
    design = williams_design(4, 10)
    free = compare_plans(design)
    assert free.gain.worthwhile
    assert free.gain.given_up == (Once(),)
    assert "give --once" in advice(free)
    old, new = (each["trace"] for each in free.to_json())
    assert free.gain.standard_error == pytest.approx(1 - sqrt(new / old))
    assert advice(compare_plans(design, rules=[Once()])).startswith("Keep the plan")


def test_a_replacement_that_drops_rising_doses_says_so():
    design = of("012 102 120 " * 2, ["Placebo", "Low", "High"])
    assert "--rising" in advice(compare_plans(design, assumptions=NONE))


def test_a_plan_that_breaks_a_rule_is_replaced_even_at_a_loss():
    comparison = compare_plans(of("01 10 12 21 02 20"), assumptions=NONE, rules=[ControlForAll()])
    assert comparison.gain.reason == "rules"
    assert (comparison.replacement.design.array == 0).any(axis=0).all()


def test_a_plan_that_cannot_estimate_is_told_of_the_analysis_that_can():
    comparison = compare_plans(williams_design(1, 12))
    assert (comparison.gain.reason, comparison.gain.subjects) == ("estimability", None)
    assert "--carryover none" in advice(comparison)
    assert "standard error is then" in advice(comparison)
