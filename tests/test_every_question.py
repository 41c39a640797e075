"""One suite of checks that every model and every rule must pass, a made-up one of each included."""

from dataclasses import dataclass
from fractions import Fraction

import model_oracles as literal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tcdesign
from tcdesign import Assumptions, Design, Observations, Question, Rule, Size, Status
from tcdesign.evaluate.variance.estimates import estimates
from tcdesign.model.carryover import CARRYOVER_MODELS
from tcdesign.search.optimal import optimize


@pytest.fixture(autouse=True, scope="module")
def _a_tenth_model():
    @tcdesign.carryover_model("made-up", "it grows with the dose that follows", memory=3)
    def terms(now, before, ratio):
        yield ("carryover", before[0]), 1 + now
        if len(before) == 3:
            yield ("direct", before[2]), Fraction(1, 4)

    yield
    del CARRYOVER_MODELS["made-up"]


@dataclass(frozen=True)
class TotalDose(Rule):
    name = "total-dose"

    def allows(self, sequence):
        return sum(sequence) <= 3


def ask(size, assumed, ruled):
    ruled = dict(ruled)
    in_class = ruled.pop("design_class", "all"), ruled.pop("control_for_all", False)
    own = [TotalDose()] if ruled.pop("made_up", False) else []
    own += [tcdesign.FixedControls(ruled.pop("controls"))] if "controls" in ruled else []
    rules = tcdesign.parse_rules([str(a) for a in range(size[0] + 1)], **ruled)
    return Question.of(Size(*size), *in_class, Assumptions(**assumed), [*rules, *own])


@st.composite
def assumptions(draw, t, p):
    return {
        "icc": draw(st.sampled_from([None, 0.0, 0.3, 2 / 3])),
        "ar1": draw(st.sampled_from([None, 0.5, -0.4, 0.123456789012345])),
        "dropout": draw(st.sampled_from([None, 0.3, (0.0,) * (p - 2) + (0.5,)])),
        "contrasts": draw(st.sampled_from(["control", "pairs", ((0, t),), ((t, t - 1),)])),
    }


@st.composite
def designs(draw):
    t, p, n = draw(st.integers(1, 3)), draw(st.integers(2, 4)), draw(st.integers(1, 12))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    return rng.integers(0, t + 1, (n, p)), t, draw(assumptions(t, p)), rng


def assert_agrees(contrasts, units, t, assumed):
    expected = literal.design_variances(map(tuple, units.tolist()), t, **assumed)
    found = [np.inf if each.variance is None else each.variance for each in contrasts]
    assert found == pytest.approx(expected, rel=1e-7)


def test_the_oracle_knows_every_model():
    assert set(literal.EFFECTS) == set(CARRYOVER_MODELS)


@pytest.mark.slow
@pytest.mark.parametrize("model", literal.EFFECTS)
@settings(max_examples=30)
@given(designs())
def test_variances_are_those_of_generalised_least_squares(model, drawn):
    units, t, assumed, rng = drawn
    assumed |= {"carryover": model}
    design = Design(units.T, t)
    question = Question(design.size, Assumptions(**assumed))
    assert_agrees(estimates(design, question.assumptions), units, t, assumed)
    gaps = np.where(rng.random(units.shape) < 0.25, -1, units)
    if len(gaps := gaps[(gaps >= 0).any(axis=1)]):
        assumed |= {"dropout": None}
        observed = Observations(gaps.T, design.labels)
        scored = tcdesign.evaluate_observations(observed, Assumptions(**assumed))
        assert_agrees(scored.contrasts, gaps, t, assumed)


