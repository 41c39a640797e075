"""The census: the admissible parameter sets with r0 = n, or with an r0 that minimises (4.1)."""

from __future__ import annotations

from tcdesign.evaluate.bounds.paper.lemmas import best_controls, lemma_5_bound
from tcdesign.model.balance.counting import admissible_controls
from tcdesign.model.parameters import Parameters, Size

_RIVAL_STEPS = (-1, 1, -5, 5, -25, 25)
"""In controls a period. (4.1) is a saw-tooth, so the nearest r0 alone would miss some slopes."""


def _may_be_best(size: Size, controls: int) -> bool:
    """False if an r0 nearby has a smaller bound, which spares the scan of every r0."""
    own = lemma_5_bound(size, controls)
    rivals = (lemma_5_bound(size, controls + step * size.periods) for step in _RIVAL_STEPS)
    return own is not None and not any(rival is not None and rival < own for rival in rivals)


def census_controls(size: Size) -> list[int]:
    """The r0 with which this size is in the census."""
    admissible = admissible_controls(size)
    others = [r0 for r0 in admissible if r0 != size.subjects]
    # Trying the rivals of many r0 would cost more than the scan.
    many = len(others) * len(_RIVAL_STEPS) > size.subjects // 2
    best = best_controls(size) if many or any(_may_be_best(size, r0) for r0 in others) else None
    return [r0 for r0 in admissible if r0 == size.subjects or (best and r0 in best[1])]


def census(max_tests: int = 20, max_periods: int = 10, max_subjects: int = 500) -> list[Parameters]:
    """The census up to these sizes. Its core is `census(12, 8, 200)`."""
    return [
        Parameters(t, p, n, r0)
        for t in range(2, max_tests + 1)
        for p in range(3, min(max_periods, t + 1) + 1)
        for n in range(2, max_subjects + 1)
        for r0 in census_controls(Size(t, p, n))
    ]
