"""Anneal the blocks, and let CP-SAT order them: for short heads with very few good orders."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from math import factorial

from tcdesign.model.encodings.orderings import OrderingModel
from tcdesign.search.balanced.annealing.walker import BLOCKS, cool
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Missed, Tactic, Turn

_MOST_ORDERS = 6_000
"""Over all heads. Settings with more are left to the annealer."""
_DELAY = 0.3


def tactics(problem: Problem) -> Iterator[Tactic]:
    """One tactic for each setting whose heads have few orders."""
    p = problem.parameters.periods
    for rank, setting in enumerate(problem.settings):
        if p > 3 and len(setting.layout.layer_of) * factorial(p - 1) <= _MOST_ORDERS:
            penalty = (1 + rank) * setting.hardness**0.5
            run = partial(_run, setting)
            yield Tactic("cp-sat ordering", run, 0.1, setting.name, penalty, _DELAY, parallel=True)


def _run(setting: Setting, turn: Turn) -> Finding:
    from tcdesign.search.balanced.cpsat_call import solve

    # A set of blocks may have no order at all, so the work goes to several.
    tries = round((turn.work / 0.1) ** 0.4)
    share = Turn(turn.work / tries, turn.rng, turn.run_control)
    misses = []
    for _ in range(tries):
        rows = setting.layout.random_rows(turn.rng)
        if missed := cool(setting.system, setting.layout, rows, BLOCKS, share):
            misses.append(missed.equations)
            continue
        ordering = OrderingModel(setting.system, setting.layout, rows, turn.run_control.checkpoint)
        if arrays := solve(ordering, share, lean=True).arrays:
            return Found(arrays[0])
    return Missed(min(misses)) if len(misses) == tries else None
