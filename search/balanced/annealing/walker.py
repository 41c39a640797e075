"""One run of annealing: prepare the kernel's arrays, and lower its gain from call to call."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import Layout
from tcdesign.search.balanced.tactics import Leftover, Missed, Turn
from tcdesign.search.balanced.tuning import ANNEALING


@dataclass(frozen=True)
class Stage:
    """Which equations a walk satisfies, and how it moves."""

    blocks: bool
    """Whether the equations of the blocks count: conditions (i), (ii) and (v)."""
    order: bool
    """Whether the equations of the order count: conditions (iii) and (iv)."""
    replace_percent: int
    """The percentage of moves that replace a test. The others swap two cells of a sequence."""
    moves_last: bool = True
    """Whether a move may change the last period."""
    heads_only: bool = False
    """Whether the only equations of the blocks that count are those for pairs of tests in a head.
    """


BLOCKS = Stage(blocks=True, order=False, replace_percent=90)
"""Chooses which tests each subject gets, and which is last: conditions (i), (ii) and (v)."""
ORDER = Stage(blocks=False, order=True, replace_percent=0, moves_last=False)
"""Orders the heads and leaves the blocks unchanged: conditions (iii) and (iv)."""
JOINT = Stage(blocks=True, order=True, replace_percent=55)
"""Chooses the blocks and their order at once: all five conditions."""


def anneal(
    system: Equations,
    layout: Layout,
    rows: Ints,
    stage: Stage,
    turn: Turn,
    targets: Ints | None = None,
) -> Missed | None:
    """Anneal `rows` in place until they meet the stage's equations, and then return None.

    `rows` is base sequences × periods. If the work runs out first, return the nearest miss.
    `targets`, if given, is used in place of `system.targets`.
    """
    from tcdesign.search.jit.decorators import random_state

    from .kernel import walk

    single = np.zeros_like(system.single) if stage.heads_only else system.single
    counted = np.zeros(len(system.targets), dtype=np.bool_)
    if stage.blocks:
        counted[system.head] = counted[single] = True
        counted[system.last] = not stage.heads_only
    if stage.order:
        counted[system.follows] = counted[system.period] = True
    residual = _residuals(system, layout, rows, system.targets if targets is None else targets)
    residual *= counted
    pool_sizes = np.array([len(layer.pool) for layer in layout.layers])
    pools = np.array([np.resize(layer.pool, system.tests) for layer in layout.layers])
    layer_of = layout.layer_of
    row_facts = np.column_stack(
        [layout.weights, system.kind_of(rows), layer_of, pool_sizes[layer_of]]
    )
    tables = np.stack([system.head, system.last, system.follows])
    state = random_state(turn.rng)
    span = system.periods if stage.moves_last else system.periods - 1
    steps = int(turn.work * ANNEALING.steps_per_second)
    chunks = max(ANNEALING.least_levels, steps // ANNEALING.chunk_steps)
    # The more equations there are, the gentler the pressure on each must be.
    first_gain = ANNEALING.first_gain
    last_gain = ANNEALING.last_gain / max(20, int(counted.sum()))
    nearest, pressure = len(residual), np.zeros(len(residual))
    tilted, changes = np.empty(len(residual)), np.empty((2, 2 * system.periods + 12), np.uint64)
    interval = len(rows) * span * (system.tests if stage.blocks else span) // 3 + 1
    for chunk in range(chunks):
        turn.run_control.checkpoint()
        gain = first_gain * (last_gain / first_gain) ** ((chunk / (chunks - 1)) ** 0.6)
        error, _ = walk(
            rows,
            row_facts,
            pools,
            tables,
            system.period,
            single,
            residual,
            pressure,
            tilted,
            changes,
            stage.blocks,
            stage.order,
            stage.replace_percent,
            span,
            ANNEALING.temperature * system.group.order**2,
            gain,
            gain * ANNEALING.fade,
            interval,
            steps // chunks,
            state,
        )
        if error == 0:
            return None
        nearest = min(nearest, int(np.count_nonzero(residual[1:])))
    return Missed(nearest, _leftover(system, layout, rows) if targets is None else None)


def _residuals(system: Equations, layout: Layout, rows: Ints, targets: Ints) -> Ints:
    """By how much each equation's count exceeds its target."""
    hits = system.hits(rows)
    sums = np.bincount(hits.ravel(), np.repeat(layout.weights, hits.shape[1]), len(targets))
    residuals: Ints = sums.astype(np.int64) - targets
    residuals[0] = 0
    return residuals


def _leftover(system: Equations, layout: Layout, rows: Ints) -> Leftover:
    misses = np.abs(_residuals(system, layout, rows, system.targets))
    has_blocks = not any(misses[x].any() for x in (system.head, system.last, system.single))
    parameters, array = system.constants.parameters, partial(layout.develop, rows.copy())
    return Leftover(parameters, int(misses.sum()), has_blocks, array)
