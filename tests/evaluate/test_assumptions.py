"""Figures under other assumptions that are known by hand or published."""

from fractions import Fraction
from itertools import permutations, product

import model_oracles as literal
import numpy as np
import pytest

from tcdesign import Assumptions, Design, evaluate_design, lower_bounds, parse_rules
from tcdesign.evaluate import sequence_listing
from tcdesign.evaluate.bounds import relaxation

LATIN = np.tile([[0, 1, 2], [1, 2, 0], [2, 0, 1]], 10)
WILLIAMS = np.array([[0, 1, 3, 2], [1, 2, 0, 3], [2, 3, 1, 0], [3, 0, 2, 1]]).T


def test_both_standard_errors_of_a_latin_square():
    for model in "standard", "none":
        for each in evaluate_design(Design(LATIN), Assumptions(model)).to_json()["contrasts"]:
            assert each["standard_error_without_carryover"] == pytest.approx((2 / 30) ** 0.5)
            assert each["standard_error_with_carryover"] == pytest.approx(0.577, abs=5e-4)


def test_estimability_is_decided_for_each_contrast():
    apart = Design([[0, 1, 2, 3], [1, 0, 3, 2]], labels="PABC")
    evaluation = evaluate_design(apart, Assumptions("none", contrasts="A vs P,B vs P,C vs B"))
    assert [each.variance for each in evaluation.contrasts] == [1, None, 1]
    assert evaluation.variances is None
    assert "B with P" in evaluation.reason


def test_a_tiny_share_between_subjects_still_makes_ab_ba_estimable():
    design = Design([[0, 1], [1, 0]])
    assert not evaluate_design(design).estimable
    # Only period 1 tells: two subjects, each with the variance 1/(1 − icc).
    icc = Fraction(999_999_999, 10**9)
    assert evaluate_design(design, Assumptions(icc=float(icc))).exact_trace == 2 / (1 - icc)


def test_the_papers_claims_are_made_only_under_its_model(example_1):
    assert evaluate_design(example_1).theorem_1
    for assumptions in Assumptions("none"), Assumptions(ar1=0.1), Assumptions(criterion="mv"):
        evaluation = evaluate_design(example_1, assumptions)
        assert not evaluation.theorem_1
        assert not evaluation.best_controls


def test_optimal_is_claimed_at_the_bound_and_not_a_hair_above_it():
    assumptions = Assumptions("none", contrasts="pairs")
    square = np.tile(WILLIAMS, 1000)
    assert evaluate_design(Design(square), assumptions).appraisal.optimal
    square[[0, 1], 0] = square[[1, 0], 0]
    near = evaluate_design(Design(square), assumptions).appraisal
    assert 1 - 1e-6 < near.efficiency < 1
    assert not near.optimal


def test_a_design_that_breaks_the_rules_has_no_efficiency_among_them():
    rules = parse_rules("0123", never="1 in 1")
    appraisal = evaluate_design(Design(WILLIAMS), Assumptions("none"), rules).appraisal
    assert appraisal.efficiency is None
    assert not appraisal.optimal


def test_the_bound_of_owea():
    """The example of the R package OWEA, whose approximate optimum is published."""
    assumptions = Assumptions(contrasts="pairs", dropout=(0, 0, 0.5))
    bound = lower_bounds(3, 4, 16, assumptions=assumptions).by_model["standard"]
    assert bound == pytest.approx(1.019402, abs=1e-6)


def test_too_many_sequences_give_a_weaker_bound_or_none(monkeypatch):
    def bound(assumptions, most, **ruled):
        monkeypatch.setattr(sequence_listing, "_MOST_LISTED_ENTRIES", most)
        relaxation._relaxation.cache_clear()
        rules = parse_rules("012345", **ruled)
        return lower_bounds(5, 4, 30, assumptions=assumptions, rules=rules).by_class["all"]

    random, nested = Assumptions(icc=0.37), Assumptions("second-order")
    assert bound(random, 10) is None
    assert bound(nested, 10) < bound(nested, 10**7)
    assert bound(Assumptions("proportional"), 10) is None  # it can beat a block design
    assert bound(random, 4000, rising=True) == pytest.approx(bound(random, 10**7))
    assert bound(random, 4000, rising=True) < bound(random, 10**7, rising=True)


@pytest.mark.parametrize("icc", [None, 0.5])
def test_the_chance_of_ending_inestimable_is_that_of_every_way_to_drop_out(icc):
    units, chances = WILLIAMS.T.tolist(), {1: 0.1, 2: 0.1, 3: 0.3, 4: 0.5}
    expected = 0
    for lasts in product(chances, repeat=4):
        cut = [(*unit[:k], *[-1] * (4 - k)) for unit, k in zip(units, lasts, strict=True)]
        lost = np.isinf(literal.design_variances(cut, 3, icc=icc)).any()
        expected += lost * np.prod([chances[k] for k in lasts])
    risk = evaluate_design(
        Design(WILLIAMS), Assumptions(icc=icc, dropout="0.1,0.2,0.5")
    ).dropout_risk
    assert risk.trials is None
    assert risk.chance == pytest.approx(expected)


def test_the_chance_is_simulated_where_the_ways_are_many():
    """In a star of 16 sequences, a test is lost if both of its subjects leave."""
    star = [pair for test in range(1, 9) for pair in permutations((0, test))]
    assumptions = Assumptions("none", dropout=0.1)
    risk = evaluate_design(Design(np.array(star).T), assumptions).dropout_risk
    assert risk.trials == 20_000
    assert risk.chance == pytest.approx(1 - 0.99**8, abs=0.006)
