"""Cooling schedules around the compiled walk."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import Layout
from tcdesign.search.balanced.tactics import Missed, Turn

STEPS_PER_SECOND = 15e6
LOAD_DELAY = 0.02
_CHUNK = 200_000
_LEVELS = 12
_TEMPERATURE = 0.1
_FADE = 0.3
"""As a share of the gain."""
_FIRST_GAIN, _LAST_GAIN = 0.25, 1.1
"""The pressure does the work of heat, so the gain is what falls during a run. The last one is
divided by the number of equations: the more there are, the gentler the walk must be."""


@dataclass(frozen=True)
class Stage:
    """Which equations a walk satisfies, and how it moves."""

    blocks: bool
    order: bool
    replace_percent: int
    moves_last: bool = True
    heads_only: bool = False
    """Whether, of the blocks' equations, only the pairs within heads count."""


BLOCKS = Stage(blocks=True, order=False, replace_percent=90)
"""Which tests a subject gets, and which is last: conditions (i), (ii) and (v)."""
ORDER = Stage(blocks=False, order=True, replace_percent=0, moves_last=False)
"""The order of the heads, which leaves the blocks alone: conditions (iii) and (iv)."""
JOINT = Stage(blocks=True, order=True, replace_percent=55)


def cool(
    system: Equations,
    layout: Layout,
    rows: Ints,
    stage: Stage,
    turn: Turn,
    targets: Ints | None = None,
) -> Missed | None:
    """Anneal `rows` in place, until they meet the stage's equations or the work is spent.

    `targets` replaces the system's own.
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
    hits = system.hits(rows)
    sums = np.bincount(hits.ravel(), np.repeat(layout.weights, hits.shape[1]), len(counted))
    residual = (sums.astype(np.int64) - (system.targets if targets is None else targets)) * counted
    residual[0] = 0
    pool_sizes = np.array([len(layer.pool) for layer in layout.layers])
    pools = np.array([np.resize(layer.pool, system.tests) for layer in layout.layers])
    layer_of = layout.layer_of
    about = np.column_stack([layout.weights, system.kind_of(rows), layer_of, pool_sizes[layer_of]])
    tables = np.stack([system.head, system.last, system.follows])
    state, span = random_state(turn.rng), system.periods - (not stage.moves_last)
    steps = int(turn.work * STEPS_PER_SECOND)
    chunks = max(_LEVELS, steps // _CHUNK)
    last_gain = _LAST_GAIN / max(20, int(counted.sum()))
    nearest, pressure = len(residual), np.zeros(len(residual))
    felt, changes = np.empty(len(residual)), np.empty((2, 2 * system.periods + 12), np.uint64)
    interval = len(rows) * span * (system.tests if stage.blocks else span) // 3 + 1
    for chunk in range(chunks):
        turn.run_control.checkpoint()
        gain = _FIRST_GAIN * (last_gain / _FIRST_GAIN) ** ((chunk / (chunks - 1)) ** 0.6)
        error, _ = walk(
            rows,
            about,
            pools,
            tables,
            system.period,
            single,
            residual,
            pressure,
            felt,
            changes,
            stage.blocks,
            stage.order,
            stage.replace_percent,
            span,
            _TEMPERATURE * system.group.order**2,
            gain,
            gain * _FADE,
            interval,
            steps // chunks,
            state,
        )
        if error == 0:
            return None
        nearest = min(nearest, int(np.count_nonzero(residual[1:])))
    return Missed(nearest)
