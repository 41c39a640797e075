"""Anneal base sequences under a group. Nothing is enumerated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from math import log2

from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Retired, Tactic, Turn, later

from .walker import BLOCKS, JOINT, LOAD_DELAY, ORDER, STEPS_PER_SECOND, Stage, cool

_SHORT_ORBIT_DELAY = 0.3
_VISITS = 12
"""A setting is given up after 2^_VISITS steps for each filling that it has."""


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Tactics with full orbits and, if these take long, with short ones."""
    yield from _tactics(problem.settings, 1)
    yield later(_SHORT_ORBIT_DELAY, lambda: _tactics(problem.short_settings, 2))


def _tactics(settings: Sequence[Setting], penalty: float) -> Iterator[Tactic]:
    for rank, setting in enumerate(settings):
        # Two stages change far fewer equations in a move, but need heads long enough to reorder.
        periods = setting.system.periods
        stagings: dict[tuple[Stage, ...], float] = {(JOINT,): 1 if periods <= 4 else periods**2 / 4}
        if periods > 3:
            stagings[BLOCKS, ORDER] = 1
        for stages, factor in stagings.items():
            yield Tactic(
                "anneal",
                partial(_run, setting, stages),
                work=0.002 * setting.hardness,
                group=setting.name,
                penalty=penalty * factor * setting.hardness**0.5 * (1 + rank / 2),
                delay=LOAD_DELAY / setting.hardness**0.5,
                parallel=True,
            )


def _run(setting: Setting, stages: Sequence[Stage], turn: Turn) -> Finding:
    if log2(turn.work * STEPS_PER_SECOND) > max(20, setting.freedom + _VISITS):
        return Retired()
    rows = setting.layout.random_rows(turn.rng)
    for stage in stages:
        if missed := cool(setting.system, setting.layout, rows, stage, turn):
            return missed
    return Found(setting.layout.develop(rows))
