"""Probabilities of t statistics, alone and together. No random number is drawn, so they repeat.

A statistic is (Z + shift) / S. Z is standard normal. S, the *scale*, is the estimated standard
deviation over the true one: the root of a chi-square over its degrees of freedom.

Correlated Zs are written as *loadings* times independent normal *factors*. The loadings are a
matrix of statistics × factors. Integrals over the factors use a fixed set of Sobol points, and a
name that ends in `log2` is the base-2 logarithm of a number of such points.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from scipy import special

from tcdesign.model.arrays import Floats
from tcdesign.model.reporting import report_stage

from .sobol import sobol_points

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(160)
"""The Gauss–Legendre rule on [−1, 1], for integrals over the scale."""
_NEGLIGIBLE = 1e-13
"""The probability in each tail of the scale that the integrals leave out."""
_NORMAL_REACH = 8.0
"""A standard normal variable passes this value with a negligible probability."""
_DIRECTIONS_LOG2, _JOINT_LOG2 = 16, 14
"""The points for a critical value, and for a joint power. They err by a few in 10,000."""
_FEW_DIMENSIONS = 5
"""The most factors for which those points suffice, and `_level_by_directions` is accurate."""
_LEADS_WORK_LOG2 = 29
"""The base-2 logarithm of the limit on points × statistics², which is the work of `_leads`."""
_LEAST_CRITICAL = 0.5
"""The histograms for a critical value are too coarse below this value."""
_LEVEL_ERROR = 1e-10
"""A critical value is taken once its level is within this share of the wanted one."""
_DRAWS_LOG2 = 16
"""The points of `statistic_draws`. A share of them errs by a few in 10,000."""
_BINS = 512
"""The number of steps in a histogram, or in a table for interpolation."""
_CELLS_AT_ONCE = 2_000_000
"""The most points × statistics that are held in memory at once."""


def _scale_quantile(df: float, above: float | Floats) -> Floats:
    """Return the value that the scale passes with the probability `above`."""
    quantile: Floats = np.sqrt(special.chdtri(df, above) / df)
    return quantile


@lru_cache(maxsize=64)
def _scale_range(df: float) -> tuple[float, float]:
    """Return the ends between which the scale lies, but for a negligible probability."""
    return float(_scale_quantile(df, 1 - _NEGLIGIBLE)), float(_scale_quantile(df, _NEGLIGIBLE))


def _mean_over_scale(function: Callable[[Floats], Floats], df: float, end: float) -> float:
    """The mean of a function of S that is smooth up to `end`, and 0 from there."""
    low, high = _scale_range(df)
    if (high := min(end, high)) <= low:
        return 0.0
    s, half = low + (high - low) * (_NODES + 1) / 2, df / 2
    density = 2 / s * np.exp(half * np.log(half * s**2) - half * s**2 - special.gammaln(half))
    return float(np.clip((function(s) * density) @ _WEIGHTS * (high - low) / 2, 0, 1))


def t_quantile(df: float, above: float) -> float:
    """Return the value that Student's t passes with the probability `above`."""
    return -float(special.stdtrit(df, above))


def t_quantiles(dfs: Floats, above: float) -> Floats:
    """Return `t_quantile` for each of many degrees of freedom, and NaN for NaN."""
    distinct, places = np.unique(dfs, return_inverse=True)
    quantiles: Floats = -special.stdtrit(distinct, above)[places].reshape(dfs.shape)
    return quantiles


def t_above(dfs: Floats, values: Floats) -> Floats:
    """Return the probabilities that Student's t passes these values."""
    chances: Floats = special.stdtr(dfs, -values)
    return chances


def chance_above(shift: float, critical: float, df: float) -> float:
    """The probability that a statistic passes a positive critical value."""
    end = (shift + _NORMAL_REACH) / critical
    return _mean_over_scale(lambda s: special.ndtr(shift - critical * s), df, end)


