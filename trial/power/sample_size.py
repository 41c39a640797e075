"""The number of subjects at which a design's sequences reach a power."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from functools import partial

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown
from tcdesign.model.parameters import MAX_SUBJECTS
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import reporting

from .aims import Aim
from .compute_power import EACH, NoPowerError, Power, power_of
from .target import PowerTarget


def power_reached(power: Power, target: PowerTarget) -> float:
    """Return the power of the kind that the target names: for each, for any or for all."""
    if (value := power.of(target.power_for)) is None:
        option = argument("power_for", target.power_for)
        raise InputError(f"{option} cannot be used. {power.notes[-1]}")
    return value


def least_subjects(reaches: Callable[[int], bool], step: int, most: int) -> int | None:
    """Return the least multiple of `step` for which `reaches` is true, or None if none up to
    `most`.

    It doubles n and then bisects, so `reaches` must stay true as n grows.
    """
    low, high, last = 0, 1, most // step
    while not reaches(high * step):
        if high >= last:
            return None
        low, high = high, min(2 * high, last)
    return step * bisect_left(range(high), True, low + 1, key=lambda k: reaches(k * step))


def scaled_reaches(
    design: Design, aim: Aim, target: PowerTarget, assumptions: Assumptions | None, subjects: int
) -> bool:
    """Whether a trial of `subjects`, in the design's proportions, reaches the target."""
    try:
        power = power_of(design, aim, assumptions, subjects, jointly=target.power_for != EACH)
    except NoPowerError:
        return False
    return power_reached(power, target) >= target.power


def subjects_for_power(
    design: Design,
    aim: Aim,
    power: float,
    assumptions: Assumptions | None = None,
    *,
    power_for: str = EACH,
    progress: bool | Listener = False,
) -> Power:
    """Find the least n that reaches `power`, with equal groups on the design's sequences.

    The result is the power at that n, which is its `subjects`. `power_for` is "each" (the weakest
    comparison), "any" or "all".

    `progress` is True for a line on the terminal, or a function that takes each `Progress`. If that
    function raises `Cancelled`, so does this one.
    """
    target = PowerTarget(power, power_for)
    one_of_each = Design(np.unique(design.array, axis=1), design.tests, design.labels)
    reaches = partial(scaled_reaches, one_of_each, aim, target, assumptions)
    with reporting(progress):
        subjects = least_subjects(reaches, one_of_each.subjects, MAX_SUBJECTS)
        reached = power_of(one_of_each, aim, assumptions, subjects or MAX_SUBJECTS, jointly=True)
    if subjects is None:
        raise out_of_reach(reached, target)
    return reached


def out_of_reach(power: Power, target: PowerTarget) -> InputError:
    """Return the error for a target that is missed even by `power`, that of the largest n."""
    weakest = min(power.power_each, key=power.power_each.__getitem__)
    return InputError(
        f"{argument('power')} {target.power:g} is out of reach: {power.subjects:,} subjects give "
        f"only {power_reached(power, target):.3f}, with a true {power.aim.measure} of "
        f"{power.true_values[weakest]:g} for {shown(weakest)}"
    )
