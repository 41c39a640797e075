"""The four classes and a fixed r0, held to brute force, to the definitions and to the paper."""

from fractions import Fraction
from functools import cache
from itertools import product

import model_oracles as literal
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tcdesign import (
    Assumptions,
    Design,
    DesignClass,
    FixedControls,
    InputError,
    Question,
    Size,
    Status,
    evaluate_design,
    optimize_design,
    optimize_question,
    plan_trial,
)
from tcdesign.evaluate.appraisal import appraise
from tcdesign.evaluate.bounds.lower_bound import attains_exact_bound, question_bound
from tcdesign.evaluate.bounds.relaxation import relaxation
from tcdesign.evaluate.conflicts import obstacle
from tcdesign.evaluate.fixed_controls import controls_conflict
from tcdesign.evaluate.variance.exact import all_variances
from tcdesign.search.optimal import optimize
from tcdesign.search.optimal.annealing.even_controls import even_start
from tcdesign.search.optimal.proof.prover import Prover, proof_space
from tcdesign.search.run_control import RunControl
from tcdesign.trial.power.aims import Dunnett

CLASSES = "lambda", "no-repeats", "equal-periods", "all"


def ask(size, name, r0=None, for_all=False, model="standard"):
    rules = [] if r0 is None else [FixedControls(r0)]
    return Question.of(Size(*size), name, for_all, Assumptions(model), rules)


def units_of(design):
    return list(map(tuple, design.array.T.tolist()))


@cache
def every_r0(size):
    return (np.array(literal.every_design(*size)) == 0).sum(axis=(1, 2))


def ranked(size, name, r0, model="standard", for_all=False):
    """The estimable designs that obey the rules, as their indices and traces, best first."""
    traces = literal.every_value(*size, carryover=model)
    allowed = literal.every_verdict(*size, design_class=name, control_for_all=for_all)
    kept = np.flatnonzero(allowed & (traces < np.inf) & (r0 is None or every_r0(size) == r0))
    kept = kept[np.argsort(traces[kept])]
    return kept, traces[kept]


def design_number(size, index):
    return Design(np.array(literal.every_design(*size)[index]).T, size[0])


def test_a_class_holds_another_exactly_if_it_has_all_its_designs():
    members = {x: literal.every_verdict(2, 2, 3, design_class=x) for x in CLASSES}
    for outer, inner in product(CLASSES, repeat=2):
        has_all = not (members[inner] & ~members[outer]).any()
        assert DesignClass(outer).holds(DesignClass(inner)) == has_all
        assert (outer in DesignClass(inner).wider) == (has_all and outer != inner)
    for index, units in enumerate(literal.every_design(2, 2, 3)):
        classes = evaluate_design(Design(np.array(units).T, 2)).classes
        assert classes == tuple(x for x in CLASSES if members[x][index])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "model", "for_all"),
    [
        ((1, 2, 3), "standard", False),
        ((1, 3, 5), "standard", False),
        ((2, 2, 3), "standard", False),
        ((2, 2, 4), "standard", False),
        ((2, 3, 4), "standard", False),
        ((2, 3, 3), "none", True),
        ((3, 2, 3), "proportional", False),
    ],
    ids=str,
)
def test_bounds_and_impossibility_against_brute_force(size, model, for_all):
    for name, r0 in product(CLASSES, [None, *range(1, size[1] * size[2])]):
        question = ask(size, name, r0, for_all, model)
        indices, traces = ranked(size, name, r0, model, for_all)
        result = optimize_question(question, workers=1)
        if not len(indices):
            assert result.status is Status.IMPOSSIBLE, question
            continue
        assert obstacle(question) is None
        assert question_bound(question) <= traces[0] * (1 + 1e-12)
        assert (result.optimal, result.trace) == (True, pytest.approx(traces[0]))
        assert literal.obeys(units_of(result.design), name, for_all, controls=r0)
        for index in indices[traces > traces[0] * (1 + 1e-9)][:2]:
            design = design_number(size, index)
            variances = all_variances(design, question.assumptions)
            assert not attains_exact_bound(question, design, variances)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "r0"),
    [("equal-periods", None), ("equal-periods", 6), ("lambda", 3), ("no-repeats", 7), ("all", 2)],
)
def test_the_searches_and_branch_and_bound_reach_the_least_trace(name, r0, monkeypatch):
    size = 2, 3, 4
    question, (indices, traces) = ask(size, name, r0), ranked(size, name, r0)
    prover = Prover(proof_space(question), design_number(size, indices[-1]).array.T)
    with RunControl(None, 1) as run_control:
        prover.run(run_control, np.inf)
    assert (prover.tree.proved, float(prover.tree.best.trace)) == (True, pytest.approx(traces[0]))
    monkeypatch.setattr(optimize, "exhaust", lambda *_: None)
    searched = optimize_question(question, effort=0.005, workers=1)
    assert searched.trace == pytest.approx(traces[0])
    assert literal.obeys(units_of(searched.design), name, controls=r0)


@settings(max_examples=150)
@given(
    st.tuples(st.integers(1, 3), st.integers(2, 7), st.integers(1, 9)),
    st.sampled_from(CLASSES),
    st.booleans(),
    st.data(),
)
def test_an_r0_that_counting_allows_has_a_design_in_the_class(size, name, for_all, data):
    r0 = data.draw(st.integers(1, size[1] * size[2] - 1))
    question = ask(size, name, r0, for_all)
    if controls_conflict(question) is None:
        rows = even_start(question, r0, np.random.default_rng(0))
        assert literal.obeys(list(map(tuple, rows.tolist())), name, for_all, controls=r0)


