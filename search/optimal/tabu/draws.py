"""Drawing the settings, the menu and the start of a leg. The search on subsets uses these too."""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.optimal.approximate_design import systematic_draw


def between(limits: tuple[float, float], rng: np.random.Generator) -> float:
    """Draw a number between the limits, evenly on a log scale."""
    return float(limits[0] * (limits[1] / limits[0]) ** rng.random())


def rounded(shares: Floats, subjects: int, rng: np.random.Generator) -> Ints:
    """Round the shares at random to numbers of subjects, each within one of its exact value."""
    order = rng.permutation(len(shares))
    chosen = systematic_draw(shares[order], subjects, rng)
    return np.bincount(order[chosen], minlength=len(shares))


def joined(known: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Merge a known design into a menu. Returns the distinct sequences, and the design's counts."""
    every = np.vstack([known, rows])
    order = np.lexsort(every.T)
    first = np.append(True, (every[order[1:]] != every[order[:-1]]).any(axis=1))
    counts = np.bincount(np.cumsum(first) - 1, order < len(known))
    return every[order[first]], counts.astype(np.int64)


def distinct_orbits(rows: Ints, shares: Floats, elements: Ints) -> tuple[Ints, Floats]:
    """The orbits of these sequences as orbits × images × periods, and each orbit's total share."""
    codes = elements[:, rows] @ float(elements.shape[1]) ** np.arange(rows.shape[1])
    _, firsts, orbit = np.unique(codes.min(axis=0), return_index=True, return_inverse=True)
    merged = np.bincount(orbit, shares).astype(np.float64)
    return elements[:, rows[firsts]].transpose(1, 0, 2), merged
