"""A run that meets the tallies first, and never leaves them.

With many periods the usual walk freezes before its penalty has brought all the tallies to zero.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle, islice

from tcdesign.search.jit.decorators import bound, random_state
from tcdesign.search.optimal.incumbent import Candidate

from .anneal import Descent, groups_of, walked
from .subject_groups import Roster
from .tables import Tables
from .tallies import mend

_FREE_SHARE = 0.1
"""Of a run, for a walk without the tallies. Holding them fixes r0, which that walk chooses."""
_TEMPERATURES = 0.05, 0.15, 0.3, 0.6, 0.3, 0.15
"""In units of what one group's cell adds to a tally. The low ones settle, the others unblock."""
_STEPS, _STEPS_PER_WORK = 5_000, 2e6
"""At one temperature, and at most for each unit of a run's work. Mending mostly ends at once."""


def _mended(tables: Tables, start: Roster, descent: Descent) -> Roster | None:
    """A design near the start whose tallies hold, if one is met."""
    groups = groups_of(tables, start, descent.unit)
    run = bound(mend, tables.rules, groups, tables.scratch(), random_state(descent.rng))
    unit = len(start.elements) * (start.counts.mean() if tables.rules.distinct else 1)
    levels = len(_TEMPERATURES) + int(descent.work * _STEPS_PER_WORK / _STEPS)
    for temperature in islice(cycle(_TEMPERATURES), levels):
        if not run(float(unit * temperature), _STEPS):
            return replace(start, rows=groups.rows, counts=groups.counts)
        if not descent.run_control.remaining:
            break
    return None


def anneal_held(
    tables: Tables, start: Roster, descent: Descent, finish: Callable[[Roster, Descent], Candidate]
) -> Candidate:
    """Bring the start to the tallies of these tables, and `finish` the run from there."""
    brief = replace(descent, work=descent.work * _FREE_SHARE, target=0.0)
    free = walked(tables.without_tallies(), start, brief)[0]
    start = _mended(tables, free, descent) or _mended(tables, start, descent) or free
    return finish(start, replace(descent, work=descent.work - brief.work))
