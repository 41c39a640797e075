"""Invented responses for a schedule, with which to rehearse a plan's analysis."""

from __future__ import annotations

import math
from itertools import compress

import numpy as np

from tcdesign.model.errors import InputError
from tcdesign.model.tabular import SURPLUS_HEADING, Rows, sequences
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.randomising.schedule import Schedule

from .expected_data import leaving_shares
from .simulation import covariance_root
from .true_values import true_effects

_LEVEL = 100
"""About the size of a response to the control."""
_USUAL_ICC = 0.6
"""The share of the variance between subjects, for a plan that takes them as fixed."""
_ONLY_FOR_ENROLMENT = "Replacement", SURPLUS_HEADING, "Block", "Sequence"


def mock_data(plan: TrialPlan | None, schedule: Schedule) -> Rows:
    """Return long data for a plan's schedule, with a column Response. The seed is the schedule's.

    The responses have the plan's true values, variability and correlations, and no carryover.
    Subjects drop out as the plan expects, and have no rows after that.
    """
    if plan is None or plan.aim is None:
        raise InputError(
            "mock data need a plan with an aim, which gives their effects and their SD"
        )
    aim, assumptions, design = plan.aim, plan.question.assumptions, schedule.design
    rng, (periods, subjects) = np.random.default_rng(schedule.seed), design.array.shape
    compared = true_effects(aim, assumptions, design.tests)[0]
    effects = np.linalg.lstsq(assumptions.contrast_matrix(design.tests), compared)[0]
    icc, sd = _USUAL_ICC if assumptions.icc is None else assumptions.icc, aim.sd_within(assumptions)
    errors = covariance_root(icc, assumptions.ar1, periods) @ rng.normal(0, sd, (periods, subjects))
    values = (effects - effects[0])[design.array] + errors
    responses = _LEVEL * np.exp(values) if aim.measure.is_log else _LEVEL + values
    decimals = max(1, 3 - math.floor(math.log10(sd)))
    lasts = 1 + rng.choice(periods, (subjects,), p=leaving_shares(assumptions, periods))

    columns = {k: x for k, x in schedule.columns().items() if k not in _ONLY_FOR_ENROLMENT}
    cells, labels = list(zip(*columns.values(), strict=True)), list(sequences(design))
    is_planned = [not each for each in schedule.surplus or [False] * subjects]
    rows: list[list[str | int]] = [[*columns, "Period", "Treatment", "Response"]]
    for subject in compress(range(subjects), is_planned):
        for period, label in enumerate(labels[subject][: lasts[subject]]):
            response = f"{responses[period, subject]:.{decimals}f}"
            rows.append([*cells[subject], period + 1, label, response])
    return rows