@pytest.mark.parametrize(
    ("size", "name", "r0", "cause"),
    [
        ((3, 4, 20), "equal-periods", 22, "no multiple of 4"),
        ((3, 3, 20), "no-repeats", 41, "r0 is at most 40"),
        ((3, 3, 20), "no-repeats", 40, "cannot estimate"),  # the control is in periods 1 and 3
        ((3, 3, 20), "lambda", 33, "11 of the 20 subjects"),
        ((3, 3, 20), "all", 58, "3 tests to compare share 2 cells"),
        ((1, 4, 20), "no-repeats", 39, "r0 is at least 40"),
    ],
)
def test_an_r0_that_the_class_cannot_have_is_impossible(size, name, r0, cause):
    result = optimize_design(*size, name, controls=r0)
    assert (result.status, result.controls) == (Status.IMPOSSIBLE, r0)
    assert cause in result.evidence["reason"]


@pytest.mark.parametrize("r0", [0, -3, 18, 2.5, True])
def test_a_bad_r0_is_refused(r0):
    with pytest.raises(InputError, match="r0"):
        optimize_design(2, 3, 6, controls=r0)


def test_r0_is_fixed_once_and_for_one_n():
    with pytest.raises(InputError, match="twice"):
        optimize_design(2, 3, 6, controls=6, rules=[FixedControls(3)])
    with pytest.raises(InputError, match="one number of subjects"):
        plan_trial(2, 3, aim=Dunnett(difference=1, sd=1), power=0.8, rules=[FixedControls(6)])


@pytest.mark.slow
def test_total_balance_is_optimal_at_its_r0_and_claims_nothing_of_lambda(cli):
    """The paper's design at (5, 5, 25) has 0.485976, and its r0 does not minimise (4.1)."""
    size = "-t", 5, "-p", 5, "-n", 25, "--r0", 25
    answer = cli("optimize", *size, "--json", "--proof").json
    evaluation = answer["evaluation"]
    assert (answer["optimal"], answer["evidence"]["kind"]) == (True, "bound")
    assert answer["class_bound"] == pytest.approx(0.485976, abs=1e-6)
    assert (evaluation["optimal_in"], evaluation["theorem_1"]) == ([], False)
    assert evaluation["bound"]["lambda"] < 0.4859
    assert "no design in Λ with this r0" in " ".join(answer["proof"]["proof"].split())
    assert "proved optimal in this class at r0 = 25:" in cli("optimize", *size).out


def test_the_bound_at_a_fixed_r0_is_attained_in_exact_arithmetic():
    """Without carryover, six subjects on the orders of 0, 1, 2 give each variance 2/6."""
    orders = [(0, 1, 2), (1, 2, 0), (2, 0, 1)] * 2
    design = Design(np.array(orders).T)
    assert sum(all_variances(design, Assumptions("none"))) == Fraction(2, 3)
    assert appraise(ask((2, 3, 6), "all", 6, model="none"), design).optimal
    spoiled = Design(np.array([*orders[:-1], (2, 1, 0)]).T)
    assert not appraise(ask((2, 3, 6), "all", 6, model="none"), spoiled).optimal


def test_a_bound_at_a_fixed_r0_uses_it():
    """With r0 controls, no variance is below 1/r0."""
    for name, model in product(CLASSES, ["standard", "self-and-mixed"]):
        assert question_bound(ask((3, 3, 40), name, 6, model=model)) > 3 / 6


@pytest.mark.parametrize("size", [(7, 4, 28), (2, 3, 12), (3, 2, 9), (1, 4, 7)], ids=str)
def test_the_bound_of_equal_periods_is_the_least_over_whole_r0(size):
    """The bounds at single r0 come from the general relaxation, which shares no code with it."""
    every = range(size[1], size[1] * size[2], size[1])
    least = min(relaxation(ask(size, "equal-periods", r0)).bound for r0 in every) / size[2]
    assert question_bound(ask(size, "equal-periods")) == pytest.approx(least, rel=1e-7)


def test_example_5_is_as_efficient_in_the_wider_class_as_section_6_says():
    bound = question_bound(ask((7, 4, 28), "equal-periods"))
    assert bound == pytest.approx(1.02252, abs=1e-5)
    assert bound / 1.02327 > 0.999


@pytest.mark.slow
def test_each_condition_of_lambda_costs_something_and_a_proof_stays_in_its_class():
    results = {x: optimize_design(2, 3, 12, x, prove=True, workers=1) for x in CLASSES}
    assert all(result.optimal for result in results.values())
    traces = {x: literal.design_variances(units_of(results[x].design), 2).sum() for x in CLASSES}
    assert traces["lambda"] == pytest.approx(5 / 12)
    assert traces["no-repeats"] == pytest.approx(0.415383, abs=1e-6)
    assert traces["all"] < traces["equal-periods"] < traces["no-repeats"]
    assert traces["all"] == pytest.approx(0.399130, abs=1e-6)
    for name, result in results.items():
        for other, bound in result.evaluation.bounds.items():
            assert bound <= traces[other] * (1 + 1e-12), (name, other)
