"""The variances and degrees of freedom that a least-squares analysis of a design would have."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tcdesign.evaluate.variance.exact import precision_of
from tcdesign.evaluate.variance.period_weights import observed_weights
from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.assumptions import Assumptions, Contrast
from tcdesign.model.design import Design
from tcdesign.model.model_matrix import Coding
from tcdesign.model.reporting import report_stage
from tcdesign.model.scopes import POWER
from tcdesign.trial.under_way import courses_of

from .expected_data import Cohorts, expected_cohorts, leaving_shares

_ZERO = 1e-10
"""An eigenvalue of the information below this share of the largest is rounding error."""
_SEQUENCES_AT_ONCE = 500
"""The number of sequences whose model matrices are held in memory at once."""


@dataclass(frozen=True)
class ExpectedFit:
    """One fit of the model to a trial's expected data, for one or more contrasts."""

    covariance: Floats
    """The covariance of the estimated contrasts, in units of the variance within a subject. It has
    NaN for a contrast that is not estimable.
    """
    within: float
    """The degrees of freedom within subjects: the expected observations, less one per subject."""
    rank: int
    """The number of independent effects that are fitted within subjects."""

    @property
    def df(self) -> int:
        """The residual degrees of freedom with fixed subjects, rounded down."""
        return math.floor(self.within + 1e-9) - self.rank

    @property
    def variances(self) -> list[float | None]:
        """Each contrast's variance, or None if it is not estimable."""
        return [None if math.isnan(x) else x for x in np.diag(self.covariance).tolist()]


def expected_fits(
    design: Design, assumptions: Assumptions, apart: bool, subjects: int | None = None
) -> list[ExpectedFit]:
    """Return the one fit of all the data, or with `apart` a fit of each contrast's two treatments.

    With `subjects`, those still to come are as many as make that total, in the design's
    proportions. The assumptions must be `fitted`.
    """
    POWER.require(assumptions)
    subjects = design.subjects if subjects is None else subjects
    pairs = assumptions.compared(design.tests) if apart else [None]
    if courses_of(design):
        return [_in_floats(design, assumptions, pair, subjects) for pair in pairs]
    factor = subjects / design.subjects
    fits = (
        _in_floats(design, assumptions, pair, design.subjects)
        if pair
        else _exactly(design, assumptions)
        for pair in pairs
    )
    return [ExpectedFit(x.covariance / factor, x.within * factor, x.rank) for x in fits]


def variances_of(fits: list[ExpectedFit]) -> list[float | None]:
    """Return each comparison's variance in these fits, or None if it is not estimable."""
    return [variance for fit in fits for variance in fit.variances]


@lru_cache(maxsize=64)
def _exactly(design: Design, assumptions: Assumptions) -> ExpectedFit:
    """Return the fit of all the data of a plain design, from the referee."""
    fixed = precision = precision_of(design, assumptions)
    if assumptions.icc is not None:
        fixed = precision_of(design, replace(assumptions, icc=None))
    within = design.subjects * float(sum(assumptions.staying(design.periods)) - 1)
    if precision.estimable:
        return ExpectedFit(precision.covariance(), within, fixed.rank)
    variances = [math.nan if each is None else each for each in precision.variances]
    return ExpectedFit(np.diag(variances), within, fixed.rank)


@lru_cache(maxsize=256)
def _in_floats(
    design: Design, assumptions: Assumptions, pair: Contrast | None, subjects: int
) -> ExpectedFit:
    """Return the fit of the expected data: of all of them, or of just a pair of treatments."""
    cohorts, coding = (
        expected_cohorts(design, assumptions, subjects),
        assumptions.coding(design.size),
    )
    information, within = cohort_information(cohorts, coding, assumptions, pair)
    values, vectors = np.linalg.eigh(information)
    kept = values > _ZERO * max(1, values[-1])
    first, second = np.transpose([pair] if pair else assumptions.compared(design.tests))
    along = vectors[first] - vectors[second]
    along[np.linalg.norm(along[:, ~kept], axis=1) > math.sqrt(_ZERO)] = math.nan
    covariance = along[:, kept] / values[kept] @ along[:, kept].T + 0 * along[:, :1]
    if assumptions.icc is not None:
        fixed = replace(assumptions, icc=None)
        values = np.linalg.eigvalsh(cohort_information(cohorts, coding, fixed, pair)[0])
    return ExpectedFit(
        covariance, within, int(np.count_nonzero(values > _ZERO * max(1, values[-1])))
    )


def cohort_information(
    cohorts: Cohorts, coding: Coding, assumptions: Assumptions, pair: Contrast | None
) -> tuple[Floats, float]:
    """Return the information matrix and `ExpectedFit.within`, perhaps of one pair's data alone."""
    information, within = np.zeros((coding.width, coding.width)), 0.0
    used = cohorts.seen & np.isin(cohorts.treatments, pair) if pair else cohorts.seen
    known = replace(assumptions, dropout=None)
    for first in range(0, len(used), _SEQUENCES_AT_ONCE):
        report_stage(
            "analysing two treatments at a time" if pair else "adding up what was observed"
        )
        some = slice(first, first + _SEQUENCES_AT_ONCE)
        matrices, times = coding.matrices(cohorts.treatments[some]), cohorts.subjects[some]
        weighted = _weights(known, used[some]) @ matrices * times[:, None, None]
        information += np.tensordot(matrices, weighted, axes=([0, 1], [0, 1]))
        within += float(np.maximum(used[some].sum(axis=1) - 1, 0) @ times)
    return information, within


def weights_alone(assumptions: Assumptions, rows: Ints, contrast: Contrast) -> Floats:
    """Return the weights of each sequence in `rows`, when only a contrast's two treatments count.

    The weights W are [sequence, period, period]: a subject with the model matrix X adds X′WX to the
    information. A period that is left out still carries over into the next, unlike one that was
    missed.
    """
    return _weights(assumptions, np.isin(rows, contrast))


def _weights(assumptions: Assumptions, used: Bools) -> Floats:
    """Return W for each row of `used`, which marks the periods that count, after any dropout."""
    patterns = list(map(bytes, used))
    places = {pattern: k for k, pattern in enumerate(dict.fromkeys(patterns))}
    weights = np.array([_weights_of(assumptions, pattern) for pattern in places])
    return weights[[places[pattern] for pattern in patterns]]


@lru_cache(maxsize=4096)
def _weights_of(assumptions: Assumptions, used: bytes) -> Floats:
    """Return one W, averaged over dropout. `used` has a 0 for each period that is left out."""
    periods = len(used)
    weights = np.zeros((periods, periods))
    for last, share in enumerate(leaving_shares(assumptions, periods), start=1):
        if share and (seen := [period for period in range(last) if used[period]]):
            weights += share * observed_weights(assumptions, periods, seen).astype(np.float64)
    return weights