def chance_within(low: float, high: float, critical: float, df: float) -> float:
    """The probability that Z ± critical × S lies between the ends: a difference of Owen's Qs."""
    end = min((high - low) / 2, min(high, -low) + _NORMAL_REACH) / critical
    return _mean_over_scale(
        lambda s: special.ndtr(high - critical * s) - special.ndtr(low + critical * s), df, end
    )


@lru_cache(maxsize=4)
def _normal_points(dimensions: int, log2: int) -> Floats:
    """Return Sobol points, centred in their cells, as normal vectors: [point, dimension]."""
    cube = sobol_points(dimensions, log2)
    cube += 0.5 ** (log2 + 1)
    points: Floats = special.ndtri(cube, out=cube)
    return points


@lru_cache(maxsize=4)
def _directions(dimensions: int) -> Floats:
    """Return evenly spread vectors of length 1, as [dimension, point]."""
    points = np.ascontiguousarray(_normal_points(dimensions, _DIRECTIONS_LOG2).T)
    directions: Floats = points / np.sqrt((points**2).sum(axis=0))
    return directions


@lru_cache(maxsize=16)
def _scales(df: float, log2: int) -> Floats:
    """Return a value of the scale for each Sobol point, made from the point's first coordinate."""
    grid = np.linspace(-4.5, 4.5, _BINS)
    quantiles = _scale_quantile(df, special.ndtr(-grid))
    return np.interp(_normal_points(1, log2)[:, 0], grid, quantiles)


def loadings_of(covariance: Floats) -> Floats:
    """Return the loadings A of estimates with this covariance, so that AA′ is their correlation.

    A has full column rank, and the factors that matter most come first.
    """
    deviations = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(deviations, deviations)
    values, vectors = np.linalg.eigh(correlation)
    kept = values > 1e-9
    # Where eigenvalues are equal, rounding error decides their vectors, so machines would differ.
    # Weighting the statistics unevenly, by `tilt`, picks one rotation and one sign for each factor.
    loadings = vectors[:, kept] * np.sqrt(values[kept])
    tilt = 1 + 0.1 * np.sqrt(np.arange(len(loadings)) / len(loadings))
    turned = loadings @ np.linalg.eigh(loadings.T * tilt @ loadings)[1][:, ::-1]
    signed: Floats = turned * np.where(tilt**7 @ turned < 0, -1, 1)
    return signed


def _points_log2(rank: int) -> int:
    """Return the log2 of the points for `rank` factors, where those are many. More need more."""
    return 16 if rank <= 12 else 17 if rank <= 25 else 18


