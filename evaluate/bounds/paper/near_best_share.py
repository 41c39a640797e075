"""Which r0 minimise (4.1) at all large n, from the bound's shape near its best share s.

The *offset* of an n and r0 is r0 − s·n. At any n, only the two r0 with offsets between −p and p can
be best, and these tests tell which without evaluating the bound. docs/optimal-sizes.md has the
proofs.
"""

from __future__ import annotations

from fractions import Fraction
from math import ceil
from typing import NamedTuple

from flint import fmpq_poly

from .best_share import BestShare
from .polynomial_signs import exact, sign_between


class OffsetVerdict(NamedTuple):
    """Whether an r0 with a certain offset minimises (4.1): the same at every n past `beyond`."""

    is_best: bool
    beyond: int


def offset_verdict(best: BestShare, offset: Fraction) -> OffsetVerdict:
    """For a rational best share, the verdict on an offset between −p and p, other than 0.

    The two r0 that compete lie on either side of the corner. The difference of their bounds has the
    sign of a polynomial in 1/n, and that sign stays the same once 1/n is below its least root.
    """
    before, after, corner = best.before, best.after, best.after.low
    above = offset % best.periods
    share_above = fmpq_poly([exact(corner), exact(above)])
    share_below = fmpq_poly([exact(corner), exact(above - best.periods)])
    excess_above = after.numerator(share_above) * before.denominator(share_below)
    excess_above -= before.numerator(share_below) * after.denominator(share_above)
    beyond = corner_reach(best)
    while (sign := sign_between(excess_above, Fraction(0), Fraction(1, beyond))) is None:
        beyond *= 2
    return OffsetVerdict(sign * offset <= 0, beyond)


def corner_reach(best: BestShare) -> int:
    """For a rational best share, an n past which offsets up to p stay on the two arcs beside it."""
    return ceil(best.periods / min(arc.high - arc.low for arc in (best.before, best.after)))


def close_is_best_from(best: BestShare) -> int:
    """For an irrational best share, an n from which each offset of at most p/3 in size is best.

    Every other r0 is then at least twice as far from s·n. So it is enough that the bound's second
    derivative varies by less than a factor of 4 within 2p/(3n) of the share.
    """
    arc, (low, high) = best.after, best.interval()
    curvature = arc.derivative().derivative()
    middle = exact(curvature.value(low).limit_denominator(100)) * curvature.denominator
    margins = 2 * curvature.numerator - middle, 2 * middle - curvature.numerator
    subjects = ceil(2 * best.periods / (3 * min(low - arc.low, arc.high - high)))
    while True:
        reach = Fraction(2 * best.periods, 3 * subjects)
        if all(sign_between(margin, low - reach, high + reach) == 1 for margin in margins):
            return subjects
        subjects *= 2
