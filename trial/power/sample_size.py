"""The number of subjects at which a design's sequences reach a power."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown
from tcdesign.model.observations import Observations
from tcdesign.model.parameters import MAX_SUBJECTS
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import reporting
from tcdesign.trial.under_way import as_trial, courses_of, with_courses

from .aims import Aim
from .compute_power import EACH, NoPowerError, Power, power_of
from .expected_data import sequences_for_newcomers
from .simulation import Simulation
from .target import PowerTarget


def power_reached(power: Power, target: PowerTarget) -> float:
    """Return the power of the kind that the target names: for each, for any or for all."""
    if (value := power.of(target.power_for)) is None:
        option = argument("power_for", target.power_for)
        raise InputError(f"{option} cannot be used. {power.notes[-1]}")
    return value


def least_subjects(
    reaches: Callable[[int], bool], step: int, most: int, guess: int = 0
) -> int | None:
    """Return the least multiple of `step` for which `reaches` is true; None if none up to `most`.

    It goes out from the `guess` in strides that double, and then bisects. So `reaches` must stay
    true as n grows.
    """
    last, stride = max(1, most // step), 1
    low = high = min(max(1, guess // step), last)
    if reaches(high * step):
        while (low := max(0, high - stride)) and reaches(low * step):
            high, stride = low, 2 * stride
    else:
        while low < last and not reaches((high := min(low + stride, last)) * step):
            low, stride = high, 2 * stride
        if low == last:
            return None
    return step * bisect_left(range(high), True, low + 1, key=lambda k: reaches(k * step))


def resized_reaches(
    design: Design,
    aim: Aim,
    target: PowerTarget,
    assumptions: Assumptions | None,
    subjects: int,
    simulation: Simulation | None = None,
) -> bool:
    """Whether a trial of `subjects`, in the design's proportions, reaches the target."""
    try:
        power = power_of(design, aim, assumptions, subjects, target.power_for != EACH, simulation)
    except NoPowerError:
        return False
    return power_reached(power, target) >= target.power


def subjects_for_power(
    design: Design | Observations,
    aim: Aim,
    power: float,
    assumptions: Assumptions | None = None,
    *,
    power_for: str = EACH,
    simulate: bool | Simulation = False,
    progress: bool | Listener = False,
) -> Power:
    """Find the least n that reaches `power`, with equal groups on the design's sequences.

    The result is the power at that n, which is its `subjects`. `power_for` is "each" (the weakest
    comparison), "any" or "all". Subjects who have been observed count towards n, and the equal
    groups are those that are added to them. `simulate` is as in `compute_power`.

    `progress` is True for a line on the terminal, or a function that takes each `Progress`. If that
    function raises `Cancelled`, so does this one.
    """
    target, simulation = PowerTarget(power, power_for), Simulation.asked(simulate)
    design = as_trial(design)
    courses, rows = courses_of(design), sequences_for_newcomers(design)[0]
    every = np.vstack([rows, *(course.sequence for course in courses)])
    one_of_each = with_courses(Design(every.T, design.tests, design.labels), courses)

    def reaches(added: int) -> bool:
        subjects = len(courses) + added
        return resized_reaches(one_of_each, aim, target, assumptions, subjects, simulation)

    with reporting(progress):
        added = 0 if courses and reaches(0) else least_subjects(reaches, len(rows), MAX_SUBJECTS)
        subjects = len(courses) + (MAX_SUBJECTS if added is None else added)
        reached = power_of(one_of_each, aim, assumptions, subjects, True, simulation)
    if added is None:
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
