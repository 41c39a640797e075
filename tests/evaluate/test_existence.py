from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import as_units, balanced_designs, failed_conditions

from tcdesign.catalog.spectrum.sources import bundled_spectrum
from tcdesign.catalog.spectrum.statement import existence_statement
from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.evaluate.proof.check_evidence import check_evidence
from tcdesign.evaluate.proof.existence import Existence, certified_divisor
from tcdesign.model.balance.counting import first_failure, subject_step
from tcdesign.model.errors import InputError, VerificationError
from tcdesign.model.parameters import Parameters, Size
from tcdesign.search.balanced.proofs.certificate import find_certificate

PAIRS = [(t, p) for t in range(2, 31) for p in range(3, t + 2)]
EXHAUSTION = {"kind": "exhaustion", "methods": ["one", "another"]}


def passes(t, p, n):
    return first_failure(Parameters(t, p, n, n)) is None


def certificate(t, n):
    return find_certificate(Parameters(t, 3, n, n))


@pytest.mark.parametrize(
    ("t", "p", "step"),
    # Section 5 of Hedayat and Yang (2005): with r0 = n, "n must be a multiple of".
    [(3, 3, 9), (4, 3, 18), (5, 3, 30), (5, 4, 40), (7, 4, 28), (8, 4, 224), (6, 5, 75)],
)
def test_the_steps_in_the_paper(t, p, step):
    assert subject_step(t, p) == step


