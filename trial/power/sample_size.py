"""The number of subjects at which a design's sequences reach a power."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown
from tcdesign.model.parameters import MAX_SUBJECTS

from .aims import Aim
from .compute_power import EACH, NoPowerError, Power, compute_power, power_of
from .target import PowerTarget


def power_reached(power: Power, target: PowerTarget) -> float:
    """The power that the target is about."""
    if (value := power.of(target.power_for)) is None:
        raise InputError(f"--power-for {target.power_for} cannot be used. {power.notes[-1]}")
    return value


def least_subjects(reaches: Callable[[int], bool], step: int, most: int) -> int | None:
    """The least multiple of `step` that reaches, if larger ones do too; None past `most`."""
    low, high, last = 0, 1, most // step
    while not reaches(high * step):
        if high >= last:
            return None
        low, high = high, min(2 * high, last)
    return step * bisect_left(range(high), True, low + 1, key=lambda k: reaches(k * step))


def scaled_reaches(
    design: Design, aim: Aim, target: PowerTarget, assumptions: Assumptions | None, subjects: int
) -> bool:
    """Whether so many subjects, in the design's proportions, reach the target."""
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
) -> Power:
    """The power at the least n that reaches `power`, with equal groups on the design's sequences.

    That n is its `subjects`. `power_for` is "each" (the weakest comparison), "any" or "all".
    """
    target = PowerTarget(power, power_for)
    unit = Design(np.unique(design.array, axis=1), design.tests, design.labels)
    subjects = least_subjects(
        lambda n: scaled_reaches(unit, aim, target, assumptions, n), unit.subjects, MAX_SUBJECTS
    )
    reached = compute_power(unit, aim, assumptions, subjects=subjects or MAX_SUBJECTS)
    if subjects is None:
        raise out_of_reach(reached, target)
    return reached


def out_of_reach(power: Power, target: PowerTarget) -> InputError:
    """The refusal of a target that even the most subjects miss."""
    weakest = min(power.power_each, key=power.power_each.__getitem__)
    what = "difference" if power.aim.test == "dunnett" else "ratio"
    return InputError(
        f"--power {target.power:g} is out of reach: {power.subjects:,} subjects give only "
        f"{power_reached(power, target):.3f}, with a true {what} of "
        f"{power.true_values[weakest]:g} for {shown(weakest)}"
    )
