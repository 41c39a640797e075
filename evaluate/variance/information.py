"""Information matrices and variances from the paper's counts, in exact rational arithmetic.

This is the shortcut for the paper's model and its simpler ones; `exact.py` decides when it applies.
One pass over the subjects gives integer counts. Everything after that works on matrices of order at
most 2(t + 1), so no tolerance ever decides whether a contrast is estimable.
"""

from __future__ import annotations

from enum import StrEnum
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import fmpq_mat, fmpz_mat

from tcdesign.evaluate.counts import Counts, cross_product
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.design import Design


class Model(StrEnum):
    """What is fitted beside the direct effects of the treatments."""

    ZERO_WAY = "zero-way"
    """Only a general mean."""
    ONE_WAY = "one-way"
    """Subject effects."""
    TWO_WAY = "two-way"
    """Subject and period effects."""
    CARRYOVER = "carryover"
    """Subjects, periods and first-order carryover: model (2.1)."""


def scaled_normal_matrix(counts: Counts, model: Model) -> Ints:
    """np times the information for direct (then carryover) effects, other effects eliminated."""
    n, (p, v) = len(counts.by_subject), counts.by_period.shape
    by_subject, by_period = counts.by_subject, counts.by_period
    if model is Model.CARRYOVER:
        by_subject = np.concatenate([by_subject, counts.by_head], axis=1)
        by_period = np.zeros((p, 2 * v), dtype=np.int64)
        by_period[:, :v], by_period[1:, v:] = counts.by_period, counts.by_period[:-1]
    totals = by_period.sum(axis=0)
    raw = np.diag(totals)
    if model is Model.CARRYOVER:
        raw[:v, v:], raw[v:, :v] = counts.preceded, counts.preceded.T
    scaled: Ints = n * p * raw
    if model is Model.ZERO_WAY:
        scaled -= np.outer(totals, totals)
    else:
        scaled -= n * cross_product(by_subject, by_subject)
    if model in (Model.TWO_WAY, Model.CARRYOVER):
        scaled -= p * by_period.T @ by_period - np.outer(totals, totals)
    return scaled


def _exact(matrix: Ints) -> Any:
    return fmpq_mat(fmpz_mat(matrix.tolist()))


def pivot_columns(matrix: Any) -> list[int]:
    """The first columns that span the column space."""
    reduced, rank = matrix.rref()
    return [
        next(column for column in range(row, matrix.ncols()) if reduced[row, column] != 0)
        for row in range(rank)
    ]


def as_fraction(value: Any) -> Fraction:
    """One of FLINT's rationals as Python's."""
    return Fraction(int(value.p), int(value.q))


class Information:
    """The information on the contrasts τ_i − τ_0 under one model."""

    def __init__(self, counts: Counts, model: Model = Model.CARRYOVER) -> None:
        self._normal, self._model = scaled_normal_matrix(counts, model), model
        self._tests = counts.by_period.shape[1] - 1
        self._cells = len(counts.by_subject) * len(counts.by_period)
        self._key = model, self._cells, self._normal.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Information) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _matrix(self) -> Any:
        v, normal = self._tests + 1, self._normal
        matrix = _exact(normal[1:v, 1:v])
        if self._model is Model.CARRYOVER:
            # Carryover effects need not be estimable themselves: eliminate a basis of them.
            basis = v + np.array(pivot_columns(_exact(normal[v:, v:])), dtype=np.int64)
            if len(basis):
                mixed = _exact(normal[basis, 1:v])
                carried = _exact(normal[np.ix_(basis, basis)])
                matrix -= mixed.transpose() * carried.solve(mixed)
        return matrix / self._cells

    def contrast_matrix(self) -> Floats:
        """M_d of Lemma 2."""
        return np.array([[float(as_fraction(x)) for x in row] for row in self._matrix.tolist()])

    def direct_matrix(self) -> Floats:
        """C_d. Its rows and columns sum to zero, so M_d determines it."""
        border = np.hstack([-np.ones((self._tests, 1)), np.eye(self._tests)])
        direct: Floats = border.T @ self.contrast_matrix() @ border
        return direct

    # Cached, since a search, its result and its report all ask, and at t = 50 it takes 0.5 s.
    @lru_cache(maxsize=16)  # noqa: B019
    def variances(self) -> tuple[Fraction, ...] | None:
        """Var(τ̂_i − τ̂_0)/σ² for i = 1..t, or None unless all are estimable."""
        try:
            inverse = self._matrix.inv()
        except ZeroDivisionError:
            return None
        return tuple(as_fraction(inverse[i, i]) for i in range(self._tests))

    def inestimable(self) -> list[int]:
        """The tests i for which τ_i − τ_0 lies outside the row space of M_d."""
        reduced, rank = self._matrix.rref()
        supports = [[i for i, x in enumerate(row) if x != 0] for row in reduced.tolist()[:rank]]
        estimable = {support[0] for support in supports if len(support) == 1}
        return [i + 1 for i in range(self._tests) if i not in estimable]


def information_matrices(design: Design, model: Model = Model.CARRYOVER) -> tuple[Floats, Floats]:
    """The paper's C_d, for the direct effects, and M_d, for the contrasts with the control."""
    information = Information(Counts.of(design), Model(model))
    return information.direct_matrix(), information.contrast_matrix()


def exact_variances(design: Design, model: Model = Model.CARRYOVER) -> tuple[Fraction, ...] | None:
    """Var(τ̂_i − τ̂_0)/σ² for each test as an exact fraction, or None unless all are estimable."""
    return Information(Counts.of(design), Model(model)).variances()
