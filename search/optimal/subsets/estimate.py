"""A menu of picks, with the estimate that guides the kernels and the true score that judges them.

A *pick* is one sequence, or under a symmetry a whole orbit with equal shares. The estimate is that
of `tabu/estimate.py`, added up over the models with their emphasis. The trace falls as 1/n, so a
price on subjects, equal to the trace at the centre, stands in for the rule that the shares add up
to one.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.optimal.tabu.estimate import whitening

from .compromise import Compromise

_RIDGE = 1e-9
"""Added to a subject's mean information. Every score is then finite, and never too high."""
_JITTER = 1e-10
"""Noise that breaks the many ties in the estimate, which rounding errors would break otherwise."""
_DIGITS = 11
"""The decimals to which scores are rounded, so that equal designs tie on every machine."""


class Quadratic(NamedTuple):
    """The estimate of the shares w is w′Gw − 2b′w, plus a constant."""

    gram: Floats
    """G, as [pick, pick]."""
    linear: Floats
    """b."""


class PickMenu:
    """Some picks, as [pick, sequence, period]. A true score divides each trace by a `unit`."""

    def __init__(self, compromise: Compromise, picks: Ints, units: Floats) -> None:
        self.picks, rows = picks, picks.reshape(-1, picks.shape[2])
        self._roots = [
            model.roots(rows).reshape(len(picks), -1, len(model.contrasts)) / picks.shape[1] ** 0.5
            for model in compromise.models
        ]
        self._contrasts, self._units = [model.contrasts for model in compromise.models], units
        self._least_traces = compromise.least_traces

    def estimate(
        self, centres: Sequence[Floats], emphasis: Floats, rng: np.random.Generator
    ) -> Quadratic:
        """Expand the score about these information matrices, of which each model has one."""
        vectors, linear = [], _JITTER * rng.random(len(self.picks))
        weights = (emphasis / self._least_traces).tolist()
        for roots, contrasts, centre, weight in zip(
            self._roots, self._contrasts, centres, weights, strict=True
        ):
            basis = whitening(centre)
            contrasts = weight**0.5 * basis.T @ contrasts
            whitened = roots.reshape(-1, len(basis)) @ basis
            images = (whitened @ contrasts).reshape(*roots.shape[:2], -1)
            products = whitened.reshape(roots.shape).transpose(0, 2, 1) @ images
            vectors.append(products.reshape(len(roots), -1))
            linear += 1.5 * np.einsum("sij,sij->s", images, images) - 0.5 * (contrasts**2).sum()
        joined = np.hstack(vectors)
        return Quadratic(joined @ joined.T, linear)

    def informations(self, picks: Ints, weights: Floats | Ints) -> list[Floats]:
        """Under each model, the information for one subject of each design, which is a row."""
        scales = np.sqrt(weights / weights.sum(axis=1, keepdims=True))[:, :, None, None]
        stacks = [(x[picks] * scales).reshape(len(picks), -1, x.shape[2]) for x in self._roots]
        return [x.transpose(0, 2, 1) @ x + _RIDGE * np.eye(x.shape[2]) for x in stacks]

    def ratios(self, picks: Ints, weights: Floats | Ints) -> Floats:
        """[design, model]: the true trace over its unit. A design's score is its largest."""
        pairs = zip(self.informations(picks, weights), self._contrasts, strict=True)
        traces = [(np.linalg.solve(x, own[None]) * own).sum(axis=(1, 2)) for x, own in pairs]
        ratios: Floats = (np.abs(np.transpose(traces)) / self._units).round(_DIGITS)
        return ratios
