"""Anneal a whole design on Tr(M⁻¹)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.evaluate.counts import Counts
from tcdesign.evaluate.variance.information import Model, scaled_normal_matrix
from tcdesign.model.arrays import Ints
from tcdesign.model.parameters import Size
from tcdesign.model.question import Question
from tcdesign.search.jit.decorators import bound, random_state
from tcdesign.search.jit.simd import aligned_zeros, padded
from tcdesign.search.optimal.incumbent import Candidate
from tcdesign.search.optimal.ridge import RIDGE
from tcdesign.search.run_control import RunControl

from .exchange_kernel import Limits, Walker, walk

HOT, COLD = 0.62, 0.3
"""The temperatures between which most designs freeze, in the unit of `Cooling`."""
_LEVELS = 10
"""The fewest temperatures in a run: enough that it cools smoothly."""
_CHUNK_SECONDS = 0.03
"""The longest call of a kernel, after which a time limit or Ctrl-C is noticed."""
_QUENCH = 0.25
"""Of the coldest temperature, for a last level that climbs next to never."""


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
    run_control: RunControl

    def levels(self, step_seconds: float) -> list[tuple[float, int]]:
        """The temperature of each level, with one number of steps. The last is a quench."""
        count = max(_LEVELS, int(self.work / _CHUNK_SECONDS))
        steps = max(1, int(self.work / step_seconds / count))
        ratio = (self.cold / self.hot) ** (1 / (count - 2))
        temperatures = [self.hot * ratio**level for level in range(count - 1)] + [
            self.cold * _QUENCH
        ]
        return [(self.unit * temperature, steps) for temperature in temperatures]


def step_seconds(size: Size) -> float:
    """The nominal cost of a step: of the move, its rows of G, and VG. Fitted to timings."""
    return (90 + 12 * size.periods + 16 * size.tests + 0.6 * size.tests**2) * 1e-9


def class_limits(question: Question) -> Limits:
    """The class, as the kernels take it."""
    return Limits(question.no_repeats, question.even_periods, question.control_for_all)


def _walker(size: Size, start: Ints) -> Walker:
    v, half = size.tests + 1, padded(size.tests + 1)
    counts = Counts.of_cells(start.T, size.tests)
    normal = scaled_normal_matrix(counts, Model.CARRYOVER) / start.size + RIDGE * np.eye(2 * v)
    information, inverse = aligned_zeros(2, 2 * half, 2 * half)
    information.reshape(2, half, 2, half)[:, :v, :, :v] = normal.reshape(2, v, 2, v) / 2
    shares, identity = aligned_zeros(size.periods + 1, half), aligned_zeros(v, half)
    shares[1:, :v], identity[:, :v] = counts.by_period / size.subjects, np.eye(v)
    images = aligned_zeros(6, 2 * half)
    return Walker(
        rows=np.array(start, order="C"),
        best_rows=np.array(start, order="C"),
        best=np.full(2, 1e300),
        information=information,
        shares=shares,
        identity=identity,
        stale=np.empty((2, size.subjects), dtype=np.int64),
        inverse=inverse,
        signs=np.zeros((3, size.periods + 1)),
        g=images[:2],
        y=images[2:],
    )


def anneal_design(question: Question, start: Ints, cooling: Cooling, method: str) -> Candidate:
    """The best design seen on a walk from `start`, also if the call is cut short."""
    walker, state = _walker(question.size, start), random_state(cooling.rng)
    run = bound(walk, walker, class_limits(question), state)
    levels = cooling.levels(step_seconds(question.size))
    temperatures, steps = np.array([temperature for temperature, _ in levels]), levels[0][1]
    # A call costs as much as 150 steps, so a short run makes only one.
    together = len(levels) if cooling.work <= _CHUNK_SECONDS else 1
    for first in range(0, len(levels), together):
        run(temperatures[first : first + together], cooling.target, steps)
        if walker.best[0] <= cooling.target or not cooling.run_control.remaining:
            break
    return Candidate(walker.best_rows, float(walker.best[0]), method)
