"""Which of the two tabu searches takes a question, and what the portfolio needs of either."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np

from tcdesign.model.question import Question
from tcdesign.search.run_control import RunControl

from .incumbent import Candidate
from .tabu.landscape import landscape_of
from .tabu.share import LandscapeSearch

Run = Callable[[Candidate | None, float, float, np.random.Generator, RunControl], Candidate]
"""Takes a design to go on from, the work and the target, and returns the best design seen."""


class TabuSearch(Protocol):
    """A tabu search that is set up for one question."""

    @property
    def run(self) -> Run:
        """Makes one run, on any thread."""

    @property
    def least_work(self) -> float:
        """The work of the shortest run that is worth setting up."""

    @property
    def first_work(self) -> float:
        """The work of each of the first runs."""

    @property
    def is_ready(self) -> bool:
        """Whether its kernels are loaded, so that a run will not wait for the compiler."""

    def is_close(self, gap: float) -> bool:
        """Whether its estimate can be trusted at this gap."""

    def suffices(self, gap: float) -> bool:
        """Whether annealing would add next to nothing to a search of the default length."""

    def share_of_work(self, gap: float, beside_exchange: bool) -> float:
        """The share of the work that it gets at this gap. The rest goes to annealing."""


def tabu_search_of(question: Question) -> TabuSearch | None:
    """The tabu search that takes the question, if one does."""
    is_capped = question.most_sequences < question.size.subjects
    if not is_capped and len(question.assumptions.carryover) == 1:
        landscape = landscape_of(question)
        return LandscapeSearch(landscape) if landscape else None
    from .subsets.runs import SubsetSearch, suited_compromise  # which most searches can spare

    compromise = suited_compromise(question)
    return SubsetSearch(question, compromise) if compromise else None
