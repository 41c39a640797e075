"""One annealing run on any question."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tcdesign.search.jit.decorators import bound, random_state
from tcdesign.search.optimal.incumbent import Candidate
from tcdesign.search.run_control import RunControl

from .kernel import walk
from .state import BEST_SCORE, TEMPERATURE, UNMET, Groups
from .subject_groups import Roster, roster_of
from .tables import Tables

HOT, COLD = 6e-3, 5e-4
"""The rates of climbing between which most designs freeze."""
_LEVELS = 12
"""The fewest rates in a run: enough that it cools smoothly."""
_CHUNK_SECONDS = 0.03
"""The longest call of the kernel, after which a time limit or Ctrl-C is noticed."""
_STEPS_PER_SECOND = 1.5e6
"""Roughly. It only sets how fast the temperature is steered."""
_MOST_AGILITY = 0.3
"""With more, a few climbs in a row would freeze the walk."""
_STEERING = 8
"""In one level the temperature can rise by about e to this power."""
_POLISH_SHARE = 0.15
"""Of a narrowed run, for a cool walk without the narrowing."""


@dataclass(frozen=True)
class Descent:
    """How a run goes. Its `work` is in nominal seconds, which are counted and never timed."""

    work: float
    hot: float
    cold: float
    sharpness: float
    """Where the score is a largest term: 0 would walk on the terms' mean, infinity on that one."""
    unit: float
    """A first guess at the temperature."""
    target: float
    rng: np.random.Generator
    run_control: RunControl


def groups_of(tables: Tables, start: Roster, unit: float) -> Groups:
    """A copy of the start for a kernel to work on, with `unit` as its temperature and penalty."""
    whole = np.vstack([tables.question.enrolled, start.subjects()])
    return Groups(
        rows=np.array(start.rows, order="C"),
        counts=start.counts.copy(),
        locked=start.locked,
        developed=start.developed,
        elements=np.ascontiguousarray(start.elements),
        tallies=tables.question.tallies(whole).sum(axis=0)[: tables.rules.tallies.shape[2]],
        information=tables.information(whole),
        best_rows=np.array(start.rows, order="C"),
        best_counts=start.counts.copy(),
        gauges=np.array([unit, unit, UNMET, UNMET]),
    )


def walked(tables: Tables, start: Roster, descent: Descent) -> tuple[Roster, float]:
    """The best design of one descent, and its score."""
    groups = groups_of(tables, start, descent.unit)
    arrays = tables.models, tables.rules, groups, tables.scratch()
    run = bound(walk, *arrays, random_state(descent.rng))
    levels = max(_LEVELS, int(descent.work / _CHUNK_SECONDS))
    each = descent.work / levels
    for level, rate in enumerate(np.geomspace(descent.hot, descent.cold, levels).tolist()):
        agility = min(
            _MOST_AGILITY, _STEERING / (rate * descent.work / _LEVELS * _STEPS_PER_SECOND)
        )
        if level == levels - 1:  # a quench
            groups.gauges[TEMPERATURE] /= 4
            agility = 0.0
        run(rate, agility, descent.sharpness, descent.target, each * 1e9)
        if groups.gauges[BEST_SCORE] <= descent.target or not descent.run_control.remaining:
            break
    best = replace(start, rows=groups.best_rows, counts=groups.best_counts)
    return best, float(groups.gauges[BEST_SCORE])


def anneal(tables: Tables, start: Roster, descent: Descent) -> Candidate:
    """The best design seen on a walk from the start, also if the call is cut short."""
    best, score = walked(tables, start, descent)
    return Candidate(np.vstack([tables.question.enrolled, best.subjects()]), score, "annealing")


def anneal_narrowed(
    tables: Tables, narrower: Tables, start: Roster, descent: Descent, group: str | None
) -> Candidate:
    """Anneal under a symmetry or on fewer sequences, and then polish the result without."""
    first = replace(descent, work=descent.work * (1 - _POLISH_SHARE))
    reached = roster_of(tables, walked(narrower, start, first)[0].subjects(), descent.rng)
    polish = replace(descent, work=descent.work * _POLISH_SHARE, hot=COLD, cold=COLD / 4)
    method = "annealing" if group is None else "annealing over orbits"
    return replace(anneal(tables, reached, polish), method=method, group=group)
