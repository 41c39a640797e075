"""Scaled bioequivalence, whose limits widen with the reference's variance within subjects.

The *reference* is the second treatment of a comparison. s is its standard deviation within a
subject, on the log scale. Each array is [comparison, trial], or has a value for each trial.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.assumptions import Contrast
from tcdesign.model.carryover import NO_CARRYOVER
from tcdesign.trial.hypotheses.procedure import EMA

from .fit import fit_model
from .groups import AnalysisModel, ResponseGroups

USUAL_LIMIT = math.log(1.25)
_EMA_FROM, _EMA_UP_TO = (math.sqrt(math.log1p(cv**2)) for cv in (0.3, 0.5))
"""EMA's limits widen when s passes the first value, a CV of 30%, and stop at a CV of 50%."""
_EMA_SLOPE = 0.760
_FDA_FROM = 0.294
_FDA_SLOPE = USUAL_LIMIT / 0.25


@dataclass(frozen=True)
class ScaledEstimates:
    """The estimates that one of the two methods judges, with the reference's s."""

    method: str
    estimates: Floats
    errors: Floats
    dfs: Floats
    sd_reference: Floats
    df_reference: Floats

    @property
    def widens(self) -> Bools:
        """Whether the reference varies enough for the scaling to apply."""
        s = self.sd_reference
        return s > _EMA_FROM if self.method == EMA else s >= _FDA_FROM

    @property
    def limit(self) -> Floats:
        """The upper limit on the log scale. FDA's scaled criterion only implies one."""
        s = self.sd_reference
        widened = _EMA_SLOPE * np.minimum(s, _EMA_UP_TO) if self.method == EMA else _FDA_SLOPE * s
        return np.where(self.widens, widened, USUAL_LIMIT)

    def farthest(self, level: float) -> Floats:
        """Return how far from 0 the interval reaches, with one-sided tests at this level."""
        from tcdesign.trial.hypotheses.integrals import t_quantiles

        return np.abs(self.estimates) + t_quantiles(self.dfs, level) * self.errors

    def howe_bound(self, level: float) -> Floats:
        """Return the upper confidence limit of (T − R)² − (ln 1.25 / 0.25)² s², for FDA's method.

        Howe's approximation adds the two parts' distances from their own limits, in squares.
        """
        from scipy.special import chdtri

        square, allowed = self.estimates**2 - self.errors**2, (_FDA_SLOPE * self.sd_reference) ** 2
        dfs, places = np.unique(self.df_reference, return_inverse=True)
        shrinkage = (dfs / chdtri(dfs, level))[places].reshape(self.df_reference.shape)
        spread = np.hypot(self.farthest(level) ** 2 - square, allowed * (1 - shrinkage))
        bound: Floats = square - allowed + spread
        return bound

    def passes(self, level: float) -> Bools:
        """Return where bioequivalence is shown at this level."""
        inside = self.farthest(level) <= self.limit
        if self.method != EMA:
            inside = np.where(self.widens, self.howe_bound(level) <= 0, inside)
        is_near = np.abs(self.estimates) <= USUAL_LIMIT
        passing: Bools = inside & is_near & np.isfinite(self.sd_reference)
        return passing


def reference_spread(
    groups: ResponseGroups, model: AnalysisModel, reference: int
) -> tuple[Floats, Floats]:
    """Return EMA's s and its degrees of freedom, from a fit to the reference's data alone."""
    fit = fit_model(groups.only([reference]), replace(model, pairs=()))
    return fit.sd_within, fit.df_within


