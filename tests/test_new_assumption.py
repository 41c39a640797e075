"""An assumption that is added to `Assumptions`, and handled nowhere, must get no answer."""

from dataclasses import dataclass, fields
from inspect import signature

import pytest

import tcdesign
from tcdesign import Assumptions, Dunnett, InputError, Observations, Question, Size
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.model import scopes

SCOPES = {name: x for name, x in vars(scopes).items() if isinstance(x, scopes.Scope)}
NAMES = {field.name for field in fields(Assumptions)} | set(signature(Assumptions).parameters)


@pytest.mark.parametrize("name", sorted(NAMES))
def test_every_assumption_is_handled_by_the_general_methods(name):
    unhandled = [scope.result for scope in scopes.GENERAL_METHODS if name not in scope.allowed]
    assert not unhandled, f"make these heed {name}, and then list it in model/scopes.py"


@pytest.mark.parametrize("scope", SCOPES)
def test_a_scope_lists_only_assumptions_that_exist(scope):
    assert set(SCOPES[scope].allowed) <= NAMES


@dataclass(frozen=True, init=False)
class WithBaselines(Assumptions):
    """Baseline measurements would change every variance, and make more designs estimable."""

    baselines: bool

    def __init__(self, *arguments, baselines=True, **options):
        super().__init__(*arguments, **options)
        object.__setattr__(self, "baselines", baselines)


DESIGN = tcdesign.williams_design(3, 8)
AIM = Dunnett(1, 1)
CALLS = {
    "variances": lambda x: tcdesign.evaluate_design(DESIGN, x),
    "observed": lambda x: tcdesign.evaluate_observations(Observations(DESIGN.array), x),
    "bounds": lambda x: tcdesign.lower_bounds(3, 3, 9, assumptions=x),
    "optimum": lambda x: tcdesign.optimize_design(3, 3, 9, assumptions=x),
    "enumerated optimum": lambda x: tcdesign.optimize_design(2, 3, 3, assumptions=x),
    "too few subjects": lambda x: tcdesign.optimize_design(5, 3, 2, assumptions=x),
    "obstacle": lambda x: obstacle(Question(Size(5, 3, 2), x)),
    "power": lambda x: tcdesign.compute_power(DESIGN, AIM, x),
    "sample size": lambda x: tcdesign.subjects_for_power(DESIGN, AIM, 0.8, x),
    "plan": lambda x: tcdesign.plan_trial(3, 3, 12, assumptions=x),
    "plan for a power": lambda x: tcdesign.plan_trial(3, 3, aim=AIM, power=0.8, assumptions=x),
    "comparison": lambda x: tcdesign.compare_plans(DESIGN, assumptions=x),
}


@pytest.mark.parametrize("carryover", ["standard", "none", "placebo", "none,standard"])
@pytest.mark.parametrize("call", CALLS)
def test_a_made_up_assumption_gets_no_answer(call, carryover):
    with pytest.raises(InputError, match=r"no method for .* under `baselines`"):
        CALLS[call](WithBaselines(carryover))


@pytest.mark.parametrize("scope", SCOPES)
def test_no_scope_covers_a_made_up_assumption(scope):
    assert SCOPES[scope].covers(Assumptions())
    assert not SCOPES[scope].covers(WithBaselines())
