"""The p × p matrix W that weighs a subject's periods. A subject's information is X′WX.

W holds all that is assumed about correlated errors, fixed or random subjects, and dropout.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat
from numpy.typing import NDArray

from tcdesign.model.arrays import Floats
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.scopes import LEAST_SQUARES

from .information import as_fraction

Rationals = NDArray[Any]
"""An array of `Fraction`s."""


def _rational(number: float) -> Any:
    return fmpq(*Fraction(str(number)).as_integer_ratio())


def _fractions(matrix: Any) -> Rationals:
    entries = np.array(list(map(as_fraction, matrix.entries())), dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def _observed(assumptions: Assumptions, periods: int, observed: Sequence[int]) -> Any:
    """`observed_weights` as a FLINT matrix."""
    LEAST_SQUARES.require(assumptions)
    rho, inverse = _rational(assumptions.ar1 or 0), fmpq_mat(periods, periods)
    # AR(1) errors are a Markov chain also across gaps, so the inverse of V is tridiagonal.
    inverse[observed[0], observed[0]] = 1
    for earlier, later in pairwise(observed):
        kept = rho ** (later - earlier)
        inverse[later, later] = scale = 1 / (1 - kept**2)
        inverse[earlier, later] = inverse[later, earlier] = -kept * scale
        inverse[earlier, earlier] += kept**2 * scale
    sums = inverse * fmpq_mat(periods, 1, [1] * periods)
    total = sum(sums.entries())
    icc = _rational(1 if assumptions.icc is None else assumptions.icc)
    return inverse - sums * sums.transpose() * (icc / (1 - icc + icc * total))


def observed_weights(assumptions: Assumptions, periods: int, observed: Sequence[int]) -> Rationals:
    """W for a subject who is observed in these periods, with zeros for the others."""
    return _fractions(_observed(assumptions, periods, observed))


@lru_cache(maxsize=64)
def expected_weights(assumptions: Assumptions, periods: int) -> Rationals:
    """W, averaged over the last period that a subject completes."""
    weights = fmpq_mat(periods, periods)
    for last, (there, stays) in enumerate(
        pairwise([*assumptions.staying(periods), Fraction()]), start=1
    ):
        if there != stays:
            share = fmpq(*(there - stays).as_integer_ratio())
            weights += _observed(assumptions, periods, range(last)) * share
    return _fractions(weights)


@lru_cache(maxsize=64)
def _float_weights(assumptions: Assumptions, periods: int) -> Floats:
    return expected_weights(assumptions, periods).astype(np.float64)


def float_weights(assumptions: Assumptions, periods: int) -> Floats:
    """`expected_weights` in floating point."""
    return _float_weights(assumptions, periods).copy()
