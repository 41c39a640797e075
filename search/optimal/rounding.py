"""From the shares of an approximate design to whole subjects."""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Floats, Ints


def systematic_draw(shares: Floats, subjects: int, rng: np.random.Generator) -> Ints:
    """For each subject an index into `shares`, so that each gets its share to within one."""
    points = (np.arange(subjects) + rng.random()) / subjects
    return np.searchsorted(np.cumsum(shares)[:-1], points)
