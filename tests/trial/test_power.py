"""Power, against R's mvtnorm and PowerTOST, SciPy's distributions and simulated trials."""

# ruff: noqa: E501  (a case on a line)

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from trial_simulation import dunnett_successes, equivalence_successes, simulate

from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.trial.power.aims import Dunnett, Equivalence
from tcdesign.trial.power.compute_power import compute_power
from tcdesign.trial.power.sample_size import subjects_for_power

LATIN, WILLIAMS = "012 120 201", "012 120 201 021 102 210"
CYCLIC = "013 124 230 341 402 031 142 203 314 420"


def design(sequences, counts=1):
    rows = np.array([list(map(int, each)) for each in sequences.split()])
    return Design(np.repeat(rows, counts, axis=0).T)


@pytest.mark.parametrize(
    ("plan", "aim", "model", "df", "critical", "each", "some", "every"),
    [
        (design(WILLIAMS, 2), Dunnett(1, 1, sides=1), "none", 20, 2.02732, [0.66526] * 2, 0.80826, 0.52227),
        (design(WILLIAMS), Dunnett("2,3", 1.5), "none", 8, 2.67281, [0.40982, 0.76829], 0.78923, 0.38889),
        (
            design("012 023 031 102 203 301 120 230 310", 2),
            Dunnett(1, 0.8, alpha=0.025), "standard", 28, 2.81755, [0.51195] * 3, 0.79125, 0.22963,
        ),
        (
            design(CYCLIC, 2), Dunnett([2, 2.5, 3, 3.5], 2, sides=1), "standard", 30, 2.25458,
            [0.37894, 0.56929, 0.73849, 0.85776], 0.93011, 0.27489,
        ),
        (design("011 100", [8, 6]), Dunnett(0.8, 1), "standard", 24, 2.06390, [0.64112], 0.64112, 0.64112),
    ],
)  # fmt: skip
def test_dunnett_agrees_with_mvtnorm(plan, aim, model, df, critical, each, some, every):
    power = compute_power(plan, aim, Assumptions(model))
    assert power.df == df
    found = [power.critical_value, *power.power_each.values(), power.power_any, power.power_all]
    assert found == pytest.approx([critical, *each, some, every], abs=3e-4)


@pytest.mark.parametrize(
    ("sequences", "counts", "cv", "ratio", "df", "expected", "target", "needed"),
    [
        ("10 01", 10, 0.2, 0.95, 18, 0.83468019, 0.8, 20),
        ("10 01", 20, 0.3, 0.9, 38, 0.54618433, 0.9, 108),
        ("10 01", 4, 0.35, 1, 6, 0.02908813, 0.8, 42),
        (LATIN, 8, 0.25, 0.95, 44, 0.75342847, 0.8, 27),
        (WILLIAMS, 6, 0.3, 1.05, 68, 0.78991067, 0.9, 54),
        ("1010 0101", [12, 7], 0.3, 0.95, 53, 0.77116622, 0.9, 26),
        ("0132 1203 2310 3021", [8, 6, 5, 3], 0.25, 0.95, 60, 0.70092445, 0.9, 36),
    ],
)
def test_equivalence_agrees_with_powertost(
    sequences, counts, cv, ratio, df, expected, target, needed
):
    plan, aim = design(sequences, counts), Equivalence(cv, ratio)
    power = compute_power(plan, aim)
    assert (power.df, power.power_each["1"]) == (df, pytest.approx(expected, abs=1e-7))
    assert subjects_for_power(plan, aim, target).subjects == needed