@pytest.mark.slow
def test_exactly_the_multiples_of_the_step_pass_counting():
    for t, p in PAIRS:
        step = subject_step(t, p)
        # At larger t, only the n that share the controls, and then the tests, among the periods.
        every = (n for n in range(p, 2 * step + 1, p) if (n - n // p) % t == 0)
        last, tried = (3 * step, range(1, 3 * step + 1)) if t <= 9 else (2 * step, every)
        assert [n for n in tried if passes(t, p, n)] == list(range(step, last + 1, step))


def test_there_is_no_step_outside_the_papers_range():
    with pytest.raises(InputError, match="3 ≤ p ≤ t"):
        subject_step(3, 5)


@given(st.sampled_from([(t, p) for t, p in PAIRS if t <= 7]), st.integers(2, 9))
def test_the_equations_at_a_multiple_are_those_of_the_step_scaled(pair, k):
    step = subject_step(*pair)
    one, many = (SequenceEquations(Parameters(*pair, n, n)) for n in (step, k * step))
    assert many.targets() == {name: k * target for name, target in one.targets().items()}
    assert many.count() == one.count()
    for first, second in islice(zip(one.sequences(), many.sequences(), strict=True), 0, 2000, 37):
        assert (first, list(one.terms(first))) == (second, list(many.terms(second)))


@pytest.mark.slow
@pytest.mark.parametrize("t", range(2, 31, 2))
def test_with_three_periods_and_even_t_a_certificate_covers_the_odd_multiples(t):
    step = subject_step(t, 3)
    assert certified_divisor(Size(t, 3, step), certificate(t, step)) == 2 * step


@pytest.mark.parametrize(("t", "step"), [(2, 3), (4, 18), (6, 45)])
def test_the_certificate_holds_at_just_the_n_that_it_is_said_to_cover(t, step):
    evidence = certificate(t, 3 * step)
    existence = Existence(t, 3).with_proof(3 * step, evidence)
    for n in range(step, 9 * step, step):
        try:
            holds = check_evidence(Size(t, 3, n), n, evidence)
        except VerificationError:
            holds = False
        assert existence.exists(n) is (False if holds else None)


def test_a_larger_modulus_claims_no_more():
    evidence = certificate(4, 18)
    tripled = {"modulus": 6, "multipliers": dict.fromkeys(evidence["multipliers"], 3)}
    assert certified_divisor(Size(4, 3, 18), evidence | tripled) == 36


def test_what_is_no_certificate_covers_nothing():
    evidence = certificate(4, 18)
    short = evidence | {"multipliers": dict(list(evidence["multipliers"].items())[1:])}
    for n, false in (18, short), (36, evidence), (19, evidence), (18, EXHAUSTION):
        with pytest.raises(VerificationError):
            certified_divisor(Size(4, 3, n), false)


def test_totals_that_do_not_grow_with_n_are_refused(monkeypatch):
    evidence, targets = certificate(4, 18), SequenceEquations.targets
    monkeypatch.setattr(SequenceEquations, "targets", lambda x: targets(x) | {"subjects": 20})
    with pytest.raises(VerificationError, match="does not grow"):
        certified_divisor(Size(4, 3, 18), evidence)


def test_the_smallest_case_agrees_with_brute_force():
    existence = bundled_spectrum(2, 3).existence
    for n in range(1, 16):
        assert existence.exists(n) is bool(balanced_designs(2, 3, n, n))


def test_designs_side_by_side_are_totally_balanced():
    ten, fifteen = (each.record.design.array for each in bundled_spectrum(4, 5).designs)
    assert not failed_conditions(as_units(np.hstack([ten, fifteen, ten])), 4)


def test_an_exhaustion_covers_its_own_n_only():
    existence = Existence(4, 5).with_proof(10, EXHAUSTION)
    assert list(islice(existence.open_subjects(), 4)) == [5, 15, 20, 25]


def test_a_design_and_a_proof_that_contradict_are_an_error():
    with pytest.raises(VerificationError, match="rules out n = r0 = 25"):
        Existence(4, 5).with_proof(25, EXHAUSTION).with_design(10).with_design(15)
    with pytest.raises(VerificationError, match="rules out n = r0 = 54"):
        Existence(4, 3).with_design(54).with_proof(18, certificate(4, 18))
    with pytest.raises(VerificationError, match="rules out n = r0 = 12"):
        Existence(4, 5).with_design(12)


@given(st.sets(st.integers(1, 12), max_size=3), st.sets(st.integers(1, 12), max_size=3))
def test_the_open_n_are_those_with_neither_a_design_nor_a_proof(designs, proofs):
    reached, existence = {0}, Existence(4, 5)
    for k in range(1, 200):
        reached |= {k} if any(k - each in reached for each in designs) else set()
    for k in designs:
        existence = existence.with_design(5 * k)
    for k in proofs - reached:
        existence = existence.with_proof(5 * k, EXHAUSTION)
    left = [5 * k for k in range(1, 200) if k not in reached | proofs]
    endless = bool(left) and left[-1] > 900
    assert list(islice(existence.open_subjects(), len(left) + (not endless))) == left
    assert existence.open_count == (None if endless else len(left))
    assert ("exactly" in existence_statement(existence)) == (not left)


def test_the_open_squares_are_those_of_prime_order_from_11_on():
    squares = [(t, p) for t, p in PAIRS if Existence(t, p).open_square]
    assert squares == [(p - 1, p) for p in (11, 13, 17, 19, 23, 29, 31)]
    assert not Existence(10, 11).with_design(11).open_square


@pytest.mark.parametrize(
    ("known", "ending"),
    [
        ({"generators": (5,)}, "exists exactly when n is a multiple of 5."),
        (
            {"generators": (10, 15), "exhausted": (5,)},
            "exists exactly when n is a multiple of 5 from 10 on.",
        ),
        (
            {"generators": (10, 25), "exhausted": (5, 15)},
            "exists exactly when n is 10, or a multiple of 5 from 20 on.",
        ),
        (
            {"generators": (10, 15)},
            "can exist only if n is a multiple of 5, and does exist if n is a multiple of 5 from "
            "10 on. That leaves open n = 5.",
        ),
        (
            {"generators": (10,), "exhausted": (5,)},
            "can exist only if n is a multiple of 5 other than 5, and does exist if n is a "
            "multiple of 10. That leaves open n = 15, 25, 35 and infinitely many more.",
        ),
        (
            {"generators": (25, 35)},
            "can exist only if n is a multiple of 5, and does exist if n is a sum of terms that "
            "are each 25 or 35. That leaves open n = 5, 10, 15, 20, 30 and 7 more.",
        ),
        ({"certified": 10}, "can exist only if n is a multiple of 10. Every such n is open."),
    ],
)
def test_the_statements(known, ending):
    opening = "With t = 4, p = 5 and r0 = n, a totally balanced design "
    assert existence_statement(Existence(4, 5, **known)) == opening + ending
