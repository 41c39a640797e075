"""What a plan for a power may say of the sizes that it did not choose."""

import pytest

from tcdesign import Assumptions, Design, DesignClass, Dunnett, Status, plan_text, plan_trial
from tcdesign.model.rules.built_in import (
    ControlForAll,
    EqualGroups,
    Extend,
    InClass,
    MaxSequences,
    NeverIn,
    OnlySequences,
)

NONE = Assumptions("none")


def words(result):
    return " ".join(plan_text(result, details=True).split())


@pytest.mark.slow
def test_sizes_without_a_design_do_not_hide_a_smaller_one_that_reaches_the_power():
    given = {
        "aim": Dunnett([1.5, 1, 0.8], 1),
        "assumptions": Assumptions("standard"),
        "rules": [EqualGroups(), MaxSequences(6)],
    }
    assert plan_trial(3, 3, 60, **given).power.of() >= 0.8
    result = plan_trial(3, 3, power=0.8, **given)
    n, tried = result.design.subjects, result.sizes_tried
    assert n <= 60 and result.power.of() >= 0.8
    lowest = next(m for m in range(n, 0, -1) if m - 1 not in tried)
    assert f"Each n down to {lowest} was tried" in words(result)


def test_the_hardest_comparison_gets_the_most_precise_test():
    """Seven subjects cannot treat three tests alike."""
    for hardest in range(3):
        aim = Dunnett([1 if test == hardest else 3 for test in range(3)], 1)
        result = plan_trial(3, 2, 7, aim=aim, assumptions=NONE, rules=[ControlForAll()])
        variances = list(result.answer.evaluation.variances.values())
        assert variances[hardest] == pytest.approx(min(variances))
        assert variances[hardest] < 0.99 * max(variances)


@pytest.mark.slow
@pytest.mark.parametrize("enrolled", [1, 2, 3])
def test_a_size_that_the_rules_forbid_says_nothing_of_the_next(enrolled):
    """Each new subject gets the control once, so it fills two periods equally for every other n."""
    rules = [Extend(((1, 2),) * enrolled), InClass(DesignClass.LAMBDA), ControlForAll()]
    result = plan_trial(2, 2, aim=Dunnett(1.5, 1), power=0.8, assumptions=NONE, rules=rules)
    assert result.status is Status.FOUND
    assert (result.design.subjects - enrolled) % 2 == 0 and result.power.of() >= 0.8


@pytest.mark.slow
def test_where_no_size_that_was_tried_has_a_design_the_answer_is_unknown():
    rules = [Extend(((1, 2),)), InClass(DesignClass.LAMBDA), ControlForAll()]
    given = {"aim": Dunnett(1.5, 1), "assumptions": NONE, "rules": rules, "effort": 0.1}
    result = plan_trial(2, 2, power=0.8, multiple_of=1000, **given)
    assert (result.status, result.for_every_n) == (Status.UNKNOWN, False)
    assert "1,000 to 5,000 subjects" in words(result)


@pytest.mark.parametrize(
    "rules",
    [
        [NeverIn(2, 1), NeverIn(2, 2)],
        [MaxSequences(2)],
        [OnlySequences(tuple(map(tuple, Design([[0, 0], [1, 2]]).array.T.tolist())))],
    ],
)
def test_impossible_is_said_only_of_every_size(rules):
    result = plan_trial(2, 2, aim=Dunnett(1, 1), power=0.8, assumptions=NONE, rules=rules)
    assert (result.status, result.to_json()["for_every_n"]) == (Status.IMPOSSIBLE, True)
    assert words(result).startswith("Impossible with any number of subjects")
