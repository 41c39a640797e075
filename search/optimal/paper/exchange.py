"""Anneal a whole design on Tr(M⁻¹)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....evaluate.information import Counts, Model, scaled_normal_matrix
from ....model.arrays import Ints
from ....model.design import Design
from ....model.parameters import Size
from ....model.question import Question
from ...control import Control
from ..incumbent import Candidate
from ..ridge import RIDGE

HOT, COLD = 0.62, 0.3
"""The temperatures between which most designs freeze, in the unit of `Cooling`."""
_LEVELS = 10
_CHUNK_SECONDS = 0.03


@dataclass(frozen=True)
class Cooling:
    """One annealing run. Its `work` is in nominal seconds, which are counted and never timed."""

    work: float
    hot: float
    cold: float
    unit: float
    """The temperatures' unit: about what one count out of balance adds to the trace."""
    target: float
    """A trace at which to stop."""
    rng: np.random.Generator
    control: Control

    def levels(self, step_seconds: float) -> list[tuple[float, int]]:
        """The temperature and the steps of each call of a kernel. The last is a quench."""
        count = max(_LEVELS, int(self.work / _CHUNK_SECONDS))
        steps = max(1, int(self.work / step_seconds / count))
        ratio = (self.cold / self.hot) ** (1 / (count - 2))
        temperatures = [self.hot * ratio**level for level in range(count - 1)] + [self.cold / 4]
        return [(self.unit * temperature, steps) for temperature in temperatures]


def step_seconds(size: Size) -> float:
    """The nominal cost of a step."""
    return (90 + 12 * size.periods + 16 * size.tests + 0.6 * size.tests**2) * 1e-9


def anneal_design(question: Question, start: Ints, cooling: Cooling, method: str) -> Candidate:
    """The best design seen on a walk from `start`, also if the call is cut short."""
    from ...compiled import random_state
    from .exchange_kernel import walk

    size, rows = question.size, np.array(start, order="C")
    counts = Counts.of(Design(rows.T, size.tests))
    information = scaled_normal_matrix(counts, Model.CARRYOVER) / rows.size
    information += RIDGE * np.eye(len(information))
    means = counts.by_period / size.subjects
    best_rows, best, state = rows.copy(), np.full(2, 1e300), random_state(cooling.rng)
    for temperature, steps in cooling.levels(step_seconds(size)):
        walk(
            rows,
            best_rows,
            best,
            information,
            means,
            question.no_repeats,
            question.even_periods,
            question.control_for_all,
            temperature,
            cooling.target,
            steps,
            state,
        )
        if best[0] <= cooling.target or not cooling.control.remaining:
            break
    return Candidate(best_rows, float(best[0]), method)
