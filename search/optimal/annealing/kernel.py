"""The general annealing kernel, which walks over designs for any question.

No formula gives a good temperature for every model and rule, so the walk steers its own. A *climb*
is an accepted move that goes uphill by more than the temperature, and the walk keeps the number of
climbs for each refused move at a given rate. It also steers the penalty on the tallies, which rises
while any tally is off zero and falls while all are zero.

The walk follows the *energy*. That is the score itself, or a smooth stand-in for the score where
that is the largest of several terms. Work is counted here in nanoseconds.
"""

from __future__ import annotations

import math

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import RandomState, kernel, random_bits, step
from tcdesign.search.jit.simd import LANES

from .moves import image_count, make, propose, repeats_a_group
from .screen import add_curvature, add_pulls
from .state import (
    BEST_ENERGY,
    BEST_SCORE,
    PENALTY,
    TEMPERATURE,
    Constraints,
    Groups,
    Models,
    Scratch,
)
from .tallies import excess_of, tally
from .update import add_change, apply_update, invert, set_windows, try_update, update_information

_REFRESH = 400
"""The number of updates between fresh inversions of M, which clear the rounding errors."""
_STEEP = 1e3
"""An update that changes the determinant by more than this factor loses too many digits."""
_PENALTY_STEP = 1.001
"""The factor by which each scored move changes the penalty, so that it adapts over thousands."""
_MOST_PENALTY, _MOST_TEMPERATURE = 1e7, 1e6
"""An inestimable design scores about 1 / RIDGE, so no higher penalty or temperature is of use."""
_SCREEN_COST = 0.4
"""The screen's cost as a share of an exact update's. It pays if it refuses more than this share."""
_SCREEN_CREDIT = 30.0
"""The screen is dropped for the rest of a call once it has wasted the cost of so many updates."""
_TIE = 1e-10
"""Scores within this share of each other are equal but for rounding."""


@step
def _judge(models: Models, variances: Floats, sharpness: float) -> tuple[float, float]:
    """Returns the score and the energy of a design with these variances, models × contrasts."""
    contrasts = models.contrasts.shape[2]
    terms, width = (contrasts, 1) if models.by_largest else (1, contrasts)
    score, total = 0.0, 0.0
    for sweep in range(2):
        for m in range(len(variances)):
            for j in range(terms):
                term = 0.0
                for c in range(j, j + width):
                    term += variances[m, c]
                if sweep:
                    total += models.emphasis[m, j] * math.exp(sharpness * (term / score - 1))
                score = max(score, term)
        if terms * len(variances) == 1:
            return score, score
    return score, score * total ** (1 / sharpness)


@step
def _set_both_windows(models: Models, scratch: Scratch, change: int, names: Ints) -> None:
    set_windows(models.places, scratch.before[change], names, scratch.windows[0])
    set_windows(models.places, scratch.after[change], names, scratch.windows[1])


@step
def _screen(models: Models, groups: Groups, scratch: Scratch, changes: int) -> float:
    """Set `new_variances` to the quick estimate of `screen.py`. Returns the work that this took."""
    count, p, lanes = len(models.widths), len(scratch.cells), scratch.cells.shape[1] // LANES
    work, most = 0.0, 0
    for m in range(count):
        for c in range(models.contrasts.shape[2]):
            scratch.new_variances[m, c] = scratch.variances[m, c]
    for change in range(changes):
        subjects, images = scratch.move[change, 1], image_count(groups, scratch, change)
        # The images of a sequence mostly touch different effects, and so count as two.
        most = max(most, subjects * min(images, 2))
        work += images * p * (12 + count * lanes * (36 + 3 * p))
        for image in range(images):
            _set_both_windows(models, scratch, change, groups.elements[image])
            for m in range(count):
                for side in range(2):
                    add_pulls(models, scratch, m, side, subjects if side else -subjects)
    for m in range(count):
        used = add_curvature(models, groups.information, scratch, m, most)
        work += 30 + models.widths[m] + 0.7 * lanes * used * (used + 10)
    return work


@step
def _gather(models: Models, groups: Groups, scratch: Scratch, changes: int) -> bool:
    """Work out the directions of a move, as `update.py` defines them. False if it has too many."""
    for m in range(len(models.widths)):
        scratch.ranks[m] = 0
    for change in range(changes):
        subjects = scratch.move[change, 1]
        for image in range(image_count(groups, scratch, change) if subjects else 0):
            _set_both_windows(models, scratch, change, groups.elements[image])
            for m in range(len(models.widths)):
                if not add_change(models, scratch, m, subjects):
                    return False
    return True


@step
def _save_as_best(groups: Groups) -> None:
    for group in range(len(groups.rows)):
        groups.best_counts[group] = groups.counts[group]
        for k in range(groups.rows.shape[1]):
            groups.best_rows[group, k] = groups.rows[group, k]


