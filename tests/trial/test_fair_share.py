"""Treatments that the contrasts leave out: a plan gives them their share, and `optimize` warns."""

import numpy as np
import pytest

import tcdesign
from tcdesign import Assumptions, Design, Dunnett, InputError, Status, plan_trial
from tcdesign.evaluate.fair_share import left_out, neglect
from tcdesign.model.rules.built_in import NeverIn
from tcdesign.views.wording.protocol import methods_paragraph

NAMES = "Placebo", "Low", "High", "Active"
QUICK = {"effort": 0.3, "workers": 1}


def estimates_every_treatment(design):
    """By least squares: the treatments add t to the rank of subjects and periods."""
    periods, subjects = np.indices(design.array.shape).reshape(2, -1)
    blocks = np.hstack([np.eye(design.periods)[periods], np.eye(design.subjects)[subjects]])
    full = np.hstack([blocks, np.eye(design.tests + 1)[design.array.ravel()]])
    return np.linalg.matrix_rank(full) - np.linalg.matrix_rank(blocks) == design.tests


@pytest.mark.parametrize(
    ("contrasts", "expected"),
    [([(3, 0)], (1, 2)), ([(1, 0), (2, 1)], (3,)), ([(1, 2), (3, 0)], (1, 2)), ("pairs", ())],
)
def test_a_test_is_left_out_unless_comparisons_link_it_with_the_control(contrasts, expected):
    assert left_out(Assumptions(contrasts=contrasts), 3) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("periods", "contrasts", "options"),
    [
        (4, "Active vs Placebo", {}),
        (3, "High vs Placebo,Low vs Placebo", {}),
        (2, "High vs Low", {}),
        (2, "High vs Low,Active vs Placebo", {}),
        (3, "High vs Placebo", {"aim": Dunnett(1, 1), "favour_weakest": True}),
        (3, "High vs Placebo", {"aim": tcdesign.Equivalence(0.2, two_at_a_time=True)}),
    ],
)
def test_a_plan_gives_every_treatment_a_share(periods, contrasts, options):
    assumptions = Assumptions("none,standard", contrasts=contrasts)
    result = plan_trial(NAMES, periods, 24, assumptions=assumptions, **options, **QUICK)
    design = result.design
    assert estimates_every_treatment(design)
    assert np.bincount(design.array.ravel()).min() >= 0.6 * design.array.size / 4
    assert result.plan.question.assumptions == assumptions.fitted(NAMES, periods)
    assert "fair share" in " ".join(tcdesign.plan_text(result, details=True).split())


def test_the_best_fair_design_is_not_called_the_best_for_the_listed_comparison():
    """Giving only High and Placebo would halve the variance."""
    assumptions = Assumptions("none", contrasts="High vs Placebo")
    result = plan_trial(NAMES[:3], 2, 6, assumptions=assumptions, **QUICK)
    assert estimates_every_treatment(result.design)
    assert not result.answer.optimal
    assert "proved" not in tcdesign.plan_text(result, details=True)


def test_favouring_the_weakest_starves_no_treatment():
    given = {"aim": Dunnett([1, 100], 1), "assumptions": Assumptions("none"), **QUICK}
    design = plan_trial(2, 2, 90, favour_weakest=True, **given).design
    assert (design.array == 2).sum() >= 8


@pytest.mark.parametrize("size", [{"subjects": 12}, {"aim": Dunnett(1, 1), "power": 0.8}])
def test_rules_that_leave_a_treatment_no_place_are_refused(size):
    given = {"assumptions": Assumptions("none", contrasts="Low vs Placebo"), **size, **QUICK}
    with pytest.raises(InputError, match=r"keeps every treatment comparable.*High"):
        plan_trial(NAMES[:3], 2, rules=[NeverIn(2, 1), NeverIn(2, 2)], **given)


def test_compare_does_not_call_the_listed_comparison_impossible_for_the_sake_of_another():
    design = Design([[0, 0], [1, 1]], labels=NAMES[:3])
    comparison = tcdesign.compare_plans(
        design,
        assumptions=Assumptions("none", contrasts="Low vs Placebo"),
        rules=[NeverIn(2, 1), NeverIn(2, 2)],
    )
    assert comparison.search.status is Status.UNKNOWN


def test_optimize_keeps_its_answer_and_warns(caplog):
    assumptions = Assumptions("none", contrasts="High vs Placebo")
    result = tcdesign.optimize_design(2, 2, 4, "all", assumptions=assumptions, labels=NAMES[:3])
    assert result.evaluation.value == pytest.approx(0.5)  # AB/BA: 2/n
    assert result.to_json()["neglect"] == ["no subject gets Low"]
    assert "no subject gets Low" in caplog.text
    paragraph = methods_paragraph(result.evaluation, None, None)
    assert "trial of High, with" in paragraph and "No subject gets Low." in paragraph


def test_a_treatment_that_fills_one_period_is_neglected():
    design = Design([[0, 2] * 3, [1] * 6, [2, 0] * 3], labels=NAMES[:3])
    assumptions = Assumptions("none", contrasts="High vs Placebo")
    assert neglect(design, assumptions) == ["Low cannot be compared with Placebo"]
