"""How well a question suits the tabu search, and so how much of the work that gets."""

from __future__ import annotations

from .landscape import Landscape
from .runs import SHORTEST_RUN

CLOSE = 0.02
"""With a wider gap to the bound, the estimate may hide the best design."""
LEAST_SHARE = 0.15
"""Where annealing does better. A symmetry may still be lucky."""
_USEFUL = 0.05
"""The share of a subject that a useful sequence may waste."""
_SHARES = (2000, CLOSE, 0.75), (12_000, 0.1, 0.45)
"""Up to so many useful sequences and up to this gap, this share. A menu holds about a thousand."""
_SEQUENCES_PER_RUN, _MOST_RUNS = 1000, 4
"""The first runs are the shortest once for each so many useful sequences, up to so many times."""


def first_work(landscape: Landscape) -> float:
    """Of each of the first runs. A longer one affords a longer menu."""
    return SHORTEST_RUN * min(max(1, landscape.count(_USEFUL) / _SEQUENCES_PER_RUN), _MOST_RUNS)


def share_of_work(landscape: Landscape, gap: float) -> float:
    """The rest goes to annealing."""
    useful = landscape.count(_USEFUL)
    fitting = (share for most, widest, share in _SHARES if useful <= most and gap < widest)
    return next(fitting, LEAST_SHARE)