def _by_sequence(groups: ResponseGroups, weights: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Analyse one contrast within each subject, with a mean for each different row of `weights`.

    `weights` is [group, period], and all 0 for a group that is left out. Returns the average of the
    means, its variance over that of one contrast, the contrasts' SD about their means, and its
    degrees of freedom. The average is NaN if a sequence has lost all its subjects.
    """
    used = np.flatnonzero(weights.any(axis=1))
    kinds, kind = np.unique(weights[used], axis=0, return_inverse=True)
    members = np.arange(len(kinds))[:, None] == kind.ravel()
    contrasts = np.einsum("gp,gplt->glt", weights[used], groups.layers[used])
    counts = members @ groups.counts[used]
    totals = members @ (contrasts[:, 0] * np.sqrt(groups.counts[used]))
    df = counts.sum(axis=0) - (counts > 0).sum(axis=0)
    df = np.where(df >= 1, df, np.nan)
    squares = (contrasts**2).sum(axis=(0, 1)) - (totals**2 / np.maximum(counts, 1)).sum(axis=0)
    shares = 1 / np.where(counts > 0, counts, np.nan) / max(len(kinds), 1)
    variance = shares.sum(axis=0) / max(len(kinds), 1)
    return (totals * shares).sum(axis=0), variance, np.sqrt(np.maximum(squares, 0) / df), df


def _test_less_reference(treatments: Ints, seen: Bools, pair: Contrast) -> Floats:
    """Return the weights of a subject's mean T less their mean R; 0 for an incomplete subject."""
    test, reference = ((treatments == each) * 1.0 for each in pair)
    tests, references = test.sum(axis=1, keepdims=True), reference.sum(axis=1, keepdims=True)
    is_complete = (treatments >= 0) & (seen | (test + reference == 0))
    counts = is_complete.all(axis=1, keepdims=True) & (tests > 0) & (references > 0)
    weights: Floats = counts * (test / np.maximum(tests, 1) - reference / np.maximum(references, 1))
    return weights


def fda_estimates(groups: ResponseGroups, pair: Contrast) -> tuple[Floats, ...]:
    """Return one comparison's fields of `ScaledEstimates`, from contrasts within subjects."""
    weights = _test_less_reference(groups.treatments, groups.seen, pair)
    estimate, variance, sd, df = _by_sequence(groups, weights)
    references = groups.only([pair[1]]).seen
    first_less_second = references * (3.0 - 2 * references.cumsum(axis=1))
    twice = references.sum(axis=1, keepdims=True) == 2
    *_, sd_of_difference, df_reference = _by_sequence(groups, first_less_second * twice)
    return estimate, sd * np.sqrt(variance), df, sd_of_difference / math.sqrt(2), df_reference


def fda_variance_and_df(
    treatments: Ints, seen: Bools, subjects: Floats, pair: Contrast
) -> tuple[float, int]:
    """Return the variance of FDA's estimate, in units of that within a subject, and its df.

    The arrays have a row for each group of alike subjects, whose number may be an expected one.
    """
    weights = _test_less_reference(treatments, seen, pair)
    used = weights.any(axis=1)
    kinds, kind = np.unique(weights[used], axis=0, return_inverse=True)
    counts = np.bincount(kind.ravel(), subjects[used])
    variance = ((kinds**2).sum(axis=1) / counts).sum() / len(kinds) ** 2
    return float(variance), math.floor(counts.sum() + 1e-9) - len(kinds)


def model_obstacle(carryover: str, random: bool, correlated: bool) -> str | None:
    """Say which assumption the two methods cannot fit, if there is one."""
    for unfit, what in (
        (carryover != NO_CARRYOVER, f"carryover: give {argument('carryover', NO_CARRYOVER)}"),
        (random, "random subjects"),
        (correlated, "correlated errors"),
    ):
        if unfit:
            return f"{argument('scaled')} has a prescribed analysis, which cannot fit {what}"
    return None


def design_obstacle(
    method: str, treatments: Ints, seen: Bools, pair: Contrast, labels: tuple[str, ...]
) -> str | None:
    """Say why the method cannot be used on these subjects, [subject, period], if it cannot."""
    option, reference = argument("scaled", method), labels[pair[1]]
    repeats = ((treatments == pair[1]) & seen).sum(axis=1).max()
    if repeats < 2:
        return (
            f"{option} needs the variance of {reference} within subjects, but no subject gets "
            f"{reference} twice: use a replicate design, such as TRTR/RTRT or TRR/RTR/RRT"
        )
    if method == EMA:
        return None
    if repeats > 2:
        return f"{option} is for designs that give {reference} twice, and this gives it more often"
    weights = np.unique(_test_less_reference(treatments, seen, pair), axis=0)
    if not weights.any() or np.abs(weights.sum(axis=0)).max() > 1e-9:
        return (
            f"{option} averages {labels[pair[0]]} less {reference} over the sequences, from "
            "complete subjects, and here the periods' effects do not cancel in that: it needs "
            "every sequence of a design such as TRTR/RTRT or TRR/RTR/RRT"
        )
    return None