@step
def _is_best(groups: Groups, score: float, energy: float) -> bool:
    best = groups.gauges[BEST_SCORE]
    tied = score < best * (1 + _TIE) and energy < groups.gauges[BEST_ENERGY] * (1 - _TIE)
    return bool(tied or score < best * (1 - _TIE))


@step
def _try_move(models: Models, scratch: Scratch, p: int) -> tuple[bool, bool, float]:
    """Set `new_variances` by the exact update.

    Returns whether the update succeeded, whether it kept enough digits to build on, and its work.
    """
    sound, exact, work, k = True, True, 0.0, models.contrasts.shape[2]
    for m in range(len(models.widths)):
        volume = try_update(models, scratch, m)
        sound &= volume > 0
        exact &= 1 / _STEEP < volume < _STEEP
        d, r = models.widths[m], scratch.ranks[m]
        images, core = 0.35 * min(d, 3 * p) * (d + k + 16), r * (0.6 * d + 2 * k + 25 + 2 * r)
        work += 20 + r * (images + core)
    return sound, exact, work


@step
def _update(models: Models, groups: Groups, scratch: Scratch, afresh: bool) -> float:
    """Apply the move to M, and to M⁻¹ unless that is to be computed `afresh`. Returns the work."""
    work = 0.0
    for m in range(len(models.widths)):
        d = models.widths[m]
        update_information(groups, scratch, m, d)
        if not afresh:
            apply_update(scratch, m, d)
        terms = d if afresh else 2 * scratch.ranks[m]
        work += 0.3 * terms * d * (d + models.contrasts.shape[2] + 16)
    return work


@kernel
def walk(
    models: Models,
    rules: Constraints,
    groups: Groups,
    scratch: Scratch,
    state: RandomState,
    rate: float,
    agility: float,
    sharpness: float,
    target: float,
    work: float,
) -> None:
    """Walk in place, for `work` nominal nanoseconds or until the score reaches `target`.

    Each climb lowers the temperature by the share `agility`, and each refusal raises it by `rate`
    times that. The costs that are counted off `work` were fitted to timings.
    """
    gauges, count, p = groups.gauges, len(models.widths), groups.rows.shape[1]
    score, energy, excess = 0.0, 0.0, excess_of(groups.tallies)
    # Copying the design is put off until the walk leaves a best one for a worse.
    unsaved, afresh, updates, credit = False, True, 0, _SCREEN_CREDIT
    while True:
        if afresh:
            for m in range(count):
                invert(models, groups, scratch, m)
            score, energy = _judge(models, scratch.variances, sharpness)
            afresh = False
        if not excess and _is_best(groups, score, energy):
            gauges[BEST_SCORE], gauges[BEST_ENERGY], unsaved = score, energy, True
        if work <= 0 or gauges[BEST_SCORE] <= target:
            break
        changes = propose(rules, groups, scratch, state)
        work -= 50 + 5 * p
        if not changes:
            continue
        tally(rules, groups, scratch, abs(changes))
        new_excess, temperature = excess_of(scratch.new_tallies), gauges[TEMPERATURE]
        if rules.held and new_excess > excess:
            continue
        level = energy - gauges[PENALTY] * (new_excess - excess)
        ceiling = level - temperature * math.log((random_bits(state) + 1) / 2**32)
        penalty = gauges[PENALTY] * (_PENALTY_STEP if excess else 1 / _PENALTY_STEP)
        gauges[PENALTY] = min(max(penalty, temperature / 10), _MOST_PENALTY)
        sound, exact, hopeless, new_score, new_energy = False, False, False, score, energy
        if credit > 0:
            work -= _screen(models, groups, scratch, abs(changes))
            hopeless = _judge(models, scratch.new_variances, sharpness)[1] > ceiling
            credit += hopeless - _SCREEN_COST
        if not hopeless:
            work -= abs(changes) * image_count(groups, scratch, 0) * p * (8 + 12 * count)
            if not _gather(models, groups, scratch, abs(changes)):
                continue
            sound, exact, cost = _try_move(models, scratch, p)
            work -= cost
            new_score, new_energy = _judge(models, scratch.new_variances, sharpness)
        if not (sound and new_score > 0 and new_energy <= ceiling):
            gauges[TEMPERATURE] = min(temperature * (1 + agility * rate), _MOST_TEMPERATURE)
            continue
        if rules.distinct and repeats_a_group(groups, scratch, changes):
            continue
        if new_energy - level > temperature:
            gauges[TEMPERATURE] *= 1 - agility
        afresh = not exact or updates % _REFRESH == _REFRESH - 1
        if unsaved and (new_excess or afresh or not _is_best(groups, new_score, new_energy)):
            _save_as_best(groups)
            unsaved = False
        make(groups, scratch, changes)
        work -= _update(models, groups, scratch, afresh)
        score, energy, excess, updates = new_score, new_energy, new_excess, updates + 1
    if unsaved:
        _save_as_best(groups)
