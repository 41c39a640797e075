"""Bound (4.1) as a function of the control's *share*, s = r0/n.

The bound is homogeneous, so n times it is a function f(s) of the share alone. f is continuous. It
is a ratio of two polynomials between the *corners*, where r0/n or (r0 − r0/p)/n is a whole number.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import floor

from flint import fmpq, fmpq_poly

from tcdesign.model.errors import VerificationError

from .lemmas import lemma_5_fraction, lemma_5_terms
from .polynomial_signs import sign_at, sign_between, value_at


@dataclass(frozen=True)
class Arc:
    """A function between two shares, as a ratio of polynomials. The denominator is positive."""

    low: Fraction
    high: Fraction
    numerator: fmpq_poly
    denominator: fmpq_poly

    def value(self, share: Fraction) -> Fraction:
        """The function's exact value at a share."""
        return value_at(self.numerator, share) / value_at(self.denominator, share)

    def derivative(self) -> Arc:
        """The derivative by the share. Its numerator has the sign of the slope."""
        over, under = self.numerator, self.denominator
        slope = over.derivative() * under - over * under.derivative()
        return Arc(self.low, self.high, slope, under**2)


def bound_arcs(tests: int, periods: int) -> list[Arc]:
    """f from one corner to the next, for the shares from 0 to p/2, which are all those of Λ."""
    last = Fraction(periods, 2)
    corners = {
        share
        for whole in range(periods)
        for share in (Fraction(whole), Fraction(whole * periods, periods - 1))
        if share < last
    }
    return [_arc(tests, periods, low, high) for low, high in pairwise([*sorted(corners), last])]


def _arc(t: int, p: int, low: Fraction, high: Fraction) -> Arc:
    """f between two neighbouring corners, once x and y of (4.1) are seen to be positive there."""
    inside, per_period = (low + high) / 2, fmpq_poly([0, fmpq(1, p)])
    terms = lemma_5_terms(t, p, 1, per_period, floor(inside), floor(inside * (p - 1) / p))
    if not all(
        sign_between(term, low, high) == 1 and (low == 0 or sign_at(term, low) == 1)
        for term in terms
    ):
        raise VerificationError(
            f"at t = {t}, p = {p}, bound (4.1) is undefined at some r0/n from {low} to {high}"
        )
    return Arc(low, high, *lemma_5_fraction(t, p, terms))
