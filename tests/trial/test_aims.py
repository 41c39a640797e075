"""What every aim must do. A new kind of aim needs only its lines in `EXAMPLES`."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from tcdesign import (
    Assumptions,
    Dunnett,
    Equivalence,
    InputError,
    Margins,
    compute_power,
    subjects_for_power,
    williams_design,
)
from tcdesign.model.arguments import as_flags
from tcdesign.trial.power.aims import AIM_KINDS, BaseAim
from tcdesign.trial.power.formulas import Estimators, chances, tolerable_errors
from tcdesign.trial.power.true_values import for_other_contrasts

# Each aim has two comparisons, of which the first is the harder. Beside it is a true value on the
# border of its null hypothesis.
EXAMPLES = {
    "two-sided": (Dunnett([0.6, 0.9], 1), 0),
    "one-sided, downwards": (Dunnett([-0.6, -0.9], sides=1, sd_of_difference=1.5), 0),
    "two-sided, two at a time": (Dunnett([0.6, 0.9], 1, two_at_a_time=True), 0),
    "a margin": (Margins("-inf,1", [0.4, 0.1], 1), 1),
    "equivalence on the raw scale": (Margins((-1, 1.2), [-0.3, 0.1], 1, adjust="dunnett"), 1.2),
    "non-inferiority": (Equivalence(0.4, [0.9, 1], (0.8, np.inf), adjust="bonferroni"), 0.8),
    "equivalence": (Equivalence(0.2, [0.9, 1.02]), 1.25),
    "two at a time": (Equivalence(0.2, [1.1, 1], alpha=0.025, two_at_a_time=True), 0.8),
}
NONE, DESIGN = Assumptions("none"), williams_design(2, 18)


@pytest.fixture(params=EXAMPLES)
def aim(request):
    return EXAMPLES[request.param][0]


def test_every_kind_of_aim_is_listed_has_an_example_and_a_name_of_its_own():
    kinds = {leaf for x in BaseAim.__subclasses__() for leaf in x.__subclasses__() or [x]}
    assert kinds == set(AIM_KINDS)
    assert {type(aim) for aim, _ in EXAMPLES.values()} == set(AIM_KINDS)
    assert len({kind.test for kind in AIM_KINDS}) == len(AIM_KINDS)


def test_an_aim_is_a_value_that_survives_json_and_pickle(aim):
    read = BaseAim.from_json(json.loads(json.dumps(aim.to_json(), allow_nan=False)))
    assert len({aim, read, pickle.loads(pickle.dumps(aim))}) == 1
    with pytest.raises(InputError, match="no aim that this release knows"):
        BaseAim.from_json(aim.to_json() | {"unheard_of": 1})


def test_other_true_values_change_nothing_else(aim):
    first, second = aim.true_values
    swapped = aim.with_true_values([second, first]).to_json()
    assert swapped == aim.to_json() | {aim.measure: [second, first]}


def test_true_values_follow_their_treatments_to_other_contrasts(aim):
    first, second = aim.true_values
    between = second / first if aim.measure.is_log else second - first
    pairs = Assumptions("none", contrasts="pairs")
    restated = for_other_contrasts(aim, NONE, pairs, DESIGN.labels)
    assert restated.true_values == pytest.approx((first, second, between))


def test_a_power_has_the_aims_values_and_the_standard_errors_of_a_williams_design(aim):
    power = compute_power(DESIGN, aim)
    assert tuple(power.true_values.values()) == pytest.approx(aim.true_values)
    error = aim.sd_within(NONE) * np.sqrt(2 / 18)
    assert list(power.standard_errors.values()) == pytest.approx([error, error])
    assert power.df == (18 - 3 if aim.analysed_apart else 2 * 18 - 4)
    assert (power.evaluable_subjects is not None) == aim.is_bioequivalence


def test_the_chances_of_any_and_of_all_add_up_to_those_of_the_two_comparisons(aim):
    effects = aim.measure.to_effects(aim.true_values)
    errors = np.full(2, aim.sd_within(NONE) / 3)
    estimators = Estimators(effects, errors, [30, 30], np.array([[2.0, 1], [1, 2]]))
    whole, quick = (chances(aim.procedure(effects), estimators, x) for x in (True, False))
    (harder, easier), (some, every) = whole.each, whole.any_and_all
    assert 0 < every < harder < easier < some
    assert some + every == pytest.approx(harder + easier, abs=1e-3)
    assert (quick.each, quick.any_and_all) == (whole.each, None)


@pytest.mark.parametrize(("aim", "border"), EXAMPLES.values(), ids=EXAMPLES)
def test_on_the_border_of_the_null_hypothesis_the_power_is_the_level(aim, border):
    null = aim.with_true_values(border)
    assert compute_power(williams_design(1, 200), null).of() == pytest.approx(aim.alpha, abs=1e-6)
    effects = aim.measure.to_effects([border])
    assert not tolerable_errors(null.procedure(effects), effects).any()


def test_the_subjects_that_a_comparison_needs_follow_its_tolerable_error(aim):
    effects = aim.measure.to_effects(aim.true_values)
    errors = tolerable_errors(replace(aim, adjust="none").procedure(effects), effects)
    noisy = Assumptions("none", dropout=0.9)  # so that n is large, and its rounding is slight
    harder, easier = (
        subjects_for_power(williams_design(1, 2), aim.with_true_values(value), 0.8, noisy).subjects
        for value in aim.true_values
    )
    assert harder / easier == pytest.approx((errors[1] / errors[0]) ** 2, rel=0.12)


def test_an_error_names_the_argument_in_python_and_the_flag_on_the_command_line(aim):
    with pytest.raises(InputError, match=f"^`{aim.measure}` has 3 values for 2"):
        compute_power(DESIGN, aim.with_true_values(aim.true_values[:1] * 3))
    with pytest.raises(InputError, match=r"^`alpha` must be"):
        replace(aim, alpha=0.7)
    with as_flags(), pytest.raises(InputError, match=r"^--alpha must be"):
        replace(aim, alpha=0.7)
