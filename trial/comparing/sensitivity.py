"""What becomes of a design's precision and power when the assumptions, or n, are changed."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tcdesign.evaluate.variance.exact import precision_of
from tcdesign.evaluate.variance.period_weights import float_weights
from tcdesign.model.arrays import distinct_rows
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.carryover import CARRYOVER_MODELS, NO_CARRYOVER, STANDARD
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.trial.hypotheses.procedure import FDA
from tcdesign.trial.power.aims import Aim, Dunnett, analysed_apart
from tcdesign.trial.power.compute_power import NoPowerError, Power, power_of, rough_simulation
from tcdesign.trial.power.least_squares import expected_fits, variances_of
from tcdesign.trial.power.simulation import Simulation

_USUAL_MODELS = (NO_CARRYOVER, STANDARD, "self-and-mixed", "second-order")
_USUAL_DROPOUT = (0.0, 0.1, 0.2, 0.3)
_SPREAD_FACTORS = (0.8, 0.9, 1.1, 1.25, 1.5)
_CURVE_POINTS = 24
"""At how many evenly spaced numbers of subjects a power curve is computed."""
_CURVE_POWER = 0.92
"""A curve is lengthened until its power passes this, so that it shows where 90% is reached."""
_CURVE_REACH = 12
"""A curve is never longer than this multiple of the design's number of subjects."""
_ROUND_DIFFERENCES = [x * 10.0**k for k in range(-3, 3) for x in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)]
_ERRORS_TO_DETECT = (2.4, 3.2, 4.4)
"""True differences, in standard errors, that are detected with about 55%, 80% and 97% power."""


@dataclass(frozen=True)
class Prospect:
    """The standard errors and the power that a design gives under one set of assumptions."""

    assumptions: Assumptions
    errors: dict[str, float | None]
    """Each comparison's standard error, in SDs within a subject. None is "not estimable"."""
    power: Power | None
    """The power for the aim. None without an aim, or if the design allows no statistical test."""

    @property
    def largest_error(self) -> float | None:
        """The largest standard error, or None unless every comparison is estimable."""
        known = [each for each in self.errors.values() if each is not None]
        return max(known) if len(known) == len(self.errors) else None


def prospect(
    design: Design, assumptions: Assumptions, aim: Aim | None, simulation: Simulation | None = None
) -> Prospect:
    """Return a design's standard errors and power under the assumptions' first carryover model.

    The assumptions must have been `fitted` to the design. If the aim analyses two treatments at a
    time, each standard error rests on the data of those two alone.
    """
    variances = variances_of(expected_fits(design, assumptions, analysed_apart(aim)))
    power = None
    with suppress(NoPowerError):
        power = power_of(design, aim, assumptions, None, True, simulation) if aim else None
    errors = (None if each is None else each**0.5 for each in variances)
    if power and power.aim.scaling == FDA:  # whose estimates are not those of least squares
        errors = (x / power.aim.sd_within(assumptions) for x in power.standard_errors.values())
    names = assumptions.contrast_names(design.labels)
    return Prospect(assumptions, dict(zip(names, errors, strict=True)), power)


def by_carryover(
    design: Design, assumptions: Assumptions, aim: Aim | None, simulation: Simulation | None = None
) -> list[Prospect]:
    """Return the design's prospect under each of its own carryover models, and each usual one.

    A usual model is left out where it would add nothing: with two periods only "none" and
    "standard" are used, and "self-and-mixed" needs a treatment that follows itself.
    """
    usual: tuple[str, ...] = _USUAL_MODELS if design.periods > 2 else _USUAL_MODELS[:2]
    if not (design.array[1:] == design.array[:-1]).any():
        usual = tuple(model for model in usual if model != "self-and-mixed")
    models = dict.fromkeys([*usual, *assumptions.carryover])
    ordered = sorted(models, key=lambda x: (x != NO_CARRYOVER, list(CARRYOVER_MODELS).index(x)))
    return [prospect(design, assumptions.under(model), aim, simulation) for model in ordered]


