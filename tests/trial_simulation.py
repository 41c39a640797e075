"""Trials drawn at random and analysed by plain least squares, with none of tcdesign's algebra."""

import numpy as np
from scipy import stats

TRIALS = 40_000
"""A share of them has a standard error of 0.0025 at most."""


def simulate(design, effects, sd, *, carryover=False, kept=None, trials=TRIALS, seed=1):
    """The estimates and their standard errors, as tests × trials, and the degrees of freedom."""
    rng, cells = np.random.default_rng(seed), design.array
    period, subject = np.nonzero(np.ones_like(cells) if kept is None else kept)
    treatments = np.eye(design.tests + 1)
    columns = [
        treatments[cells[period, subject], 1:],
        np.eye(design.periods)[period],
        np.eye(design.subjects)[subject],
    ]
    if carryover:
        columns.append(treatments[cells[period - 1, subject]] * (period > 0)[:, None])
    matrix = np.hstack(columns)
    truth = np.append(effects, 10 * rng.normal(size=matrix.shape[1] - design.tests))
    responses = (matrix @ truth)[:, None] + rng.normal(0, sd, (len(matrix), trials))
    inverse = np.linalg.pinv(matrix, rcond=1e-10)
    fitted = inverse @ responses
    df = len(matrix) - np.linalg.matrix_rank(matrix)
    variance = ((responses - matrix @ fitted) ** 2).sum(axis=0) / df
    errors = np.sqrt(np.outer((inverse[: design.tests] ** 2).sum(axis=1), variance))
    return fitted[: design.tests], errors, df


def dunnett_successes(estimates, errors, power):
    return np.abs(estimates) > power.critical_value * errors


def equivalence_successes(estimates, errors, df):
    return np.abs(estimates) + stats.t.isf(0.05, df) * errors < np.log(1.25)
