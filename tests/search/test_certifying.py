"""Every "impossible" and "optimal" gets a certificate, or else a reason why not."""

import json
from dataclasses import dataclass
from fractions import Fraction

import pytest
from certificate_cases import is_true, no_design, proved
from hypothesis import given, settings
from hypothesis import strategies as st
from model_oracles import EFFECTS

from tcdesign import (
    Assumptions,
    NoCertificate,
    Question,
    Rule,
    Size,
    Steering,
    VerificationError,
    optimize_design,
    search_design,
)
from tcdesign.model.carryover import CARRYOVER_MODELS
from tcdesign.search.certifying import step_list
from tcdesign.search.certifying.certify import certify, claim_of
from tcdesign.search.certifying.claims import BalanceClaim, TraceClaim, parse_claim


def certified(result):
    return certify(claim_of(result)).content


@pytest.mark.slow
@pytest.mark.parametrize("asked", [(4, 3, 18), (4, 5, 5), (6, 7, 7), (4, 3, 10, 6), (30, 9, 1001)])
def test_the_known_impossible_cases_have_certificates(asked):
    claim = no_design(*asked)["claim"]
    assert (claim["t"], claim["p"], claim["n"], claim["status"]) == (*asked[:3], "impossible")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "trace"),  # from a separate floating-point branch and bound
    [
        ((1, 5, 9), 0.0926326),
        ((2, 2, 60), 0.3887582),
        ((2, 4, 44), 0.0704879),
        ((3, 3, 8), 1.297956),
    ],
)
def test_an_optimum_by_branch_and_bound_has_a_certificate(size, trace):
    assert float(Fraction(proved(*size)["claim"]["trace"])) == pytest.approx(trace, abs=1e-7)


@st.composite
def questions(draw):
    t, p, n = draw(st.sampled_from([(1, 3, 4), (1, 4, 3), (2, 2, 5), (2, 3, 3), (3, 2, 3)]))
    treatment = st.integers(0, t)
    sequence = st.lists(treatment, min_size=p, max_size=p)
    flags = dict.fromkeys(("control-for-all", "once", "rising", "equal-groups"), st.just(True))
    values = flags | {
        "never-then": st.lists(st.tuples(treatment, treatment).map(list), min_size=1, max_size=1),
        "never-in": st.lists(
            st.tuples(treatment, st.integers(1, p)).map(list), min_size=1, max_size=1
        ),
        "sequences": st.lists(sequence, min_size=3, max_size=8),
        "max-sequences": st.integers(2, 3),
        "extend": st.lists(sequence, min_size=1, max_size=2),
    }
    names = draw(st.lists(st.sampled_from(sorted(values)), max_size=2, unique=True))
    asked = {"rules": {name: draw(values[name]) for name in names}}
    asked["carryover"] = draw(st.sampled_from(sorted(set(EFFECTS) & set(CARRYOVER_MODELS))))
    asked |= {"ratio": "0.5"} if asked["carryover"] == "proportional" else {}
    staying = ["1", "0.9", "0.75", "0.7"][:p]
    asked |= draw(st.sampled_from([{}, {"icc": "0.5"}, {"ar1": "-0.3"}, {"staying": staying}]))
    asked["kind"] = draw(st.sampled_from(["all", "all", "no-repeats", "equal-periods", "lambda"]))
    return (t, p, n), asked | {"r0": draw(st.sampled_from([None, None, None, p, n]))}


@pytest.mark.slow
@settings(max_examples=80)
@given(questions())
def test_under_any_model_and_rules_the_certified_claim_is_true(question):
    claim = proved(*question[0], **question[1])["claim"]
    assert is_true(claim)
    assert parse_claim(claim).to_json(claim.get("trace")) == claim


@pytest.mark.slow
def test_weights_that_the_evaluator_rounds_are_exact_in_a_certificate():
    assumed = Assumptions(icc=0.3712345, ar1=0.4512377, dropout=0.15)
    result = optimize_design(1, 4, 5, "all", assumptions=assumed, prove=True, workers=1)
    claim = certified(result)["claim"]
    assert float(Fraction(claim["trace"])) == pytest.approx(result.trace, rel=1e-14)
    assert parse_claim(claim).question.assumptions == assumed


@pytest.mark.slow
def test_a_bound_that_is_attained_among_too_many_sequences_is_certified_by_patterns():
    # A Latin square of order 6 has each difference with the variance 2/6.
    assumed = Assumptions("none", contrasts="pairs")
    content = certified(optimize_design(5, 6, 6, "all", assumptions=assumed, workers=1))
    assert (content["claim"]["trace"], content["proof"]["by_pattern"]) == ("5", True)


@pytest.mark.slow
def test_a_group_that_no_design_has_is_certified():
    result = search_design(3, 3, 9, steering=Steering("(1 2)"))
    assert certified(result)["claim"]["group"] == [[0, 2, 1, 3]]


def test_a_false_claim_is_an_error(spoiled):
    with pytest.raises(VerificationError, match="contradicts"):
        certify(BalanceClaim(Size(3, 3, 9), 9))
    with pytest.raises(VerificationError, match="contradicts"):
        certify(TraceClaim(Question.of(Size(3, 3, 9), "lambda"), spoiled))
    with pytest.raises(VerificationError, match="contradicts"):
        certify(TraceClaim(Question(Size(1, 3, 2)), None))


@dataclass(frozen=True)
class EndsOnTheControl(Rule):
    name = "ends-on-the-control"

    def allows(self, sequence):
        return sequence[-1] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("search", "why"),
    [
        (lambda: search_design(5, 5, 25), "not claimed to be optimal"),
        (lambda: search_design(16, 7, 56, time_limit=0.01), "proved nothing"),
        (
            lambda: search_design(2, 3, 6, steering=Steering(complete=[[1] * 6] * 3)),
            "tcdesign encode",
        ),
        (lambda: optimize_design(4, 4, 25, "all", effort=0.001), "not proved optimal"),
        (
            lambda: optimize_design(1, 3, 3, "all", assumptions=Assumptions(criterion="mv")),
            "MV value",
        ),
        (lambda: optimize_design(2, 2, 1, assumptions=Assumptions("none,standard")), "not a list"),
        (lambda: optimize_design(1, 3, 3, "all", rules=[EndsOnTheControl()]), "your own"),
    ],
)
def test_where_there_is_none_it_says_why(search, why):
    with pytest.raises(NoCertificate, match=why):
        certified(search())


@pytest.mark.slow
def test_a_certificate_that_the_checker_would_find_too_long_is_given_up(monkeypatch):
    claim = parse_claim(proved(2, 4, 44)["claim"])
    monkeypatch.setattr(step_list, "MOST_BYTES", 5_000)
    with pytest.raises(NoCertificate, match="limit"):
        certify(claim)


def test_the_claim_has_the_first_line_of_the_file():
    first = certify(BalanceClaim(Size(4, 3, 18), 18)).text().splitlines()[0]
    assert json.loads(first.rstrip(",") + "}")["claim"]["n"] == 18
