"""The chance that dropout leaves a trial unable to estimate its contrasts.

The expected information does not show this risk. For example, a Williams square of order 4 is
disconnected if nobody completes the last period. Estimability depends only on the last period that
any subject of each sequence completes, so those are enumerated or simulated.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import prod

import numpy as np

from tcdesign.evaluate.fixed_draws import fixed_draws
from tcdesign.model.arrays import distinct_rows
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.model.scopes import RANK_ARGUMENTS

from .floating import LinearModel

_TRIALS, _FEWEST_TRIALS = 20_000, 200
_MOST_OPERATIONS = 4e9
_CHUNK_ENTRIES = 4_000_000
_RIDGE = 1e-9
"""Added to the diagonal, it gives an inestimable contrast a variance far above any true one."""


@dataclass(frozen=True)
class DropoutRisk:
    """How likely it is that some contrast ends inestimable."""

    chance: float
    trials: int | None
    """How many trials were simulated; None if every outcome was weighed."""


def dropout_risk(question: Question, design: Design) -> DropoutRisk | None:
    """The risk under the analysis. None without dropout, or if too large to simulate."""
    assumptions, p = question.assumptions, design.periods
    if not assumptions.dropout:
        return None
    RANK_ARGUMENTS.require(assumptions)
    rows, copies = distinct_rows(design.array.T)
    model = LinearModel(question)
    each = (rows.size + model.width) * model.width**2
    if (trials := int(min(_TRIALS, _MOST_OPERATIONS / each))) < _FEWEST_TRIALS:
        return None
    gone = 1 - np.array([*assumptions.staying(p)[1:], 0], dtype=np.float64)
    ended = gone ** copies[:, None]  # [sequence, k]: none of its subjects gets past period k
    chances = np.diff(ended, prepend=0)
    possible = [np.flatnonzero(row) for row in chances]
    if weighed := prod(map(len, possible)) <= trials and len(rows) <= 32:
        lasts = np.stack(np.meshgrid(*possible), axis=-1).reshape(-1, len(rows))
        weights = chances[np.arange(len(rows)), lasts].prod(axis=1)
    else:
        draws = fixed_draws().random((trials, len(rows)))
        lasts = (draws[:, :, None] >= ended).sum(axis=2)
        lasts, counts = distinct_rows(lasts)
        weights = counts / trials
    matrices = model.coding.matrices(rows)
    if assumptions.icc is None:  # only differences within a subject tell anything
        matrices = matrices - matrices[:, :1]
    flat, chance = matrices.reshape(-1, model.width), 0.0
    pieces = 1 + len(lasts) * (flat.size + model.width**2) // _CHUNK_ENTRIES
    for chunk in np.array_split(np.arange(len(lasts)), min(pieces, len(lasts))):
        seen = (np.arange(p) <= lasts[chunk, :, None]).reshape(len(chunk), 1, -1)
        information = (flat.T * seen) @ flat + _RIDGE * np.eye(model.width)
        variances = (np.linalg.solve(information, model.contrasts) * model.contrasts).sum(axis=1)
        chance += weights[chunk] @ (variances.max(axis=1) > 1e-4 / _RIDGE)
    return DropoutRisk(min(1.0, float(chance)), None if weighed else trials)
