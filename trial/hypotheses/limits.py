"""The limits between which a trial is to show that a difference, or a ratio, lies."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import counted, split_names

from .checked_numbers import real_number
from .measure import Measure

Interval = tuple[float, float]
"""A lower and an upper limit. A missing one is infinite, but a ratio's lower one is then 0."""
StatedLimits = Interval | tuple[Interval, ...]
"""One interval for all the comparisons, or one for each."""
GivenLimits = str | Iterable[Any]
"""Limits as a user gives them: "0.8,1.25", "-inf:10,5:inf", two numbers, or a list of such pairs.
None, as well as infinity, stands for a missing limit.
"""
BIOEQUIVALENCE: Interval = (0.8, 1.25)

_PERCENTAGE = 20
"""A limit for a ratio that is this large was meant as a percentage."""


def _end(value: object, missing: float) -> float:
    """Return one limit as a number, or `missing` for None."""
    name = argument("limits")
    if isinstance(value, str):
        try:
            value = float(value.replace("−", "-").replace("∞", "inf"))
        except ValueError:
            raise InputError(
                f"{name} takes numbers with commas between them, or inf, not {value!r:.40}"
            ) from None
    if value is None:
        return missing
    if isinstance(value, Real) and value in (math.inf, -math.inf):
        return float(value)
    return real_number(name, value)


def parse_interval(given: object, measure: Measure) -> Interval:
    """Return one checked interval, from two numbers or from text such as "-inf:10"."""
    name = argument("limits")
    if isinstance(given, str):
        given = given.split(":")
    ends = tuple(given) if isinstance(given, Iterable) else (given,)
    two_ratios = f"{name} takes a ratio below 1 and one above it, such as 0.8,1.25, or 0.8,inf"
    if len(ends) != 2:
        two = f"{name} takes a lower and an upper limit, such as -2,2, or -inf,10"
        raise InputError(two_ratios if measure.is_log else two)
    low, high = _end(ends[0], -math.inf), _end(ends[1], math.inf)
    if measure.is_log:
        if -math.inf < low < 0 or high <= 0:
            raise InputError(f"{name} cannot be negative on the log scale, where it takes ratios")
        low = max(low, 0.0)
    finite = [x for x in (low, high) if math.isfinite(x) and (x or not measure.is_log)]
    if measure.is_log and len(finite) == 2 and not low < 1 < high:
        raise InputError(two_ratios)
    if not low < high:
        raise InputError(f"{name} has the lower limit first, but {low:g} is not below {high:g}")
    if not finite:
        raise InputError(f"{name} needs one finite limit at least: otherwise nothing is shown")
    if measure.is_log and len(finite) == 1 and finite[0] >= _PERCENTAGE:
        raise InputError(f"{name} takes ratios, not percentages: write 0.8 for 80%")
    return low, high


def parse_limits(given: GivenLimits, measure: Measure) -> StatedLimits:
    """Return the limits that a user gave without names, or raise an `InputError`."""
    items = split_names(given) if isinstance(given, str) else given
    items = tuple(items) if isinstance(items, Iterable) else (items,)

    def is_interval(item: object) -> bool:
        return ":" in item if isinstance(item, str) else isinstance(item, Iterable)

    if not any(map(is_interval, items)):
        return parse_interval(items, measure)
    intervals = tuple(parse_interval(item, measure) for item in items)
    return intervals[0] if len(intervals) == 1 else intervals


def intervals_of(limits: StatedLimits) -> tuple[Interval, ...]:
    """Return the intervals as they were stated: a single one, or one for each comparison."""
    stated: Any = limits
    return tuple(stated) if isinstance(limits[0], tuple) else (stated,)


def for_each_comparison(limits: StatedLimits, comparisons: int) -> Sequence[Interval]:
    """Return an interval for each comparison, or raise an `InputError` if the numbers differ."""
    intervals = intervals_of(limits)
    if len(intervals) not in (1, comparisons):
        raise InputError(
            f"{argument('limits')} has {len(intervals)} pairs for "
            f"{counted(comparisons, 'comparison')}: give one for all, or one for each"
        )
    return intervals * (comparisons // len(intervals))


def reversed_interval(interval: Interval, measure: Measure) -> Interval:
    """Return the limits for B against A that say the same as these for A against B."""
    low, high = interval
    if measure.is_log:
        return 1 / high, 1 / low if low else math.inf
    return -high + 0.0, -low + 0.0
