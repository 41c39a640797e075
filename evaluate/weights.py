"""Errors, subjects and dropout as one p × p matrix W. A subject's information is X′WX."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import Floats
from ..model.assumptions import Assumptions

Rationals = NDArray[Any]
"""An array of `Fraction`s."""


def observed_weights(assumptions: Assumptions, periods: int, observed: Sequence[int]) -> Rationals:
    """W for a subject who is observed in these periods, with zeros for the others."""
    rho, count = Fraction(str(assumptions.ar1 or 0)), len(observed)
    # AR(1) errors are a Markov chain also across gaps, so the inverse of V is tridiagonal.
    inverse = np.full((count, count), Fraction(0), dtype=object)
    inverse[0, 0] += 1
    for k, (earlier, later) in enumerate(pairwise(observed)):
        step = np.array([-(rho ** (later - earlier)), 1], dtype=object)
        inverse[k : k + 2, k : k + 2] += np.outer(step, step) / (1 - step[0] ** 2)
    sums = inverse.sum(axis=1)
    if assumptions.icc is None:
        share = 1 / sums.sum()
    else:
        icc = Fraction(str(assumptions.icc))
        share = icc / (1 - icc + icc * sums.sum())
    weights = np.full((periods, periods), Fraction(0), dtype=object)
    weights[np.ix_(observed, observed)] = inverse - np.outer(sums * share, sums)
    return weights


@lru_cache(maxsize=64)
def expected_weights(assumptions: Assumptions, periods: int) -> Rationals:
    """W, averaged over the last period that a subject completes."""
    weights = np.full((periods, periods), Fraction(0), dtype=object)
    for last, (there, stays) in enumerate(
        pairwise([*assumptions.staying(periods), Fraction()]), start=1
    ):
        if there != stays:
            weights += (there - stays) * observed_weights(assumptions, periods, range(last))
    return weights


def float_weights(assumptions: Assumptions, periods: int) -> Floats:
    """`expected_weights` in floating point."""
    return expected_weights(assumptions, periods).astype(np.float64)
