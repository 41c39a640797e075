"""How well a question suits the tabu search, and so how much of the work that gets."""

from __future__ import annotations

from .landscape import Landscape
from .tuning import TABU_SHARE


def first_work(landscape: Landscape) -> float:
    """The work of each of the first tabu runs. It grows with the number of useful sequences."""
    multiple = landscape.count(TABU_SHARE.useful_loss) / TABU_SHARE.sequences_per_multiple
    return TABU_SHARE.shortest_run * min(max(1, multiple), TABU_SHARE.most_multiple)


def share_of_work(landscape: Landscape, gap: float, beside_exchange: bool) -> float:
    """The share of the work that the tabu search gets at this gap. The rest goes to annealing."""
    useful, periods = landscape.count(TABU_SHARE.useful_loss), landscape.periods
    tiers = TABU_SHARE.tiers_beside_exchange if beside_exchange else TABU_SHARE.tiers
    for tier in tiers:
        if useful <= tier.most_useful and gap <= tier.widest_gap and periods <= tier.most_periods:
            return tier.share
    return 0.0
