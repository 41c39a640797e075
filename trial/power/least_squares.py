"""The variances and degrees of freedom that a least-squares analysis of a design would have."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tcdesign.evaluate.variance.exact import precision_of
from tcdesign.evaluate.variance.period_weights import observed_weights
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import Assumptions, Contrast
from tcdesign.model.design import Design
from tcdesign.model.reporting import report_stage
from tcdesign.model.scopes import POWER

_ZERO = 1e-10
"""An eigenvalue of the information below this share of the largest is rounding error."""
_SEQUENCES_AT_ONCE = 500
"""The number of sequences whose model matrices are held in memory at once."""


@dataclass(frozen=True)
class Analysis:
    """One fit of the model, for one or more contrasts."""

    covariance: Floats
    """The covariance of the estimated contrasts, in units of the variance within a subject."""
    within: float
    """The degrees of freedom within subjects: the expected observations, less one per subject."""
    rank: int
    """The number of independent effects that are fitted within subjects."""

    @property
    def df(self) -> int:
        """The residual degrees of freedom with fixed subjects, rounded down."""
        return math.floor(self.within + 1e-9) - self.rank

    def times(self, factor: float) -> Analysis:
        """Return the analysis of a trial with `factor` times the subjects on every sequence."""
        return Analysis(self.covariance / factor, self.within * factor, self.rank)


@lru_cache(maxsize=64)
def pooled(design: Design, assumptions: Assumptions) -> Analysis | None:
    """Return the one analysis of all the data, or None if some contrast is inestimable."""
    POWER.require(assumptions)
    precision = precision_of(design, assumptions)
    if not precision.estimable:
        return None
    fixed = precision
    if assumptions.icc is not None:
        fixed = precision_of(design, replace(assumptions, icc=None))
    within = design.subjects * float(sum(assumptions.staying(design.periods)) - 1)
    return Analysis(precision.covariance(), within, fixed.rank)


@lru_cache(maxsize=256)
def alone(design: Design, assumptions: Assumptions, contrast: Contrast) -> Analysis | None:
    """Return the analysis of just the periods with a contrast's two treatments.

    The result is None if those data cannot estimate the contrast.
    """
    POWER.require(assumptions)
    information, within = _information(design, assumptions, contrast)
    values, vectors = np.linalg.eigh(information)
    kept = values > _ZERO * max(1, values[-1])
    along = vectors[contrast[0]] - vectors[contrast[1]]
    if np.linalg.norm(along[~kept]) > math.sqrt(_ZERO):
        return None
    variance = (along[kept] ** 2 / values[kept]).sum()
    if assumptions.icc is not None:
        values = np.linalg.eigvalsh(
            _information(design, replace(assumptions, icc=None), contrast)[0]
        )
    rank = np.count_nonzero(values > _ZERO * max(1, values[-1]))
    return Analysis(np.array([[variance]]), within, int(rank))


def weights_alone(
    assumptions: Assumptions, rows: Ints, contrast: Contrast
) -> tuple[Floats, Floats]:
    """Return the weights of each sequence in `rows`, when only a contrast's two treatments count.

    The weights W are [sequence, period, period]: a subject with the model matrix X adds X′WX to the
    information. The second value is what a subject on each sequence adds to `Analysis.within`. A
    period that is left out still carries over into the next, unlike one that was missed.
    """
    periods = rows.shape[1]
    used = list(map(bytes, (rows == contrast[0]) | (rows == contrast[1])))
    places = {pattern: k for k, pattern in enumerate(dict.fromkeys(used))}
    weights, within = np.zeros((len(places), periods, periods)), np.zeros(len(places))
    for pattern, k in places.items():
        weights[k], within[k] = _weights_of(assumptions, pattern)
    index = [places[pattern] for pattern in used]
    return weights[index], within[index]


@lru_cache(maxsize=4096)
def _weights_of(assumptions: Assumptions, used: bytes) -> tuple[Floats, float]:
    """Return the two values of `weights_alone` for one sequence, averaged over dropout.

    `used` has a byte for each period, which is 0 if the period is left out.
    """
    periods = len(used)
    leaving = -np.diff([*map(float, assumptions.staying(periods)), 0])
    weights, within = np.zeros((periods, periods)), 0.0
    for last, share in enumerate(leaving, start=1):
        if share and (seen := [period for period in range(last) if used[period]]):
            weights += share * observed_weights(assumptions, periods, seen).astype(np.float64)
            within += share * (len(seen) - 1)
    return weights, within


def _information(
    design: Design, assumptions: Assumptions, contrast: Contrast
) -> tuple[Floats, float]:
    """Return the information matrix and `Analysis.within`, from two treatments' data alone."""
    coding = assumptions.coding(design.size)
    rows, copies = np.unique(design.array.T, axis=0, return_counts=True)
    information, within = np.zeros((coding.width, coding.width)), 0.0
    for first in range(0, len(rows), _SEQUENCES_AT_ONCE):
        report_stage("analysing two treatments at a time")
        some, times = (
            rows[first : first + _SEQUENCES_AT_ONCE],
            copies[first : first + _SEQUENCES_AT_ONCE],
        )
        weights, observed = weights_alone(assumptions, some, contrast)
        matrices = coding.matrices(some)
        weighted = weights @ matrices * times[:, None, None]
        information += np.tensordot(matrices, weighted, axes=([0, 1], [0, 1]))
        within += float(observed @ times)
    return information, within
