"""The whole analysis of one trial or of many: the fits that a procedure needs, and its verdicts."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tcdesign.model.arrays import Bools, Floats
from tcdesign.trial.hypotheses.procedure import EMA, FDA, Procedure

from .fit import Fit, fit_model
from .groups import AnalysisModel, ResponseGroups
from .scaled import ScaledEstimates, fda_estimates, reference_spread


@dataclass(frozen=True)
class Estimates:
    """What the verdicts rest on. Each array is [comparison, trial], with NaN if it is unknown."""

    effects: Floats
    errors: Floats
    dfs: Floats
    scaled: ScaledEstimates | None

    def verdicts(self, procedure: Procedure, covariance: Floats | None) -> Bools:
        """Return which hypotheses are shown. Dunnett's adjustment needs the `covariance`."""
        if self.scaled:
            return procedure.share_error(self.scaled.passes)
        return procedure.verdicts(self.effects, self.errors, self.dfs, covariance)


def parts_to_fit(
    groups: ResponseGroups, model: AnalysisModel, procedure: Procedure
) -> list[tuple[ResponseGroups, AnalysisModel]]:
    """Return the data and the model of each fit: one of all the data, or one for each pair."""
    if not procedure.two_at_a_time:
        return [(groups, model)]
    return [(groups.only(pair), replace(model, pairs=(pair,))) for pair in model.pairs]


def _stacked(parts: list[Floats]) -> Floats:
    """Join arrays that have one or more comparisons each, and perhaps one value for all trials."""
    trials = max(each.shape[-1] for each in parts)
    return np.vstack([np.broadcast_to(x, (len(np.atleast_2d(x)), trials)) for x in parts])


def estimates_of(
    groups: ResponseGroups,
    model: AnalysisModel,
    procedure: Procedure,
    *,
    fits: list[Fit] | None = None,
    added: Floats | float = 0.0,
) -> Estimates:
    """Estimate each comparison in the way that the procedure prescribes.

    `fits` are those of `parts_to_fit`, if the caller has them. `added` is added to the estimates.
    Every estimate is linear and unbiased, so a simulation can draw trials without any treatment
    effect, and give the true effects here.
    """
    if procedure.scaled == FDA:
        columns = [
            list(x) for x in zip(*(fda_estimates(groups, x) for x in model.pairs), strict=True)
        ]
    else:
        fits = fits or [fit_model(*part) for part in parts_to_fit(groups, model, procedure)]
        columns = [[x.estimates for x in fits], [x.errors for x in fits], [x.dfs for x in fits]]
    if procedure.scaled == EMA:
        spreads = {j: reference_spread(groups, model, j) for j in {j for _, j in model.pairs}}
        columns += ([spreads[j][k] for _, j in model.pairs] for k in (0, 1))
    effects, errors, dfs, *reference = map(_stacked, columns)
    effects = effects + added
    if procedure.scaled is None:
        return Estimates(effects, errors, dfs, None)
    scaled = ScaledEstimates(procedure.scaled, effects, errors, dfs, *reference)
    return Estimates(effects, errors, dfs, scaled)
