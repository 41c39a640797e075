"""Invented trials, and their analysis with dense matrices and none of tcdesign's algebra."""

import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats


def invented(sequences, copies, seed, *, effects=None, gaps=0.0, ar1=0.0, between=2.0, sd=1.0):
    """Long data, from strings of labels. A share `gaps` of the responses is missing."""
    rng, rows = np.random.default_rng(seed), []
    for subject, sequence in enumerate(list(sequences) * copies, start=1):
        level, error = rng.normal(20, between), rng.normal()
        for period, label in enumerate(sequence, start=1):
            error = ar1 * error + np.sqrt(1 - ar1**2) * rng.normal()
            response = level + 0.3 * period + (effects or {}).get(label, 0) + sd * error
            response = np.nan if rng.random() < gaps else response
            rows.append((f"S{subject:03}", period, label, level + rng.normal(), response))
    return pd.DataFrame(rows, columns=["Subject", "Period", "Treatment", "Baseline", "Y"])


def _columns(frame, control, carryover, covariates, subjects):
    """The model matrix with full rank, whose first columns are the tests against the control."""
    tests = sorted(set(frame.Treatment) - {control})
    parts = [frame.Treatment.to_numpy()[:, None] == tests, pd.get_dummies(frame.Period)]
    parts += [pd.get_dummies(frame.Subject)] * subjects + [frame[list(covariates)]]
    parts += [pd.get_dummies(frame.Before)] * carryover
    matrix, kept = np.hstack([np.asarray(x, dtype=float) for x in parts]), []
    for column in range(matrix.shape[1]):
        if np.linalg.matrix_rank(matrix[:, [*kept, column]]) > len(kept):
            kept.append(column)
    return matrix[:, kept], len(tests)


def analysed(frame, control, *, carryover=False, covariates=(), random=False, ar1=False, only=None):
    """The tests' estimates, standard errors and degrees of freedom, and the SD within a subject."""
    frame = frame.assign(Before=frame.groupby("Subject").Treatment.shift()).dropna(subset="Y")
    frame = frame[frame.Treatment.isin(only)] if only else frame
    matrix, tests = _columns(frame, control, carryover, covariates, not random)
    y, subject, period = frame.Y.to_numpy(), frame.Subject.to_numpy(), frame.Period.to_numpy()
    same, lags = subject[:, None] == subject, np.abs(period[:, None] - period)

    def fit(point):
        """The point has the log of the SD, then the SD between subjects, then the correlation."""
        rho = point[-1] if ar1 else 0.0
        covariance = same * (np.exp(2 * point[0]) * rho**lags + (point[1] ** 2 if random else 0))
        root = linalg.cholesky(covariance, lower=True)
        x, z = (linalg.solve_triangular(root, each, lower=True) for each in (matrix, y))
        inverse = np.linalg.inv(x.T @ x)
        beta = inverse @ x.T @ z
        deviance = 2 * np.log(np.diag(root)).sum() - np.linalg.slogdet(inverse)[1]
        return deviance + ((z - x @ beta) ** 2).sum(), beta[:tests], np.diag(inverse)[:tests]

    bounds = [(-9, 9), *[(0, 99)] * random, *[(-0.95, 0.95)] * ar1]
    start = [0.0, *[1.5] * random, *[0.1] * ar1]
    precise = {"xatol": 1e-7, "fatol": 1e-11, "maxfev": 5000}
    best = optimize.minimize(
        lambda x: fit(x)[0], start, method="Nelder-Mead", bounds=bounds, options=precise
    ).x
    _, estimates, variances = fit(best)
    steps = 1e-3 * np.eye(len(best))
    slopes = np.array([fit(best + a)[2] - fit(best - a)[2] for a in steps]) / 2e-3
    signs = (1, 1), (1, -1), (-1, 1), (-1, -1)
    hessian = [
        [sum(i * j * fit(best + i * a + j * b)[0] for i, j in signs) / 4e-6 for b in steps]
        for a in steps
    ]
    dfs = variances**2 / np.einsum("it,ij,jt->t", slopes, np.linalg.inv(hessian), slopes)
    return estimates, np.sqrt(variances), dfs, np.exp(best[0])


def fda_figures(frame):
    """The estimate, its standard error, s and Howe's bound, by the steps of FDA's guidance."""
    wide = frame.pivot(index="Subject", columns="Period", values="Y").map(np.log)
    sequences = frame.groupby("Subject").Treatment.sum()
    contrasts, differences = {}, {}
    for subject, sequence in sequences.items():
        own = {x: wide.loc[subject].to_numpy()[[y == x for y in sequence]] for x in "TR"}
        contrasts.setdefault(sequence, []).append(own["T"].mean() - own["R"].mean())
        if len(own["R"]) == 2:
            differences.setdefault(sequence, []).append(own["R"][0] - own["R"][1])

    def pooled(groups):
        groups = [np.array(x)[~np.isnan(x)] for x in groups.values()]
        df = sum(len(x) - 1 for x in groups)
        return groups, sum(((x - x.mean()) ** 2).sum() for x in groups) / df, df

    groups, variance, df = pooled(contrasts)
    estimate = np.mean([x.mean() for x in groups])
    error = np.sqrt(variance * sum(1 / len(x) for x in groups)) / len(groups)
    _, twice, df_reference = pooled(differences)
    x, y = estimate**2 - error**2, -((np.log(1.25) / 0.25) ** 2) * twice / 2
    x_limit = (abs(estimate) + stats.t.ppf(0.95, df) * error) ** 2
    y_limit = y * df_reference / stats.chi2.ppf(0.95, df_reference)
    return estimate, error, np.sqrt(twice / 2), x + y + np.hypot(x_limit - x, y_limit - y)
