"""Dunnett's adjustment, for hypotheses that may look in different directions.

It rests on the correlations of the statistics when every hypothesis is just false. A test against
an upper limit has its sign turned. A hypothesis with two limits can be false at either, so the
adjustment is the largest over every such choice.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from tcdesign.model.arrays import Floats

from .cautions import has_too_many_equivalences
from .integrals import dunnett_critical, dunnett_p, loadings_of, t_quantiles
from .procedure import Procedure

_KNOTS = 16
"""For more different degrees of freedom than this, critical values are interpolated."""


def _null_loadings(procedure: Procedure, covariance: Floats) -> list[Floats]:
    """Return the statistics' loadings for each choice of limits; none if they are too many."""
    hypotheses = procedure.hypotheses
    if has_too_many_equivalences(procedure):
        return []
    sides = [
        (1, -1) if x.is_equivalence else (-1 if x.low == -math.inf else 1,) for x in hypotheses
    ]
    # Turning every sign changes nothing, so the first is made positive.
    choices = {tuple(signs[0] * sign for sign in signs) for signs in product(*sides)}
    return [loadings_of(covariance * np.outer(signs, signs)) for signs in sorted(choices)]


def dunnett_criticals(procedure: Procedure, covariance: Floats, dfs: Floats) -> Floats:
    """Return the critical value for each of these degrees of freedom, and NaN for NaN."""
    alpha, tails, choices = procedure.alpha, procedure.tails, _null_loadings(procedure, covariance)
    bonferroni = t_quantiles(dfs, alpha / tails / procedure.count)
    knots = np.unique(dfs[np.isfinite(dfs)])
    if not (choices and len(knots)):
        return bonferroni
    if len(knots) > _KNOTS:
        knots = np.geomspace(knots[0], knots[-1], _KNOTS)
    exact = [max(dunnett_critical(x, df, alpha, tails) for x in choices) for df in knots.tolist()]
    shares = exact / t_quantiles(knots, alpha / tails / procedure.count)
    criticals: Floats = bonferroni * np.interp(np.log(dfs), np.log(knots), shares)
    return criticals


def dunnett_p_values(
    procedure: Procedure, covariance: Floats, statistics: Floats, dfs: Floats
) -> Floats:
    """Return one trial's adjusted p-values; or 1 for each, where Bonferroni's are to be taken."""
    choices = _null_loadings(procedure, covariance)
    return np.array(
        [
            max((dunnett_p(x, df, value, procedure.tails) for x in choices), default=1.0)
            for value, df in zip(statistics.tolist(), dfs.tolist(), strict=True)
        ]
    )
