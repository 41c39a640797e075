"""The tabu search as the portfolio sees it: how much of the work it gets, and its runs."""

from __future__ import annotations

from functools import partial

from tcdesign.search.jit.decorators import is_loaded

from .kernel import seek
from .landscape import Landscape
from .runs import tabu_run
from .tuning import TABU_SHARE, Tier


class LandscapeSearch:
    """The tabu search on one question's landscape, as a `TabuSearch` of the portfolio."""

    least_work = TABU_SHARE.shortest_run

    def __init__(self, landscape: Landscape) -> None:
        self._useful, self._periods = landscape.count(TABU_SHARE.useful_loss), landscape.periods
        self.run = partial(tabu_run, landscape)

    @property
    def first_work(self) -> float:
        multiple = self._useful / TABU_SHARE.sequences_per_multiple
        return TABU_SHARE.shortest_run * min(max(1, multiple), TABU_SHARE.most_multiple)

    @property
    def is_ready(self) -> bool:
        return is_loaded(seek)

    def is_close(self, gap: float) -> bool:
        return gap < TABU_SHARE.close_gap

    def suffices(self, gap: float) -> bool:
        return self._fits(TABU_SHARE.tiers[0], gap)

    def share_of_work(self, gap: float, beside_exchange: bool) -> float:
        tiers = TABU_SHARE.tiers_beside_exchange if beside_exchange else TABU_SHARE.tiers
        return next((tier.share for tier in tiers if self._fits(tier, gap)), 0.0)

    def _fits(self, tier: Tier, gap: float) -> bool:
        is_small = self._useful <= tier.most_useful and self._periods <= tier.most_periods
        return is_small and gap <= tier.widest_gap