def _batches(points: int, width: int) -> Iterator[slice]:
    """Cut the points into slices that fit in memory, when each point takes `width` numbers."""
    step = max(1, _CELLS_AT_ONCE // width)
    return (slice(start, start + step) for start in range(0, points, step))


def _binned(values: Floats, end: float) -> Floats:
    """Return a histogram on the grid 0, `end` / `_BINS`, …, which has `_BINS` + 2 points.

    Each value is clipped to [0, `end`], and shared between the two grid points beside it.
    """
    place = np.clip(values.ravel() / end, 0, 1) * _BINS
    below = place.astype(np.int64)
    above = np.bincount(below + 1, place - below, _BINS + 2)
    return np.asarray(np.bincount(below, 1 - place + below, _BINS + 2) + above, dtype=np.float64)


@lru_cache(maxsize=64)
def _heights(cells: bytes, count: int, sides: int) -> Floats:
    """Return a histogram, over all directions, of the largest Z when the factors have length 1.

    `cells` is the bytes of the loadings of `count` statistics, so that the result can be cached.
    """
    loadings = np.frombuffer(cells).reshape(count, -1)
    directions, shares = _directions(loadings.shape[1]), np.zeros(_BINS + 2)
    for part in _batches(points := directions.shape[1], count):
        report_stage("finding the critical value")
        heights = loadings @ directions[:, part]
        up, down = heights.max(axis=0), -heights.min(axis=0)
        largest = np.maximum(up, down) if sides == 2 else np.concatenate([up, down])
        shares += _binned(largest, 1) * sides / 2 / points
    return shares


def _level_by_directions(loadings: Floats, df: float, sides: int) -> Callable[[float], float]:
    """Return the function from a critical value to the chance that some statistic passes it.

    This method suits few factors. Their vector is a length times a direction. The squared length
    over S², divided by the rank, has an F distribution, so only the direction needs points.
    """
    count, rank = loadings.shape
    shares, levels = _heights(loadings.tobytes(), count, sides), np.arange(1, _BINS + 2) / _BINS
    return lambda value: float(special.fdtrc(rank, df, (value / levels) ** 2 / rank) @ shares[1:])


@lru_cache(maxsize=16)
def _leads(rounded: bytes, count: int, sides: int) -> Floats:
    """Return a histogram of *leads*, summed over the statistics, on a grid to `_NORMAL_REACH`.

    A statistic's lead is the value above which its Z is the largest of all, given the parts of the
    other Zs that are independent of it. `rounded` is the bytes of the loadings of `count`
    statistics, so that the result can be cached.
    """
    loadings = np.frombuffer(rounded).reshape(count, -1)
    rank = loadings.shape[1]
    log2 = int(min(_LEADS_WORK_LOG2 - 2 * np.log2(count), _DIRECTIONS_LOG2))
    points = _normal_points(rank, _points_log2(rank)).astype(np.float32)
    blocks, shares = points.reshape(-1, 2**log2, points.shape[1]), np.zeros(_BINS + 2)
    for own, leader in enumerate(loadings):
        report_stage("finding the critical value")
        others = np.delete(loadings, own, axis=0)
        rho = np.clip(others @ leader, -0.999999, 0.999999)[:, None]
        rest = others - rho * leader
        # For one side, the second half stands for the opposite points, which are as likely.
        slopes = np.vstack([rest / (1 - rho), -rest / (1 + rho if sides == 2 else 1 - rho)])
        heights = slopes.astype(np.float32) @ blocks[own % len(blocks)].T
        shares += _binned(heights.reshape(3 - sides, -1, 2**log2).max(axis=1), _NORMAL_REACH)
    return np.asarray(shares * sides / (3 - sides) / 2**log2)


def _level_by_leaders(loadings: Floats, df: float, sides: int) -> Callable[[float], float]:
    """Return the function from a critical value to the chance that some statistic passes it.

    This method suits many factors. It adds up, over the statistics, the chance that this one is the
    largest and passes the value.
    """
    shares = _leads(loadings.round(9).tobytes(), len(loadings), sides)
    leads = np.arange(_BINS + 2) * _NORMAL_REACH / _BINS
    # Where the lead is below the value, Z has to pass the value; elsewhere it has to pass the lead.
    lower, by_lead = np.cumsum(shares), np.cumsum(shares * special.ndtr(-leads))

    def level(value: float) -> float:
        def passing(scales: Floats) -> Floats:
            last = np.searchsorted(leads, value * scales, side="right") - 1
            return np.asarray(
                lower[last] * special.ndtr(-value * scales) + by_lead[-1] - by_lead[last]
            )

        return _mean_over_scale(passing, df, _NORMAL_REACH / value)

    return level


def _level(loadings: Floats, df: float, sides: int) -> Callable[[float], float]:
    report_stage("finding the critical value")
    method = _level_by_directions if loadings.shape[1] <= _FEW_DIMENSIONS else _level_by_leaders
    return method(loadings, df, sides)


def dunnett_p(loadings: Floats, df: float, value: float, sides: int) -> float:
    """The probability that the largest statistic passes `value`, if nothing differs."""
    if value > _LEAST_CRITICAL:
        return _level(loadings, df, sides)(value)

    def not_passing(scales: Floats) -> tuple[Floats, Floats]:
        high = np.tile(value * scales, (len(loadings), 1))
        return -high if sides == 2 else high - np.inf, high

    return 1 - chances_inside(loadings, df, not_passing)[1]


def _zero_of_falling(function: Callable[[float], float], low: float, high: float) -> float:
    """Return where a falling function crosses 0 between two ends, or else the nearer end.

    This is false position with the Illinois rule: an end that stays has its value halved.
    """
    above, below = function(low), function(high)
    if above <= 0 or below >= 0:
        return low if above <= 0 else high
    last = 0.0
    while True:
        point = low + (high - low) * above / (above - below)
        if not low < point < high or abs(value := function(point)) < _LEVEL_ERROR:
            return point
        if value > 0:
            low, above, below = point, value, below / 2 if last > 0 else below
        else:
            high, below, above = point, value, above / 2 if last < 0 else above
        last = value


def dunnett_critical(loadings: Floats, df: float, alpha: float, sides: int) -> float:
    """The value that the largest statistic passes with probability `alpha`, if nothing differs."""
    if len(loadings) == 1:
        return t_quantile(df, alpha / sides)
    report_stage("finding the critical value")
    return _critical(loadings.tobytes(), len(loadings), df, alpha, sides)


@lru_cache(maxsize=64)
def _critical(cells: bytes, count: int, df: float, alpha: float, sides: int) -> float:
    """Do the work of `dunnett_critical`, given the bytes of the loadings, so as to be cached."""
    loadings, alone = np.frombuffer(cells).reshape(count, -1), t_quantile(df, alpha / sides)
    level, bonferroni = _level(loadings, df, sides), t_quantile(df, alpha / sides / count)
    # The logarithm of the level is nearly straight, so few steps are needed.
    return _zero_of_falling(
        lambda value: math.log(max(level(value), 1e-300) / alpha), alone, bonferroni
    )


def chances_inside(
    loadings: Floats, df: float, ends: Callable[[Floats], tuple[Floats, Floats]]
) -> tuple[float, float]:
    """Return the probabilities that some Z, and that every Z, lies between its two ends.

    `ends` takes values of S, and returns the lower and upper ends, each as [statistic, value].
    Given S and the other factors, each event is an interval of the first factor, whose probability
    is exact.
    """
    count, rank = loadings.shape
    log2 = _JOINT_LOG2 if rank <= _FEW_DIMENSIONS else _points_log2(rank)
    points, scales = _normal_points(rank, log2), _scales(df, log2)
    first = np.where(np.abs(loadings[:, :1]) < 1e-12, 1e-12, loadings[:, :1])
    some = every = 0.0
    for part in _batches(len(points), count):
        report_stage("computing the power for any and for all")
        rest = loadings[:, 1:] @ points[part, 1:].T
        low, high = ends(scales[part])
        one, other = (special.ndtr((end - rest) / first) for end in (low, np.maximum(low, high)))
        starts, stops = np.minimum(one, other), np.maximum(one, other)
        every += np.maximum(stops.min(axis=0) - starts.max(axis=0), 0).sum()
        # With starts and stops each in order, a gap in the union is a start past the stop before.
        starts, stops = np.sort(starts, axis=0), np.sort(stops, axis=0)
        gaps = np.maximum(starts[1:] - stops[:-1], 0).sum(axis=0)
        some += (stops[-1] - starts[0] - gaps).sum()
    return float(some / len(points)), float(every / len(points))


def statistic_draws(loadings: Floats, df: float) -> Iterator[tuple[Floats, Floats]]:
    """Yield evenly spread values of the Zs, as [statistic, point], and of S, in batches."""
    count, rank = loadings.shape
    points, scales = _normal_points(rank + 1, _DRAWS_LOG2), _scales(df, _DRAWS_LOG2)
    for part in _batches(len(points), count):
        report_stage("computing the power of a stepwise test")
        yield loadings @ points[part, 1:].T, scales[part]
