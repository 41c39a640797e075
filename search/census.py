"""The census: the list of small cases on which the balanced search is measured.

It holds every (t, p, n, r0) that passes the counting conditions, and in which r0 either equals n or
minimises the paper's lower bound (4.1).
"""

from __future__ import annotations

from tcdesign.evaluate.bounds.paper.lemmas import best_controls, lemma_5_bound
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import Parameters, Size

_NEARBY_STEPS = (-1, 1, -5, 5, -25, 25)
"""How far away `_may_be_best` looks for a better r0, in controls per period.

As a function of r0, (4.1) is a saw-tooth, so the two nearest values alone would miss some slopes.
"""


def _may_be_best(size: Size, controls: int) -> bool:
    """A quick filter: False if this r0 has no bound (4.1), or a nearby r0 has a smaller one."""
    own = lemma_5_bound(size, controls)
    nearby = (lemma_5_bound(size, controls + step * size.periods) for step in _NEARBY_STEPS)
    return own is not None and not any(bound is not None and bound < own for bound in nearby)


def census_controls(size: Size) -> list[int]:
    """Return the values of r0 with which this size is in the census."""
    admissible = admissible_controls(size)
    others = [r0 for r0 in admissible if r0 != size.subjects]
    # `best_controls` scans every r0. The filter can spare that, but costs more if r0 are many.
    many = len(others) * len(_NEARBY_STEPS) > size.subjects // 2
    best = best_controls(size) if many or any(_may_be_best(size, r0) for r0 in others) else None
    return [r0 for r0 in admissible if r0 == size.subjects or (best and r0 in best[1])]


def census(max_tests: int = 20, max_periods: int = 10, max_subjects: int = 500) -> list[Parameters]:
    """List the census up to these sizes. Its core is `census(12, 8, 200)`.

    The census holds the parameters that pass the counting conditions, and whose r0 either equals n
    or minimises the lower bound (4.1).
    """
    return [
        Parameters(t, p, n, r0)
        for t in range(2, max_tests + 1)
        for p in range(3, min(max_periods, t + 1) + 1)
        for n in range(2, max_subjects + 1)
        for r0 in census_controls(Size(t, p, n))
    ]
