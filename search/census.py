"""The census: the admissible parameter sets with r0 = n, or with an r0 that minimises (4.1)."""

from __future__ import annotations

from ..evaluate.paper_bounds import best_controls
from ..model.counting import admissible_controls
from ..model.parameters import Parameters, Size


def census_controls(size: Size) -> list[int]:
    """The r0 with which this size is in the census."""
    admissible = admissible_controls(size)
    if admissible in ([], [size.subjects]):
        return admissible
    best = best_controls(size)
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
