"""The share r0/n at which bound (4.1) is least, and from it the best r0 at any n.

For each t and p it is checked, in exact arithmetic, that the bound falls up to one share and rises
after it. So the best r0 at any n is one of the two multiples of p next to n times that share.
docs/optimal-sizes.md has the proofs.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from math import ceil, floor

from flint import fmpq_poly

from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Size

from .lemmas import lemma_5_ratio
from .polynomial_signs import roots_between, sign_at, sign_between
from .share_curve import Arc, bound_arcs

_USUAL_WIDTH = Fraction(1, 2**64)
"""The interval that is kept around an irrational share is no wider than this."""


@dataclass(frozen=True)
class BestShare:
    """The one real share r0/n that minimises (4.1) for a t and p. `best_share` finds it."""

    tests: int
    periods: int
    before: Arc
    """The arc of the bound just below the share."""
    after: Arc
    """The arc just above it. It is the same arc, unless the share is a corner."""
    polynomial: tuple[int, ...]
    """The minimal polynomial of the share, from the constant term up."""

    @property
    def rational(self) -> Fraction | None:
        """The share, if it is rational. Then it is a corner of the bound."""
        return None if self.before is self.after else self.after.low

    def __float__(self) -> float:
        return float(self._usual_interval[0])

    def compare(self, share: Fraction) -> int:
        """−1, 0 or 1, as the given share is below the best one, equal to it, or above it."""
        low, high = self._usual_interval
        if low == high:
            return (share > low) - (share < low)
        if low < share < high:
            return sign_at(self._slope, share)
        return -1 if share <= low else 1

    def is_within(self, subjects: int, controls: int, distance: Fraction | int) -> bool:
        """Whether r0 is less than this distance from n times the share."""
        low, high = Fraction(controls - distance, subjects), Fraction(controls + distance, subjects)
        return self.compare(low) < 0 < self.compare(high)

    def interval(self, width: Fraction = _USUAL_WIDTH) -> tuple[Fraction, Fraction]:
        """Two fractions at most `width` apart that enclose the share. They are it, if rational."""
        return self._narrowed(*self._usual_interval, width)

    @cached_property
    def _slope(self) -> fmpq_poly:
        return self.after.derivative().numerator

    @cached_property
    def _usual_interval(self) -> tuple[Fraction, Fraction]:
        if self.rational is not None:
            return self.rational, self.rational
        return self._narrowed(self.after.low, self.after.high, _USUAL_WIDTH)

    def _narrowed(
        self, low: Fraction, high: Fraction, width: Fraction
    ) -> tuple[Fraction, Fraction]:
        while high - low > width:
            middle = (low + high) / 2
            low, high = (middle, high) if sign_at(self._slope, middle) < 0 else (low, middle)
        return low, high

    def best_controls(self, subjects: int) -> tuple[int, ...]:
        """Every r0 that minimises (4.1) at this n, however large: one, or two that tie."""
        t, p = self.tests, self.periods
        low, high = self.interval(Fraction(1, subjects))
        first = max(1, floor(low * subjects / p))
        last = min(subjects // 2, ceil(high * subjects / p))
        values = {
            r0: Fraction(*ratio)
            for r0 in range(p * first, p * last + 1, p)
            if (ratio := lemma_5_ratio(t, p, subjects, r0))
        }
        least = min(values.values(), default=None)
        return tuple(r0 for r0, value in values.items() if value == least)


@cache
def best_share(tests: int, periods: int) -> BestShare:
    """The best share for a t and p with 3 ≤ p ≤ t + 1.

    Raises `VerificationError` unless the bound strictly falls up to it and strictly rises after
    it, and it is either a corner or an irrational, simple root of the slope.
    """
    Size(tests, periods, 1).require_paper_range()
    arcs = bound_arcs(tests, periods)
    slopes = [sign_between(arc.derivative().numerator, arc.low, arc.high) for arc in arcs]
    turn = next((index for index, slope in enumerate(slopes) if slope != -1), None)
    if turn is not None and all(slope == 1 for slope in slopes[turn + 1 :]):
        arc = arcs[turn]
        if slopes[turn] == 1 and turn > 0:
            corner = -arc.low.numerator, arc.low.denominator
            return BestShare(tests, periods, arcs[turn - 1], arc, corner)
        if slopes[turn] is None and (polynomial := _irrational_minimum(arc)):
            return BestShare(tests, periods, arc, arc, polynomial)
    raise VerificationError(
        f"at t = {tests}, p = {periods}, bound (4.1) could not be shown to fall to one minimum "
        "and rise after it"
    )


def _irrational_minimum(arc: Arc) -> tuple[int, ...] | None:
    """The minimal polynomial of the share at which the arc turns from falling to rising.

    None unless the slope has just that one root inside the arc, and it is simple and irrational.
    """
    slope = arc.derivative().numerator
    if roots_between(slope, arc.low, arc.high) != 1:
        return None
    _, factors = slope.factor()
    ((factor, power),) = (each for each in factors if roots_between(each[0], arc.low, arc.high))
    # Across the root, the slope has the sign of this factor times the one sign of the rest.
    rest = sign_between(slope // factor, arc.low, arc.high)
    if power > 1 or factor.degree() == 1 or rest != sign_at(factor, arc.high):
        return None
    return tuple(int(coefficient) for coefficient in factor.numer().coeffs())