RULES = [
    {"design_class": "lambda"},
    {"design_class": "no-repeats", "control_for_all": True},
    {"once": True},
    {"rising": True},
    {"never": ("2 then 1", "1 in 1")},
    {"sequences": ((0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 2, 2), (1, 1, 0))},
    {"max_sequences": 3},
    {"equal_groups": True},
    {"extend": ((0, 0, 1), (2, 1, 1))},
    {"made_up": True},
    {"extend": ((0, 1, 1),), "design_class": "lambda", "max_sequences": 3},
    {"extend": ((0, 1, 2),), "equal_groups": True, "max_sequences": 2},
    {"never": ("0 in 2",), "design_class": "lambda"},
    {"rising": True, "once": True, "never": ("0 in 1", "0 in 2")},
    {"max_sequences": 1},
    {"design_class": "equal-periods", "never": ("1 then 2",)},
    {"controls": 5, "extend": ((0, 0, 1),)},
    {"controls": 3, "design_class": "equal-periods", "max_sequences": 3},
]
CASES = [
    *(((2, 3, 4), {"carryover": model}, {}) for model in literal.EFFECTS),
    *(((1, 4, 4), {"carryover": model, "ar1": 0.5}, {}) for model in literal.EFFECTS),
    *(
        ((2, 3, 4), {"carryover": x}, rule)
        for x in ("standard", "none", "made-up")
        for rule in RULES
    ),
    *(((2, 3, 4), {"criterion": "mv", "dropout": 0.3}, rule) for rule in RULES[:4]),
    ((3, 2, 4), {"carryover": "none", "contrasts": "pairs"}, {}),
    ((3, 2, 4), {"icc": 0.5}, {"once": True}),
    ((3, 2, 4), {"icc": 0.5}, {"never": ("1 then 0",)}),
    ((3, 2, 4), {"contrasts": ((1, 0), (1, 3)), "criterion": "mv", "icc": 0.2}, {}),
    ((3, 2, 4), {"carryover": "proportional", "contrasts": ((2, 1),)}, {}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "assumed", "ruled"), CASES, ids=str)
def test_bound_and_optimum_against_brute_force(size, assumed, ruled, monkeypatch):
    question, everything = ask(size, assumed, ruled), literal.every_design(*size)
    allowed = literal.every_verdict(*size, **ruled)
    for index in [*range(0, len(everything), 97), *np.flatnonzero(allowed)[:50]]:
        assert question.admits(Design(np.array(everything[index]).T, size[0])) == allowed[index]
    least = literal.every_value(*size, **assumed)[allowed].min(initial=np.inf)
    enumerated = tcdesign.optimize_question(question, workers=1)
    monkeypatch.setattr(optimize, "exhaust", lambda *_: None)
    annealed = tcdesign.optimize_question(question, effort=0.005, workers=1)
    if least == np.inf:
        assert enumerated.status is Status.IMPOSSIBLE
        assert annealed.design is None
        return
    assert enumerated.optimal
    for result in enumerated, annealed:
        units = list(map(tuple, result.design.array.T.tolist()))
        assert literal.obeys(units, **ruled)
        assert result.value == pytest.approx(least, rel=1e-9)
        assert result.bound <= least * (1 + 1e-12)
    assert not annealed.optimal or annealed.bound == pytest.approx(least, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("model", literal.EFFECTS)
@pytest.mark.parametrize("ruled", [{}, {"never": ("1 then 2",)}, {"made_up": True}], ids=str)
def test_the_bound_is_the_approximate_optimum(model, ruled):
    """Multiplicative updates on the literal matrices squeeze it from both sides."""
    assumed = {"carryover": model, "ar1": 0.3, "icc": 0.4}
    allowed = [s for (s,) in literal.every_design(3, 3, 1) if literal.obeys([s], **ruled)]
    each = np.array([literal.information(s, 3, **assumed) for s in allowed])
    contrasts = np.eye(each.shape[1])[:, 1:4] - np.eye(each.shape[1])[:, :1]
    shares = np.full(len(each), 1 / len(each))
    for _ in range(1500):
        ridged = np.tensordot(shares, each, 1) + 1e-9 * np.eye(each.shape[1])
        solution = np.linalg.solve(ridged, contrasts)
        shares *= np.einsum("sij,ij->s", each @ solution, solution) ** 0.9
        shares = shares / shares.sum()
    reached = literal.variances(np.tensordot(shares + 1e-7, each, 1), 3).sum()
    reached *= 1 + 1e-7 * len(each)
    question = ask((3, 3, 100), assumed, ruled)
    bound = tcdesign.lower_bounds(3, 3, 100, assumptions=question.assumptions, rules=question.rules)
    assert reached * (1 - 1e-3) < 100 * bound.by_model[model] <= reached


@pytest.mark.slow
def test_a_robust_design_has_the_highest_least_efficiency(monkeypatch):
    models = "none", "second-order"
    efficiencies = [
        tcdesign.lower_bounds(2, 3, 4, assumptions=Assumptions(model)).by_model[model]
        / literal.every_value(2, 3, 4, carryover=model)
        for model in models
    ]
    highest = np.min(efficiencies, axis=0).max()
    question = Question(Size(2, 3, 4), Assumptions(models))
    enumerated = tcdesign.optimize_question(question)
    monkeypatch.setattr(optimize, "exhaust", lambda *_: None)
    for result in enumerated, tcdesign.optimize_question(question, effort=0.01):
        assert result.appraisal.least_efficiency == pytest.approx(highest, rel=1e-6)
        assert not result.optimal
