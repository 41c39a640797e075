"""The bounds of Lemmas 4 and 5, in exact arithmetic."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from tcdesign.evaluate.counts import Counts
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size, require_type

if TYPE_CHECKING:
    from flint import fmpq_poly

Number = TypeVar("Number", int, "fmpq_poly")


def lemma_4_bound(design: Design) -> Fraction | None:
    """The bound (t − 1)/x0 + 1/y0 on this design's own Tr(M⁻¹), or None where it is undefined.

    Averaged over the renamings of the tests, M has an eigenvalue of at most x0 for the t − 1
    differences among the tests, and of at most y0 for their mean against the control. Both come
    from the design's counts, by the formulas under "Lemma 4" in docs/mathematics.md.
    """
    t, p, n = design.tests, design.periods, design.subjects
    counts = Counts.of(design)
    whole, head = counts.by_subject, counts.by_head
    r0, r0_head = int(whole[:, 0].sum()), int(head[:, 0].sum())
    if not 0 < r0_head < n * (p - 1):
        return None
    own = r0 - Fraction(int(whole[:, 0] @ whole[:, 0]), p)
    head_squares = int(head[:, 0] @ head[:, 0])
    mixed = int(counts.preceded[0, 0]) - Fraction(int(whole[:, 0] @ head[:, 0]), p)
    shifted = int(counts.by_period[1:, 0].sum()) - Fraction((p - 1) * r0, p) - mixed
    y0 = own / t - (p * (n * (p - 1) - r0_head) * mixed**2 + p * r0_head * shifted**2) / (
        t * (n * p * (p - 1) * r0_head - r0_head**2 - n * (p - 1) * head_squares)
    )
    if y0 <= 0:
        return None
    if t == 1:
        return 1 / y0
    tests_own = n * p - r0 - Fraction(int((whole[:, 1:] ** 2).sum()), p)
    tests_mixed = int(np.trace(counts.preceded[1:, 1:])) - Fraction(
        int((whole[:, 1:] * head[:, 1:]).sum()), p
    )
    x0 = (t * tests_own - own) / (t * (t - 1)) - t * p * (tests_mixed + shifted / t) ** 2 / (
        (t - 1) * _carryover_term(t, p, n, r0_head, head_squares)
    )
    return (t - 1) / x0 + 1 / y0 if x0 > 0 else None


def _carryover_term(t: int, p: int, n: int, r0_head: Number, head_squares: Number) -> Number:
    """The term for the tests' carryover effects in the denominator of x0, in Lemmas 4 and 5."""
    return n * (p - 1) * (p * t - t - 1) - (p * t - t + p - 2) * r0_head + head_squares


def least_squares_sum(total: int, parts: int) -> int:
    """The least Σx² of `parts` whole numbers that sum to `total`: (A.13) and (A.15)."""
    squares: int = _squares(total, parts, total // parts)
    return squares


def _squares(total: Number, parts: int, low: int) -> Number:
    """Σx² of `parts` numbers that are each `low` or `low` + 1, and sum to `total`."""
    return total + (2 * total - parts) * low - parts * low**2


def lemma_5_terms(
    t: int, p: int, n: int, per_period: Number, fewest: int, fewest_in_head: int
) -> tuple[Number, Number, Number, Number]:
    """x and y of (4.1), each as its numerator and then its denominator.

    A period has `per_period` controls. `fewest` is ⌊r0/n⌋, and `fewest_in_head` is the same for the
    first p − 1 periods. With those two given, the formula has no rounding, so `per_period` may
    also be a polynomial.
    """
    r0, head = p * per_period, (p - 1) * per_period
    squares, head_squares = _squares(r0, n, fewest), _squares(head, n, fewest_in_head)
    # (A.14): the last period's controls go to the subjects with the fewest before it.
    overflow = (fewest - fewest_in_head) * (r0 - n * fewest)
    products = head_squares + per_period * fewest_in_head + overflow
    x_under = _carryover_term(t, p, n, head, head_squares)
    y_under = n * p * (p - 1) * head - head**2 - n * (p - 1) * head_squares
    x_over = (t * (p - 1) * (n * p - r0) - (p * r0 - squares)) * x_under - (
        n * t * (p - 1) - t * head - products
    ) ** 2
    y_over = (p * r0 - squares) * y_under - n * (p - 1) * products**2
    return x_over, x_under, y_over, y_under


def lemma_5_fraction(
    t: int, p: int, terms: tuple[Number, Number, Number, Number]
) -> tuple[Number, Number]:
    """The right-hand side of (4.1) as a numerator and a denominator, from `lemma_5_terms`."""
    x_over, x_under, y_over, y_under = terms
    return t * p * ((t - 1) ** 2 * x_under * y_over + y_under * x_over), x_over * y_over


def lemma_5_ratio(t: int, p: int, n: int, r0: int) -> tuple[int, int] | None:
    """(4.1) at an r0 of Λ, for an n of any size. None unless x and y are positive."""
    per_period = r0 // p
    terms = lemma_5_terms(t, p, n, per_period, r0 // n, (r0 - per_period) // n)
    x_over, _, y_over, _ = terms
    return lemma_5_fraction(t, p, terms) if min(x_over, y_over) > 0 else None


def lambda_controls(size: Size) -> range:
    """The r0 > 0 that a design in Λ can have: multiples of p, up to half the cells (A.1)."""
    return range(size.periods, size.periods * (size.subjects // 2) + 1, size.periods)


def lemma_5_bound(size: Size, controls: int) -> Fraction | None:
    """(4.1) with Proposition A.6: no design in Λ with this r0 has a smaller Tr(M⁻¹).

    None means that Λ holds no design with this r0 that can estimate the contrasts.
    """
    require_type(size, Size)
    if not size.in_paper_range:
        raise InputError(f"bound (4.1) needs 3 ≤ p ≤ t + 1, but {size}")
    if controls not in lambda_controls(size):
        return None
    ratio = lemma_5_ratio(size.tests, size.periods, size.subjects, controls)
    return None if ratio is None else Fraction(*ratio)


@lru_cache(maxsize=256)
def best_controls(size: Size) -> tuple[Fraction, tuple[int, ...]] | None:
    """The minimum of (4.1) and every r0 that attains it; None where (4.1) does not apply."""
    if not size.in_paper_range:
        return None
    best, where = (1, 0), list[int]()
    for r0 in lambda_controls(size):
        if (ratio := lemma_5_ratio(size.tests, size.periods, size.subjects, r0)) is None:
            continue
        excess = ratio[0] * best[1] - best[0] * ratio[1]
        if excess < 0:
            best, where = ratio, []
        if excess <= 0:
            where.append(r0)
    return (Fraction(*best), tuple(where)) if where else None
