"""One run of the exchange kernel, and the temperatures that suit it."""

from __future__ import annotations

import numpy as np

from tcdesign.evaluate.counts import Counts
from tcdesign.evaluate.variance.information import Model, scaled_normal_matrix
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.parameters import Size
from tcdesign.model.question import Question
from tcdesign.search.jit.decorators import bind_arguments, is_loaded, random_state
from tcdesign.search.jit.simd import aligned_zeros, padded
from tcdesign.search.optimal.annealing.cooling import LONGEST_CALL, Cooling
from tcdesign.search.optimal.annealing.tuning import EXCHANGE
from tcdesign.search.optimal.incumbent import Candidate
from tcdesign.search.optimal.ridge import RIDGE

from .kernel import Limits, Walker, walk


def step_work(size: Size) -> float:
    """The work of one step, fitted to timings of the move and of its update."""
    return (90 + 12 * size.periods + 16 * size.tests + 0.6 * size.tests**2) * 1e-9


def is_ready() -> bool:
    """Whether the kernel is loaded, so that a run will not wait for the compiler."""
    return is_loaded(walk)


def fresh_temperatures(size: Size, work: float, rng: np.random.Generator) -> tuple[float, float]:
    """Draw the first and the last temperature for a run of this work from a new start."""
    extra = min(EXCHANGE.most_extra_heat, (EXCHANGE.few_subjects / size.subjects) ** 2)
    heat = 1 + rng.exponential(extra)
    heat *= max(1, EXCHANGE.few_periods / size.periods) ** EXCHANGE.period_power
    steps_per_cell = work / step_work(size) / (size.subjects * size.periods)
    lag = min(1, steps_per_cell / EXCHANGE.settled_steps) ** EXCHANGE.lag_power
    return EXCHANGE.hot * heat * lag**0.5, EXCHANGE.cold * heat**0.5 * lag


def _temperatures(cooling: Cooling) -> Floats:
    """The temperature of each level of a run. The last is a quench."""
    levels = max(EXCHANGE.levels, int(cooling.work / LONGEST_CALL))
    falling = cooling.hot * (cooling.cold / cooling.hot) ** (np.arange(levels - 1) / (levels - 2))
    return np.append(cooling.unit * falling, cooling.unit * cooling.cold * EXCHANGE.quench)


def _walker(size: Size, start: Ints) -> Walker:
    """The kernel's arrays for a start, which is subjects × periods."""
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


def anneal(question: Question, start: Ints, cooling: Cooling) -> Candidate:
    """The best design seen on a walk from a start in the class, even if the run is cut short."""
    walker, temperatures = _walker(question.size, start), _temperatures(cooling)
    limits = Limits(
        question.no_repeats,
        question.even_periods,
        question.control_for_all,
        question.controls is not None,
    )
    run, levels = bind_arguments(walk, walker, limits, random_state(cooling.rng)), len(temperatures)
    steps = max(1, int(cooling.work / step_work(question.size) / levels))
    # A call costs as much as 150 steps, so a short run makes only one.
    together = levels if cooling.work <= LONGEST_CALL else 1
    for first in range(0, levels, together):
        run(temperatures[first : first + together], cooling.target, steps)
        if walker.best[0] <= cooling.target or not cooling.run_control.remaining:
            break
    return Candidate(walker.best_rows, float(walker.best[0]), "annealing")
