"""Power by simulation: trials are drawn with real dropouts, and analysed as a real one is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Floats
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import whole_number
from tcdesign.model.reporting import report, report_stage
from tcdesign.trial.analysis.groups import AnalysisModel, ResponseGroups
from tcdesign.trial.analysis.outcome import estimates_of
from tcdesign.trial.hypotheses.procedure import Procedure
from tcdesign.trial.under_way import courses_of

from .expected_data import (
    by_last_period,
    in_proportion,
    leaving_shares,
    observed_cohorts,
    sequences_for_newcomers,
)
from .formulas import Chances, Estimators

_TRIALS, _TRIALS_WITH_REML = 100_000, 10_000
"""The default numbers of trials. At a power of 80%, they err by about 0.13 and 0.4 points."""
_FEWEST_TRIALS, _MOST_TRIALS = 100, 100_000_000
_NUMBERS_AT_ONCE = 1_000_000
"""About the most numbers in one array of a batch of trials. A seed's trials depend on it."""
_TRIALS_AT_ONCE = 5_000


@dataclass(frozen=True)
class Simulation:
    """How to simulate a power: the number of `trials`, and the `seed` that repeats them.

    The default is 100,000 trials, or 10,000 with random subjects or correlated errors.
    """

    trials: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.trials is not None:
            trials = whole_number(argument("trials"), self.trials, _FEWEST_TRIALS, _MOST_TRIALS)
            object.__setattr__(self, "trials", trials)
        object.__setattr__(self, "seed", whole_number("the seed", self.seed, 0))

    @classmethod
    def asked(cls, simulate: object) -> Simulation | None:
        """Return what the argument `simulate` stands for: True is the default, and False none."""
        if isinstance(simulate, cls):
            return simulate
        if simulate is not None and not isinstance(simulate, bool):
            raise InputError(f"`simulate` is True, False or a Simulation, not {simulate!r:.40}")
        return cls() if simulate else None


@dataclass(frozen=True)
class SimulatedChances(Chances):
    """The shares of the simulated trials in which the comparisons succeeded."""

    trials: int = 0
    without_test: float = 0
    """The share in which some comparison could not be tested, and so failed."""


def _standard_layers(counts: Floats, periods: int, trials: int, rng: np.random.Generator) -> Floats:
    """Draw `ResponseGroups.layers` for independent standard normal responses.

    The deviations of n subjects have a Wishart matrix of products, with n − 1 degrees of freedom.
    The layers after the first are its triangular factor, by Bartlett's decomposition.
    """
    depth = int(min(periods + 1, max(counts.max(), 1)))
    layers = np.zeros((len(counts), periods, depth, trials))
    for layer in range(depth):
        left = np.maximum(counts - layer, 0)
        normals = rng.standard_normal((len(counts), periods - layer, trials))
        layers[:, layer:, layer] = normals if left.all() else normals * (left > 0)[:, None]
        if layer:
            squares = 2 * rng.standard_gamma(left / 2, (len(counts), trials))
            layers[:, layer - 1, layer] = np.sqrt(squares)
    return layers


def covariance_root(icc: float, ar1: float | None, periods: int) -> Floats:
    """Return the Cholesky factor of a subject's covariance, for an SD of 1 within subjects."""
    lags = np.abs(np.arange(periods)[:, None] - np.arange(periods))
    return np.linalg.cholesky(float(ar1 or 0) ** lags + icc / (1 - icc))


def simulated_trials(
    design: Design, assumptions: Assumptions, sd: float, subjects: int, trials: int, seed: int
) -> Iterator[ResponseGroups]:
    """Yield batches of trials in which no treatment has an effect.

    Each subject who is still to come leaves, or stays, independently of the others.
    """
    periods, rng = design.periods, np.random.default_rng(seed)
    rows, shares = sequences_for_newcomers(design)
    sizes = in_proportion(shares, subjects - len(courses_of(design)))
    rows, sizes = rows[sizes > 0], sizes[sizes > 0]
    observed = observed_cohorts(design)
    new = by_last_period(rows, sizes.astype(np.float64), assumptions)
    treatments, seen, counts = observed.followed_by(new)
    leaving = leaving_shares(assumptions, periods)
    root = sd * covariance_root(assumptions.icc or 0, assumptions.ar1, periods)
    no_covariates = np.zeros((*seen.shape, 0))

    width, depth = assumptions.coding(design.size).width, min(periods + 1, subjects)
    terms = periods**2 if assumptions.ar1 else periods if assumptions.icc is not None else 1
    step = min(
        _TRIALS_AT_ONCE, 1 + _NUMBERS_AT_ONCE // max(seen.size * depth, terms * width**2 // 4)
    )
    for done in range(0, trials, step):
        batch, drawn = min(step, trials - done), counts[:, None]
        if assumptions.dropout and len(rows):
            by_last = rng.multinomial(sizes, leaving[leaving > 0], (batch, len(sizes)))
            fixed = np.tile(observed.subjects[:, None], batch)
            drawn = np.vstack([fixed, by_last.reshape(batch, -1).T])
        layers = _standard_layers(drawn, periods, batch, rng)
        layers = (root @ layers.reshape(len(layers), periods, -1)).reshape(layers.shape)
        yield ResponseGroups(treatments, seen, drawn, layers, no_covariates)


def simulated_chances(
    design: Design,
    assumptions: Assumptions,
    procedure: Procedure,
    expected: Estimators,
    *,
    sd: float,
    subjects: int,
    simulation: Simulation,
) -> SimulatedChances:
    """Return the power of the real analysis.

    `expected` gives the true effects, and the correlations for Dunnett's adjustment. Those are the
    expected data's and not each trial's own, which would take an integral for every trial.
    """
    covariance = None if expected.covariance is None else expected.covariance.tobytes()
    effects = tuple(expected.effects.tolist())
    return _simulate(design, assumptions, procedure, effects, covariance, sd, subjects, simulation)


@lru_cache(maxsize=256)
def _simulate(
    design: Design,
    assumptions: Assumptions,
    procedure: Procedure,
    effects: tuple[float, ...],
    covariance: bytes | None,
    sd: float,
    subjects: int,
    simulation: Simulation,
) -> SimulatedChances:
    """Do the work of `simulated_chances`, with arguments that can key a cache."""
    model, count = AnalysisModel.of(assumptions, design.size), procedure.count
    trials = simulation.trials or (_TRIALS_WITH_REML if model.needs_reml else _TRIALS)
    matrix = None if covariance is None else np.frombuffer(covariance).reshape(count, count)
    successes, done = np.zeros(count + 3), 0
    for groups in simulated_trials(design, assumptions, sd, subjects, trials, simulation.seed):
        report_stage(f"simulating trials of {subjects:,} subjects")
        report(fraction=done / trials)
        estimates = estimates_of(groups, model, procedure, added=np.array(effects)[:, None])
        shown = estimates.verdicts(procedure, matrix)
        untested = np.isnan(estimates.errors).any(axis=0)
        successes += np.vstack([shown, shown.any(axis=0), shown.all(axis=0), untested]).sum(axis=1)
        done += shown.shape[1]
    *each, some, every, without_test = (successes / trials).tolist()
    return SimulatedChances(each, (some, every), trials, without_test)
