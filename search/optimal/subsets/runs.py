"""Which questions suit the search on subsets, and the runs that it makes for the portfolio."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle, islice
from math import ceil

import numpy as np

from tcdesign.evaluate.bounds.lower_bound import yardstick
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.question import Question
from tcdesign.search.jit.decorators import is_loaded
from tcdesign.search.optimal.incumbent import Candidate
from tcdesign.search.optimal.tabu.draws import between
from tcdesign.search.optimal.tabu.tuning import TABU_SHARE
from tcdesign.search.run_control import RunControl

from .compromise import Compromise, compromise_of
from .count_kernel import move_subjects
from .leg import Leg, ScoredDesign
from .share_kernel import exchange_picks
from .tuning import SUBSETS

ON_SUBSETS = "tabu search on subsets"
"""The `method` of a design that this search has found."""


def suited_compromise(question: Question) -> Compromise | None:
    """The question's compromise, or None if the search cannot take it or would do badly."""
    size, assumptions = question.size, question.assumptions
    has_other_ties = question.equal_groups or len(question.enrolled) or question.tally_table.size
    if has_other_ties or assumptions.criterion == MV:
        return None
    width = max(assumptions.under(x).coding(size).width for x in assumptions.carryover)
    if width * size.tests > TABU_SHARE.most_unknowns or not (compromise := compromise_of(question)):
        return None
    effects = max(len(model.contrasts) for model in compromise.models)
    has_room = question.most_sequences * (size.periods - 1) >= SUBSETS.least_room * effects
    return compromise if has_room else None


class SubsetSearch:
    """The search for one question, as a `TabuSearch` of the portfolio."""

    def __init__(self, question: Question, compromise: Compromise) -> None:
        models = question.assumptions.carryover
        yardsticks = np.array([yardstick(question.under(each)) for each in models])
        self._legs = Legs(compromise, question.size.subjects, question.most_sequences, yardsticks)
        self._scale = float(yardsticks[0]) if len(models) == 1 else 1.0
        """Turns a leg's score into the portfolio's, which under one model is the trace itself."""
        self.first_work = self.least_work = self._legs.least_work
        has_many = question.size.subjects >= SUBSETS.many_subjects * question.most_sequences
        close_gap = SUBSETS.close_gap_under_cap if has_many else SUBSETS.close_gap
        # The portfolio's gap is to the bounds, which a conflict of the models puts out of reach.
        self._close_gap = compromise.least_score * (1 + close_gap) - 1

    @property
    def is_ready(self) -> bool:
        return is_loaded(move_subjects) and is_loaded(exchange_picks)

    def is_close(self, gap: float) -> bool:
        return gap < self._close_gap

    def suffices(self, gap: float) -> bool:
        return False

    def share_of_work(self, gap: float, beside_exchange: bool) -> float:
        return SUBSETS.close_share if self.is_close(gap) else SUBSETS.wide_share

    def run(
        self,
        start: Candidate | None,
        work: float,
        target: float,
        rng: np.random.Generator,
        run_control: RunControl,
    ) -> Candidate:
        """Make one run, and return the best design seen, even if the run is cut short."""
        count = ceil(work / max(between(SUBSETS.longest_leg, rng), 2 * self.first_work))
        legs = self._legs.best_so_far(start.rows if start else None, work / count, rng)
        for best in islice(legs, count):
            if best.score * self._scale <= target or not run_control.remaining:
                break
        return Candidate(best.rows, best.score * self._scale, ON_SUBSETS)


class Legs:
    """Draws up the legs for so many subjects on at most `cap` sequences.

    A design's score is the largest, over the models, of its trace over its entry of `yardsticks`.
    """

    def __init__(self, compromise: Compromise, subjects: int, cap: int, yardsticks: Floats) -> None:
        self._compromise, self._subjects = compromise, subjects
        self._units = subjects * yardsticks
        # Under each model, the estimate has a term for each effect and test.
        terms = [model.contrasts.size for model in compromise.models]
        self._slots, self._slowness = cap, 1 + sum(terms) / SUBSETS.terms_to_double_work
        self.least_work = SUBSETS.shortest_run * self._slowness
        if cap < subjects:  # More sequences than terms could not lower the estimate.
            self._slots = min(cap, max(SUBSETS.least_slots, *terms))
            self.least_work += SUBSETS.filling_work * self._slots**3
        is_small = self._slots <= SUBSETS.most_symmetric_slots
        self._symmetries = compromise.symmetries(self._slots) if is_small else []

    def best_so_far(
        self, known: Ints | None, work: float, rng: np.random.Generator
    ) -> Iterator[ScoredDesign]:
        """Make legs of this work without end, and yield the best design after each.

        They take turns to start afresh, and to go on from the best design, which is `known` first.
        """
        best = None
        for goes_on in cycle([False, True] if known is None else [True, False]):
            leg = self._leg(work, rng, rng.uniform(0, SUBSETS.emphasis_blur))
            if goes_on and known is not None:
                found = leg.onward(known, leg.work)
            elif self._symmetries and rng.random() < SUBSETS.symmetric_share:
                found = leg.symmetric(self._symmetries[rng.integers(len(self._symmetries))])
            else:
                found = leg.afresh()
            if best is None or found.beats(best):
                best, known = found, found.rows
            yield best

    def resized(self, known: Ints, rng: np.random.Generator) -> ScoredDesign:
        """Share the subjects among the sequences of a design that has another number of them."""
        return self._leg(0, rng, emphasis_blur=0).resized(known)

    def _leg(self, work: float, rng: np.random.Generator, emphasis_blur: float) -> Leg:
        work, emphasis = max(work / self._slowness, SUBSETS.shortest_run), self._compromise.emphasis
        emphasis = emphasis + emphasis_blur * (1 / len(emphasis) - emphasis)
        return Leg(self._compromise, self._units, self._subjects, self._slots, work, emphasis, rng)