@pytest.mark.slow
@given(st.integers(2, 400), st.floats(-3, 3), st.sampled_from([0.001, 0.05, 0.3]))
def test_one_comparison_has_the_power_of_a_t_test(half, effect, alpha):
    shift, df = round(abs(effect), 3) * np.sqrt(half), 2 * half - 2
    critical = stats.t.isf(alpha, df)
    power = compute_power(design("01 10", half), Dunnett(round(effect, 3), 1, alpha, sides=1))
    assert power.power_each["1"] == pytest.approx(stats.nct.sf(critical, df, shift), abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("treatments", [3, 4, 6])
def test_all_pairs_of_a_latin_square_give_tukeys_critical_value(treatments):
    square = np.add.outer(range(treatments), range(treatments)) % treatments
    assumptions = Assumptions("none", contrasts="pairs")
    power = compute_power(Design(np.tile(square, 2)), Dunnett(0, 1), assumptions)
    tukey = stats.studentized_range.isf(0.05, treatments, power.df) / np.sqrt(2)
    assert power.critical_value == pytest.approx(tukey, abs=1e-3)
    assert power.power_any == pytest.approx(0.05, abs=1e-3)


@settings(max_examples=15)
@given(st.lists(st.integers(1, 9), min_size=10, max_size=10), st.sampled_from([1, 2]))
def test_with_no_difference_the_chance_of_any_finding_is_the_level(counts, sides):
    power = compute_power(design(CYCLIC, counts), Dunnett(0, 1, sides=sides), Assumptions())
    assert power.power_any == pytest.approx(0.05, abs=5e-4)


@pytest.mark.slow
def test_unequal_groups_with_carryover_agree_with_simulated_trials():
    plan, aim = design(CYCLIC, [5, 1, 3, 2, 4, 1, 2, 6, 1, 3]), Dunnett([1, -1.2, 1.4, 1], 1)
    power = compute_power(plan, aim, Assumptions())
    found = dunnett_successes(*simulate(plan, aim.difference, aim.sd, carryover=True)[:2], power)
    assert list(power.power_each.values()) == pytest.approx(found.mean(axis=1), abs=0.008)
    assert power.power_any == pytest.approx(found.any(axis=0).mean(), abs=0.008)
    assert power.power_all == pytest.approx(found.all(axis=0).mean(), abs=0.008)


def test_joint_equivalence_agrees_with_simulated_trials():
    plan, aim = design(WILLIAMS, [5, 4, 3, 4, 4, 2]), Equivalence(0.25, [0.95, 1.08])
    power = compute_power(plan, aim)
    found = equivalence_successes(*simulate(plan, np.log(aim.ratio), aim.sd))
    assert power.power_any == pytest.approx(found.any(axis=0).mean(), abs=0.008)
    assert power.power_all == pytest.approx(found.all(axis=0).mean(), abs=0.008)


def test_two_at_a_time_agrees_with_trials_simulated_without_the_other_treatment():
    plan, aim = design(WILLIAMS, [4, 1, 2, 1, 3, 1]), Equivalence(0.17, two_at_a_time=True)
    power = compute_power(plan, aim)
    estimates, errors, df = simulate(plan, np.log([0.95, 0.95]), aim.sd, kept=plan.array != 2)
    assert power.df_each["1"] == df == 12 - 3
    found = equivalence_successes(estimates, errors, df)
    assert power.power_each["1"] == pytest.approx(found[0].mean(), abs=0.008)
    assert power.power_each["1"] < compute_power(plan, Equivalence(0.17)).power_each["1"] - 0.02
    assert power.power_all is None and "apart" in power.notes[-1]


def test_dropout_in_two_periods_is_the_loss_of_those_subjects():
    aim, assumptions = Equivalence(0.2), Assumptions("none", dropout=0.2)
    for apart in False, True:
        power = compute_power(
            design("01 10", 10), Equivalence(0.2, two_at_a_time=apart), assumptions
        )
        finishers = compute_power(design("01 10", 8), aim)
        assert (power.df, power.of()) == (14, pytest.approx(finishers.of()))
        assert "approximate" in power.notes[0]


def test_random_subjects_keep_the_degrees_of_freedom_within_subjects():
    plan, aim = design("01 10 02 20 12 21", 4), Dunnett(1, 1)
    fixed, mixed = (compute_power(plan, aim, Assumptions("none", icc=x)) for x in (None, 0.5))
    assert fixed.df == mixed.df == 48 - 24 - 1 - 2
    assert mixed.of() > fixed.of() and "approximate" in mixed.notes[0] and not fixed.notes


def test_differences_that_cannot_all_hold_have_no_joint_power():
    plan, pairs = design(WILLIAMS, 3), Assumptions("none", contrasts="pairs")
    assert compute_power(plan, Dunnett(1, 1), pairs).power_all is None
    by_test = compute_power(plan, Dunnett([1, 3], 1), pairs)
    assert by_test.true_values == {"1 vs 0": 1, "2 vs 0": 3, "2 vs 1": 2}
    assert by_test.power_all == pytest.approx(by_test.power_each["1 vs 0"], abs=0.002)


def test_other_subjects_in_the_same_proportions():
    aim = Dunnett(1, 1.5)
    scaled = compute_power(design(CYCLIC), aim, subjects=30)
    whole = compute_power(design(CYCLIC, 3), aim)
    assert (scaled.df, scaled.power_all) == (whole.df, pytest.approx(whole.power_all, abs=1e-6))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: compute_power(design("01 10", 5), Dunnett(1, 1), Assumptions()), "cannot estimate"),
        (lambda: compute_power(design("01 10"), Dunnett(1, 1)), "no degree of freedom"),
        (lambda: compute_power(design(LATIN, 3), Dunnett("1,2,3", 1)), "3 values for 2"),
        (lambda: compute_power(design(LATIN, 3), Dunnett("1,-2", 1, sides=1)), "both signs"),
        (lambda: compute_power(design("01 10 12 21", 3), Equivalence(0.2, two_at_a_time=True)), "of 2"),
        (lambda: subjects_for_power(design(LATIN), Equivalence(0.2, 0.8), 0.8), "out of reach"),
        (lambda: Dunnett(1, 0), "`sd`"),
        (lambda: Dunnett("nan", 1), "`difference`"),
        (lambda: Dunnett(1, 1, alpha=5), "`alpha`"),
        (lambda: Dunnett(1, 1, sides=3), "`sides`"),
        (lambda: Equivalence(25), "write 0.25"),
        (lambda: Equivalence(0.2, 95), "`ratio`"),
        (lambda: Equivalence(0.2, limits="80,125"), "`limits`"),
    ],
)  # fmt: skip
def test_what_has_no_power_is_refused_with_its_cause(call, words):
    with pytest.raises(InputError, match=words):
        call()
