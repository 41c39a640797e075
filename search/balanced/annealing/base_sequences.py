"""The strategy that anneals base sequences under a group, with no list of possible sequences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from math import log2

from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Retired, Tactic, Turn, later, once_hard
from tcdesign.search.balanced.tuning import ANNEALING

from .walker import BLOCKS, JOINT, ORDER, Stage, anneal


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Yield tactics for each setting with full orbits, and later for those with short orbits."""
    roomy = (x for x in problem.settings[:1] if x.surprise < ANNEALING.roomy_share * x.freedom)
    yield from _tactics(problem.settings, 1, next(roomy, None))
    yield later(ANNEALING.short_orbit_delay, lambda: _tactics(problem.short_settings, 2))


def for_near_miss(problem: Problem) -> Iterator[Tactic]:
    """Yield a tactic with no group for a hard problem, so that it has a near miss to show."""

    def plain() -> Iterator[Tactic]:
        run = partial(_run, problem.plain_setting, (JOINT,))
        yield Tactic(
            "anneal with no group", run, ANNEALING.near_miss_work, share=ANNEALING.near_miss_share
        )

    if problem.logbook is not None and problem.logbook.keeps_near_misses:
        yield once_hard(ANNEALING.near_miss_delay, plain)


def _tactics(
    settings: Sequence[Setting], penalty: float, roomy: Setting | None = None
) -> Iterator[Tactic]:
    """Yield the tactics for these settings. The `roomy` one is easier than its hardness says."""
    for rank, setting in enumerate(settings):
        # Annealing the blocks and then the order disturbs far fewer equations in each move than
        # annealing both at once, but it needs heads that are long enough to reorder.
        periods = setting.system.periods
        stagings: dict[tuple[Stage, ...], float] = {(JOINT,): 1 if periods <= 4 else periods**2 / 4}
        if periods > 3:
            stagings[BLOCKS, ORDER] = 1
        hardness, weight = setting.hardness, penalty * (1 + rank / 2)
        if setting is roomy and hardness > ANNEALING.roomy_hardness:
            hardness, weight = ANNEALING.roomy_hardness, ANNEALING.roomy_penalty
        for stages, factor in stagings.items():
            yield Tactic(
                "anneal",
                partial(_run, setting, stages),
                work=0.002 * hardness,
                group=setting.name,
                penalty=weight * factor * hardness**0.5,
                delay=ANNEALING.load_delay / hardness**0.5,
                parallel=True,
            )


def _run(setting: Setting, stages: Sequence[Stage], turn: Turn) -> Finding:
    # A run this long could visit every filling of the base sequences many times over.
    if log2(turn.work * ANNEALING.steps_per_second) > max(
        20, setting.freedom + ANNEALING.give_up_bits
    ):
        return Retired()
    rows = setting.layout.random_rows(turn.rng)
    for stage in stages:
        if missed := anneal(setting.system, setting.layout, rows, stage, turn):
            return missed
    return Found(setting.layout.develop(rows))