def by_dropout(
    design: Design, assumptions: Assumptions, aim: Aim | None, simulation: Simulation | None = None
) -> list[Prospect]:
    """Return the design's prospect under the stated dropout and the usual ones, the least first."""
    cases = dict.fromkeys(
        [*(replace(assumptions, dropout=(x,)) for x in _USUAL_DROPOUT), assumptions]
    )
    ordered = sorted(cases, key=lambda each: (each.dropout or (0,))[-1])
    return [prospect(design, each, aim, simulation) for each in ordered]


def by_spread(
    design: Design, assumptions: Assumptions, aim: Aim, simulation: Simulation | None
) -> list[Power]:
    """Return the power at the aim's SD or CV, and at round values near it, the least first."""
    name, value = aim.spread
    near = {float(f"{value * factor:.2g}") for factor in _SPREAD_FACTORS}
    powers = []
    for each in sorted({value, *near}):
        with suppress(InputError):  # a CV may pass its limit
            other = aim.changed(**{name: each})
            powers.append(power_of(design, other, assumptions, None, True, simulation))
    return powers


def survives_last_period(design: Design, assumptions: Assumptions) -> bool:
    """Whether every comparison is estimable if the last of three or more periods is never run."""
    shorter = Design(design.array[:-1], labels=design.labels)
    return precision_of(shorter, replace(assumptions, dropout=None)).estimable


def carryover_bias(design: Design, assumptions: Assumptions) -> float:
    """Return the largest bias in a comparison if carryover exists but the analysis ignores it.

    The carryover is of size 1, from any one treatment into the next period. The design must be
    estimable without carryover. With dropout, this is the bias of the expected data.
    """
    rows, copies = distinct_rows(design.array.T)
    plain = assumptions.under(NO_CARRYOVER)
    matrices = plain.coding(design.size).matrices(rows)  # sequences × periods × effects
    weighted = float_weights(plain, design.periods) @ matrices * copies[:, None, None]
    earlier = np.eye(design.tests + 1)[rows[:, :-1]]  # marks the treatment of the period before
    information = np.tensordot(weighted, matrices, axes=([0, 1], [0, 1]))
    spill = np.tensordot(weighted[:, 1:], earlier, axes=([0, 1], [0, 1]))
    # Effects × treatments: how far each estimate moves when that treatment carries over.
    shifts = np.linalg.lstsq(information, spill, rcond=1e-11)[0]
    first, second = np.transpose(plain.compared(design.tests))
    return float(np.abs(shifts[first] - shifts[second]).max())


def standardised_aims(largest_error: float) -> list[Dunnett]:
    """Return up to three example aims, for a report on a design that has no aim of its own.

    Their differences are round numbers of SDs, which a design with this standard error detects
    with low, fair and high power.
    """
    nearest = (
        min(_ROUND_DIFFERENCES, key=lambda x: abs(np.log(x / (errors * largest_error))))
        for errors in _ERRORS_TO_DETECT
    )
    return [Dunnett(float(f"{each:.2g}"), 1) for each in dict.fromkeys(nearest)]


def curve_subjects(design: Design, aim: Aim, assumptions: Assumptions) -> list[int]:
    """Return the numbers of subjects for a power curve. The design must allow a test of the aim."""
    own, most = design.subjects, round(1.5 * design.subjects)
    simulation = rough_simulation(aim, assumptions, design.tests)
    while 2 * most <= _CURVE_REACH * own:
        if (power_of(design, aim, assumptions, most, False, simulation).of() or 0) > _CURVE_POWER:
            break
        most = round(1.5 * most)
    return sorted({own, *np.linspace(2, most, _CURVE_POINTS).round().astype(int).tolist()})


def power_curve(
    design: Design, aim: Aim, assumptions: Assumptions, subjects: list[int]
) -> list[Power]:
    """Return the power at each number of subjects, with the sequences in the design's proportions.

    A number that is too small for a statistical test is skipped.
    """
    curve, simulation = [], rough_simulation(aim, assumptions, design.tests)
    for each in subjects:
        with suppress(NoPowerError):
            curve.append(power_of(design, aim, assumptions, each, True, simulation))
    return curve
