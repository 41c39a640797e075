"""Simulated powers and error rates, against formulas, PowerTOST, and subjects drawn singly."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from trial_simulation import simulate

from tcdesign import (
    Assumptions,
    Design,
    Dunnett,
    Equivalence,
    InputError,
    Margins,
    Simulation,
    compute_power,
    plan_trial,
    subjects_for_power,
    williams_design,
)
from tcdesign.trial.analysis.fit import fit_model
from tcdesign.trial.analysis.groups import AnalysisModel, ResponseGroups
from tcdesign.trial.analysis.reml import Likelihood, best_parameters
from tcdesign.trial.analysis.sums import TermSums
from tcdesign.trial.power.simulation import simulated_trials

ADJUSTMENTS = "dunnett", "none", "bonferroni", "holm", "sequence"
SQUARE, TRIALS = williams_design(3, 16), Simulation(40_000, seed=1)


def of_letters(letters, each):
    return Design(
        np.repeat([["RT".index(x) for x in row] for row in letters.split("/")], each, 0).T
    )


def within_chance(found, expected, trials=TRIALS.trials):
    return abs(found - expected) < 3.5 * np.sqrt(expected * (1 - expected) / trials) + 5e-4


NULLS = {
    "two-sided": lambda how: Dunnett(0, 1, adjust=how),
    "one-sided": lambda how: Dunnett(0, 1, sides=1, adjust=how),
    "margins both ways": lambda how: Margins("-inf:2,1:inf,-inf:2", [2, 1, 2], 1, adjust=how),
    "equivalence, at one limit": lambda how: Margins("-3,3", 3, 1, adjust=how),
    "equivalence, at both": lambda how: Equivalence(0.08, [0.8, 1.25, 0.8], adjust=how),
}


@pytest.mark.slow
@pytest.mark.parametrize("dropout", [None, 0.2])
@pytest.mark.parametrize("adjust", ADJUSTMENTS)
@pytest.mark.parametrize("null", NULLS)
def test_under_each_null_the_error_rate_is_the_stated_one(null, adjust, dropout):
    assumptions = Assumptions("none", dropout=dropout)
    power = compute_power(SQUARE, NULLS[null](adjust), assumptions, simulate=TRIALS)
    if adjust == "none":
        assert all(within_chance(each, 0.05) for each in power.power_each.values())
        assert power.power_any > 0.1 and "the level may need one" in power.notes[-1]
    elif adjust == "sequence" or (adjust == "dunnett" and null != "equivalence, at one limit"):
        assert within_chance(power.power_any, 0.05)
    else:
        assert 0.038 < power.power_any < 0.053


@pytest.mark.slow
@pytest.mark.parametrize("adjust", ["holm", "sequence"])
@pytest.mark.parametrize("apart", [False, True])
def test_a_stepwise_test_spends_the_whole_level_on_a_last_true_null(adjust, apart):
    aim = Dunnett([9, 9, 0], 1, adjust=adjust, two_at_a_time=apart)
    assert within_chance(compute_power(SQUARE, aim, simulate=TRIALS).power_each["3"], 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("given", [{"icc": 0.6}, {"icc": 0.5, "ar1": 0.4}, {"ar1": 0.4}])
def test_reml_holds_the_level_but_for_what_an_analysis_warns_of(given):
    assumptions = Assumptions("standard", dropout=0.15, **given)
    rate = compute_power(
        williams_design(3, 24), Dunnett(0, 1), assumptions, simulate=True
    ).power_any
    assert 0.042 < rate < (0.062 if "ar1" in given else 0.057)


@pytest.mark.slow
def test_in_a_very_small_trial_reml_passes_its_level_and_says_so():
    power = compute_power(
        williams_design(2, 12), Dunnett(0, 1), Assumptions("none", ar1=0.4), simulate=True
    )
    assert 0.06 < power.power_any < 0.08 and "about 7% for a level of 5%" in power.notes[0]


@pytest.mark.parametrize(("method", "low", "high"), [("ema", 0.077, 0.084), ("fda", 0.129, 0.138)])
def test_the_scaled_methods_pass_their_level_at_a_cv_of_30_percent_and_say_so(method, low, high):
    """PowerTOST 1.5-6 gives 0.0804 and 0.1335."""
    power = compute_power(of_letters("TRTR/RTRT", 12), Equivalence(0.3, 1.25, scaled=method))
    assert low < power.of() < high and "does not hold its level" in power.notes[0]


@pytest.mark.parametrize(
    ("letters", "each", "cv", "ema", "fda"),
    [
        ("TRTR/RTRT", 12, 0.44, 0.75108, 0.823089),
        ("TRR/RTR/RRT", 12, 0.28, 0.693785, 0.719299),
        ("TRT/RTR", 17, 0.47, 0.72128, 0.797138),
    ],
)
def test_scaled_powers_are_those_of_powertost(letters, each, cv, ema, fda):
    design = of_letters(letters, each)
    found = [compute_power(design, Equivalence(cv, 0.9, scaled=x)).of() for x in ("ema", "fda")]
    assert found == pytest.approx([ema, fda], abs=0.005)


@pytest.mark.parametrize(
    ("aim", "expected"),
    [
        (Equivalence(0.36, 0.95, "0.8,inf", 0.025), 0.426186),
        (Margins((-1.2, 1.5), 0.2, 1.5), 0.895022),
        (Margins((None, 10), 5, 7.5), 0.783431),
    ],
)
def test_limits_have_the_power_of_powertost(aim, expected):
    assert compute_power(of_letters("RT/TR", 14), aim).of() == pytest.approx(expected, abs=1e-6)


AIMS = {
    "two-sided": lambda how: Dunnett([1.1, -0.7, 0.9], 1, adjust=how),
    "downwards": lambda how: Dunnett([-1.1, -0.7, -0.9], 1, sides=1, adjust=how),
    "mixed": lambda how: Margins("-inf:2,1:inf,-1:1.2", [1, 2.1, 0], 1, adjust=how),
}


@pytest.mark.slow
@pytest.mark.parametrize("adjust", ADJUSTMENTS)
@pytest.mark.parametrize("aim", AIMS)
def test_where_the_formula_is_exact_the_simulation_agrees(aim, adjust):
    design, standard = williams_design(3, 15), Assumptions("standard")
    exact, drawn = (
        compute_power(design, AIMS[aim](adjust), standard, simulate=x) for x in (False, TRIALS)
    )
    pairs = zip(
        *([*x.power_each.values(), x.power_any, x.power_all] for x in (drawn, exact)), strict=True
    )
    assert all(within_chance(*pair) for pair in pairs)


@pytest.mark.slow
def test_holms_power_is_that_of_plain_least_squares_on_drawn_subjects():
    effects = [1.1, -0.7, 0.9]
    estimates, errors, df = simulate(SQUARE, effects, 1)
    raw = 2 * stats.t.sf(np.abs(estimates / errors), df)
    passed = np.logical_and.accumulate(np.sort(raw, axis=0) < 0.05 / np.array([[3], [2], [1]]))
    shown = raw.argsort(axis=0).argsort(axis=0) < passed.sum(axis=0)
    found = compute_power(SQUARE, Dunnett(effects, 1, adjust="holm")).power_each.values()
    assert all(map(within_chance, shown.mean(axis=1), found))


@pytest.mark.slow
def test_with_dropout_it_is_the_exact_average_over_who_leaves():
    aim, average = Equivalence(0.1), 0
    for first, second in product(range(1, 6), range(1, 5)):
        if first + second > 2:
            chance = stats.binom.pmf(first, 5, 0.8) * stats.binom.pmf(second, 4, 0.8)
            average += chance * compute_power(of_letters("RT/TR", [first, second]), aim).of()
    design, assumptions = of_letters("RT/TR", [5, 4]), Assumptions("none", dropout=0.2)
    drawn, formula = (compute_power(design, aim, assumptions, simulate=x) for x in (True, False))
    assert within_chance(drawn.of(), average, 100_000) and formula.of() > average + 0.03
    assert (
        "5 points too hopeful, which a simulation would show (`simulate=True`)" in formula.notes[0]
    )
    assert "too few data were left" in drawn.notes[0]
    assert drawn.to_json()["power_each_standard_error"]["1"] == pytest.approx(
        np.sqrt(average * (1 - average) / 100_000), rel=0.02
    )


@pytest.mark.parametrize("given", [{}, {"icc": 0.5}, {"ar1": 0.5}, {"icc": 0.4, "ar1": -0.3}])
def test_a_simulated_trial_is_fitted_as_its_subjects_would_be_one_by_one(given):
    assumptions, design = Assumptions("standard", dropout=0.3, **given), williams_design(3, 28)
    model = AnalysisModel.of(assumptions, design.size)
    batch = next(simulated_trials(design, assumptions, 2.0, 28, trials=4, seed=3))
    together = fit_model(batch, model)
    for trial in range(4):
        counts, responses = batch.counts[:, trial].astype(int), []
        for count, layers in zip(counts, batch.layers[..., trial], strict=True):
            # Any orthogonal matrix whose first column is constant turns layers into subjects.
            turn = np.linalg.qr(np.column_stack([np.ones(count), np.eye(count)]))[0]
            depth = min(count, layers.shape[1])
            responses += list((turn * np.sign(turn[:1, :1]))[:, :depth] @ layers.T[:depth])
        rows, seen = (x.repeat(counts, axis=0) for x in (batch.treatments, batch.seen))
        layers = np.array(responses)[:, :, None, None]
        alone = fit_model(
            ResponseGroups(rows, seen, np.ones((28, 1)), layers, np.zeros((28, 4, 0))), model
        )
        for name in "estimates", "errors", "dfs":
            assert getattr(alone, name)[:, 0] == pytest.approx(
                getattr(together, name)[:, trial], rel=1e-3
            )


def test_simulated_responses_have_the_assumed_covariance():
    assumptions = Assumptions("none", icc=0.6, ar1=0.5)
    batch = next(simulated_trials(williams_design(2, 15), assumptions, 2.0, 15, 4000, seed=1))
    products = np.einsum("gilt,gjlt->ij", batch.layers, batch.layers) / (
        15 * batch.layers.shape[-1]
    )
    assert products[0] == pytest.approx([4 + 6, 2 + 6, 1 + 6], rel=0.02)


def test_a_seed_repeats_a_simulation_and_another_does_not():
    first, again, other = (
        compute_power(SQUARE, Dunnett(1, 1), simulate=Simulation(999, seed)).power_each
        for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.slow
def test_the_usual_replicate_designs_take_the_subjects_of_powertost():
    result = plan_trial("R,T", 4, aim=Equivalence(0.45, 0.9, scaled="ema"), power=0.8, workers=1)
    assert result.design == of_letters("RTRT/TRTR", 14).with_labels("RT")
    sizes = result.to_json()["n_as_replicates"]
    assert sizes == {"TRTR/RTRT": 28, "TRR/RTR/RRT": 39, "TRT/RTR": 42}


@pytest.mark.slow
def test_a_simulated_plan_takes_the_subjects_that_the_real_analysis_needs():
    aim, assumptions = Equivalence(0.1), Assumptions("none", dropout=0.3)
    formula, drawn = (
        plan_trial("R,T", 2, aim=aim, power=0.9, assumptions=assumptions, simulate=x, workers=1)
        for x in (False, True)
    )
    assert drawn.design.subjects > formula.design.subjects
    assert drawn.shortfall[1].of() < 0.9 <= drawn.power.of() and drawn.power.simulation
    equal = subjects_for_power(drawn.design, aim, 0.9, assumptions, simulate=True).subjects
    assert equal - drawn.design.subjects in (0, 1)


@pytest.mark.parametrize("method", ["ema", "fda"])
def test_a_design_that_does_not_repeat_the_reference_is_refused(method):
    aim = Equivalence(0.45, scaled=method)
    for letters in "RT/TR", "RTT/TRT/TTR":
        with pytest.raises(InputError, match="no subject gets 0 twice"):
            compute_power(of_letters(letters, 9), aim)
    with pytest.raises(InputError, match=r"TRTR/RTRT .* TRR/RTR/RRT"):
        plan_trial("R,T", 2, 24, aim=aim)


@pytest.mark.parametrize(
    ("names", "periods", "subjects", "counts"),
    [("R,T", 3, 53, [17, 18, 18]), ("R,T1,T2,T3", 5, 32, [3] * 8 + [4] * 2)],
)
def test_a_plan_for_fda_fills_every_sequence_evenly(names, periods, subjects, counts):
    plan = plan_trial(
        names,
        periods,
        subjects,
        aim=Equivalence(0.45, 0.9, scaled="fda"),
        assumptions=Assumptions("none", dropout=0.4),
        simulate=Simulation(500),
    )
    assert sorted(np.unique(plan.design.array.T, axis=0, return_counts=True)[1]) == counts


@pytest.mark.parametrize("icc", [0.99, 0.99999])
def test_reml_finds_the_best_of_several_optima_as_a_fine_grid_does(icc):
    design = Design([[0, 1, 0, 2, 1, 2], [1, 0, 2, 0, 2, 1]])
    assumptions = Assumptions("standard", icc=icc)
    trials = next(simulated_trials(design, assumptions, 1.0, 6, trials=1000, seed=1))
    likelihood = Likelihood.of(TermSums.of(trials, AnalysisModel.of(assumptions, design.size)))
    on_grid = [likelihood.deviance(np.full((1, 1000), u)) for u in np.linspace(0, 9, 200)]
    assert (likelihood.deviance(best_parameters(likelihood)) < np.min(on_grid, 0) + 0.02).all()
