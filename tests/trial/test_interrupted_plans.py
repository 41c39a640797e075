"""A plan that is stopped at any point still gives one that is right."""

from itertools import count

import pytest

from tcdesign import (
    Assumptions,
    Cancelled,
    Dunnett,
    InputError,
    compute_power,
    optimize_design,
    plan_text,
    plan_trial,
)
from tcdesign.model.rules.built_in import EqualGroups, Extend, MaxSequences

AIM = Dunnett(1, 1)
REQUESTS = {
    "a size": {"subjects": 40},
    "a power": {"aim": AIM, "power": 0.8},
    "few sequences": {"aim": AIM, "power": 0.8, "rules": [MaxSequences(8)], "multiple_of": 4},
    "equal groups": {"aim": AIM, "power": 0.8, "rules": [EqualGroups()]},
    "an extension": {"aim": AIM, "power": 0.8, "rules": [Extend(((0, 1, 2),) * 5)]},
    "the weakest": {"aim": Dunnett([1, 2, 2], 1), "power": 0.8, "favour_weakest": True},
}


def stopping(after, stop=Cancelled):
    calls = count()

    def listener(_):
        if next(calls) == after:
            raise stop

    return listener


@pytest.mark.slow
@pytest.mark.parametrize("name", REQUESTS)
@pytest.mark.parametrize("after", [0, 3])
def test_an_interrupted_plan_obeys_the_rules_and_reaches_the_power(name, after):
    request = REQUESTS[name]
    result = plan_trial(3, 3, progress=stopping(after, KeyboardInterrupt), workers=1, **request)
    assert result.cut_short and result.answer.interrupted
    assert result.plan.question.admits(result.design)
    assert set(request.get("rules", ())) <= set(result.plan.question.rules)
    if "power" in request:
        assert compute_power(result.design, request["aim"], Assumptions("none")).of() >= 0.8
        assert result.design.subjects % request.get("multiple_of", 1) == 0
    assert "An interruption cut the search short" in plan_text(result)


def test_a_time_limit_gives_a_plan_and_is_no_interruption():
    result = plan_trial(5, 3, aim=AIM, power=0.8, time_limit=1e-6)
    assert result.power.of() >= 0.8
    assert result.to_json()["cut_short"] and not result.answer.interrupted
    assert "The time limit cut the search short" in plan_text(result)


@pytest.mark.slow
def test_a_limit_that_is_not_reached_changes_nothing():
    seen = []
    limited = plan_trial(2, 3, aim=AIM, power=0.8, time_limit=1e6, progress=seen.append)
    assert limited.plan == plan_trial(2, 3, aim=AIM, power=0.8).plan
    assert not limited.cut_short
    assert f"choosing a design for {limited.design.subjects} subjects" in {x.status for x in seen}


def test_a_listener_can_cancel_optimize():
    result = optimize_design(5, 3, 23, effort=100, progress=stopping(1))
    assert result.interrupted and result.design is not None


def test_a_time_limit_must_be_positive():
    with pytest.raises(InputError, match="time limit"):
        plan_trial(2, 3, 12, time_limit=0)
