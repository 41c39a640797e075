"""A run that first brings the tallies to zero, and then keeps them there.

The usual walk only penalises tallies that are off zero. With many periods it freezes before the
penalty has brought them all back.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle, islice

from tcdesign.search.jit.decorators import bind_arguments, random_state
from tcdesign.search.optimal.incumbent import Candidate

from .cooling import Cooling
from .run import best_of_walk, kernel_state
from .starts import SubjectGroups
from .tables import Tables
from .tallies import mend
from .tuning import RESCUE


def _mended(tables: Tables, start: SubjectGroups, cooling: Cooling) -> SubjectGroups | None:
    """A design near the start whose tallies are all zero, or None if the walk meets none."""
    groups = kernel_state(tables, start, cooling.unit)
    run = bind_arguments(mend, tables.rules, groups, tables.scratch(), random_state(cooling.rng))
    unit = len(start.elements) * (start.counts.mean() if tables.rules.distinct else 1)
    temperatures, steps = RESCUE.mending_temperatures, RESCUE.mending_steps
    levels = len(temperatures) + int(cooling.work * RESCUE.mending_steps_per_work / steps)
    for temperature in islice(cycle(temperatures), levels):
        if not run(float(unit * temperature), steps):
            return replace(start, rows=groups.rows, counts=groups.counts)
        if not cooling.run_control.remaining:
            break
    return None


def anneal_within_tallies(
    tables: Tables,
    start: SubjectGroups,
    cooling: Cooling,
    finish: Callable[[SubjectGroups, Cooling], Candidate],
) -> Candidate:
    """Walk briefly without the tallies, bring them to zero, and `finish` the run from there."""
    brief = replace(cooling, work=cooling.work * RESCUE.free_share, target=0.0)
    free = best_of_walk(tables.without_tallies(), start, brief)[0]
    start = _mended(tables, free, cooling) or _mended(tables, start, cooling) or free
    return finish(start, replace(cooling, work=cooling.work - brief.work))
