"""Precision and power under changed assumptions."""

import numpy as np
import pytest

from tcdesign import Design, Dunnett, williams_design
from tcdesign.model.assumptions import Assumptions
from tcdesign.trial.comparing import sensitivity

NONE = Assumptions("none")


@pytest.mark.parametrize("seed", range(5))
def test_the_bias_is_that_of_least_squares_on_data_with_carryover(seed):
    array = np.random.default_rng(seed).integers(3, size=(3, 12))
    cells = list(np.ndenumerate(array))
    model = np.array(
        [[*np.eye(3)[a], *np.eye(3)[k], *np.eye(12)[subject]] for (k, subject), a in cells]
    )
    responses = np.array([np.eye(3)[array[k - 1, subject]] * (k > 0) for (k, subject), _ in cells])
    fit = np.linalg.lstsq(model, responses)[0]
    expected = np.abs(fit[1:3] - fit[0]).max()
    assert sensitivity.carryover_bias(Design(array), NONE) == pytest.approx(expected)


def test_dropout_from_two_periods_loses_whole_subjects():
    stated = Assumptions("none", dropout=0.15)
    cases = sensitivity.by_dropout(williams_design(1, 20), stated, None)
    expected = [(2 / (20 * left)) ** 0.5 for left in (1, 0.9, 0.85, 0.8, 0.7)]
    assert [each.largest_error for each in cases] == pytest.approx(expected)


def test_the_models_shown_are_those_that_can_differ():
    def models(design, carryover):
        cases = sensitivity.by_carryover(design, Assumptions(carryover), None)
        return [each.assumptions.carryover[0] for each in cases]

    assert models(williams_design(1, 4), "decay") == ["none", "standard", "decay"]
    assert "self-and-mixed" in models(Design([[0, 1], [1, 0], [1, 0]]), "standard")


def test_a_curve_passes_through_the_design_and_reaches_a_useful_power():
    design, aim = williams_design(1, 10), Dunnett(0.6, 1)
    subjects = sensitivity.curve_subjects(design, aim, NONE)
    curve = sensitivity.power_curve(design, aim, NONE, subjects)
    assert 10 in subjects
    # By the normal approximation, 90% takes 2 × (1.96 + 1.28)² / 0.36 = 58 subjects.
    assert 58 < subjects[-1] < 120
    assert curve[0].subjects > 2  # two subjects leave no degree of freedom
    assert [x.of() for x in curve] == sorted(x.of() for x in curve)
