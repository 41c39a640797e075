"""One run of the general annealing kernel, which takes any question."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcdesign.search.jit.decorators import bind_arguments, random_state
from tcdesign.search.optimal.incumbent import Candidate

from .cooling import LONGEST_CALL, Cooling
from .kernel import walk
from .starts import SubjectGroups, in_groups
from .state import BEST_SCORE, TEMPERATURE, UNMET, Groups
from .tables import Tables
from .tuning import GENERAL


def kernel_state(tables: Tables, start: SubjectGroups, unit: float) -> Groups:
    """Copy a start into a kernel's arrays, with `unit` as its first temperature and penalty."""
    whole = np.vstack([tables.question.enrolled, start.subjects()])
    return Groups(
        rows=np.array(start.rows, order="C"),
        counts=start.counts.copy(),
        locked=start.locked,
        developed=start.developed,
        elements=np.ascontiguousarray(start.elements),
        tallies=tables.question.tally_totals(whole)[: tables.rules.tallies.shape[2]],
        information=tables.effects.information(whole),
        best_rows=np.array(start.rows, order="C"),
        best_counts=start.counts.copy(),
        gauges=np.array([unit, unit, UNMET, UNMET]),
    )


def best_of_walk(
    tables: Tables, start: SubjectGroups, cooling: Cooling
) -> tuple[SubjectGroups, float]:
    """Walk from the start while cooling. Returns the best design seen, and its score."""
    groups = kernel_state(tables, start, cooling.unit)
    arrays = tables.effects.models, tables.rules, groups, tables.scratch()
    run = bind_arguments(walk, *arrays, random_state(cooling.rng))
    levels = max(GENERAL.levels, int(cooling.work / LONGEST_CALL))
    steps_to_steer = cooling.work / GENERAL.levels * GENERAL.steps_per_work
    for level, rate in enumerate(np.geomspace(cooling.hot, cooling.cold, levels).tolist()):
        agility = min(GENERAL.most_agility, GENERAL.steering / (rate * steps_to_steer))
        if level == levels - 1:
            groups.gauges[TEMPERATURE] *= GENERAL.quench
            agility = 0.0
        run(rate, agility, cooling.sharpness, cooling.target, cooling.work / levels * 1e9)
        if groups.gauges[BEST_SCORE] <= cooling.target or not cooling.run_control.remaining:
            break
    best = replace(start, rows=groups.best_rows, counts=groups.best_counts)
    return best, float(groups.gauges[BEST_SCORE])


def anneal(tables: Tables, start: SubjectGroups, cooling: Cooling) -> Candidate:
    """The best design seen on a walk from the start, even if the run is cut short."""
    best, score = best_of_walk(tables, start, cooling)
    return Candidate(np.vstack([tables.question.enrolled, best.subjects()]), score, "annealing")


def anneal_narrowed(
    tables: Tables, narrower: Tables, start: SubjectGroups, cooling: Cooling, group: str | None
) -> Candidate:
    """Anneal under the start's symmetry and the `narrower` rules, and then polish without them."""
    first = replace(cooling, work=cooling.work * (1 - GENERAL.polish_share))
    reached = in_groups(tables, best_of_walk(narrower, start, first)[0].subjects(), cooling.rng)
    polish = replace(
        cooling,
        work=cooling.work * GENERAL.polish_share,
        hot=GENERAL.cold_rate,
        cold=GENERAL.cold_rate * GENERAL.polish_cold,
    )
    method = "annealing" if group is None else "annealing over orbits"
    return replace(anneal(tables, reached, polish), method=method, group=group)
