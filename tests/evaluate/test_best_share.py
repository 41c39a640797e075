"""The shape of bound (4.1) in the share r0/n, against trying every r0."""

from fractions import Fraction

import pytest
from flint import fmpq_poly
from hypothesis import given
from hypothesis import strategies as st
from oracles import bound_4_1

from tcdesign import InputError, Size, VerificationError
from tcdesign.evaluate.bounds.paper import best_share as module
from tcdesign.evaluate.bounds.paper.best_share import best_share
from tcdesign.evaluate.bounds.paper.lemmas import best_controls
from tcdesign.evaluate.bounds.paper.polynomial_signs import roots_between, sign_between
from tcdesign.evaluate.bounds.paper.share_curve import Arc, bound_arcs

PAIRS = st.integers(2, 16).flatmap(lambda t: st.tuples(st.just(t), st.integers(3, t + 1)))
S = fmpq_poly([0, 1])


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=6), st.integers(-5, 4), st.integers(1, 9))
def test_sturm_counts_the_roots_that_were_put_in(roots, low, length):
    polynomial = S**2 + 1
    for root in roots:
        polynomial *= S - root
    inside = {root for root in roots if low < root < low + length}
    ends = Fraction(low), Fraction(low + length)
    assert roots_between(polynomial, *ends) == len(inside)
    assert (sign_between(polynomial, *ends) is None) == bool(inside)


@given(PAIRS, st.integers(3, 400), st.data())
def test_the_arcs_are_n_times_the_bound(pair, n, data):
    r0 = pair[1] * data.draw(st.integers(1, (n - 1) // 2))
    share = Fraction(r0, n)
    values = {arc.value(share) for arc in bound_arcs(*pair) if arc.low <= share <= arc.high}
    assert values == {n * bound_4_1(*pair, n, r0)}


@pytest.mark.slow
@given(PAIRS, st.integers(1, 30) | st.integers(1, 1500))
def test_the_best_r0_are_those_that_trying_every_r0_gives(pair, n):
    _, expected = best_controls(Size(*pair, n)) or (None, ())
    assert best_share(*pair).best_controls(n) == expected


@pytest.mark.parametrize("pair", [(5, 3), (12, 9), (9, 6), (50, 20)])
def test_the_best_r0_at_a_huge_n_beats_both_its_neighbours(pair):
    n, p = 10**40 + 7, pair[1]
    (r0,) = best_share(*pair).best_controls(n)
    lower, own, higher = (bound_4_1(*pair, n, each) for each in (r0 - p, r0, r0 + p))
    assert lower > own < higher


@pytest.mark.parametrize(("pair", "share"), [((7, 4), 1), ((4, 5), 1.25), ((7, 8), 2)])
def test_a_best_share_at_a_corner_is_exact(pair, share):
    best = best_share(*pair)
    assert best.rational == share and best.interval() == (share, share)
    tiny = Fraction(1, 10**30)
    assert [best.compare(best.rational + each) for each in (-tiny, 0, tiny)] == [-1, 0, 1]


def test_an_irrational_share_is_enclosed_as_narrowly_as_asked():
    best, width = best_share(5, 3), Fraction(1, 10**30)
    low, high = best.interval(width)
    assert best.rational is None and round(float(best), 4) == 0.9504
    assert 0 < high - low <= width
    assert (best.compare(low), best.compare(high)) == (-1, 1)
    at_ends = [sum(a * end**k for k, a in enumerate(best.polynomial)) for end in (low, high)]
    assert at_ends[0] * at_ends[1] < 0


@pytest.mark.parametrize(
    "slopes",
    [
        [-S, S, -S, S],
        [-S, -S],
        [S, S],
        [-S, 2 - S**2, S],
        [-S, (S**2 - 2) * (S**2 - 3), S],
        [-S, (S**2 - 2) ** 2, S],
        [-S, (S**2 - 2) ** 3, S],
        [-S, 2 * S - 3, S],
        [-S, 0 * S, S],
        [-S, S**2 - 2, -S],
    ],
)
def test_any_other_shape_is_refused(monkeypatch, slopes):
    def with_slopes(*slopes):
        arcs = [
            Arc(Fraction(k), Fraction(k + 1), slope.integral(), fmpq_poly([1]))
            for k, slope in enumerate(slopes)
        ]
        monkeypatch.setattr(module, "bound_arcs", lambda t, p: arcs)
        return best_share.__wrapped__(7, 8)

    assert float(with_slopes(-S, S**2 - 2, S)) == pytest.approx(2**0.5)
    with pytest.raises(VerificationError, match="one minimum"):
        with_slopes(*slopes)


def test_the_bound_needs_the_range_of_the_paper():
    with pytest.raises(InputError, match="3 ≤ p ≤ t"):
        best_share(3, 5)
