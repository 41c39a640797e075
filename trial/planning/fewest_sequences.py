"""Finding a winner on the fewest sequences, by the search on subsets.

It bisects on a *cap*, which is the most sequences that a design may have. A try under one cap
succeeds if its design is within the user's margin of the contest's best. It is made of *legs*,
which are searches of some milliseconds, and ends once it has succeeded or is clearly failing.

The *compromise* is the best design if subjects could be split into fractions. Real designs that
are near it leave little to gain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from math import ceil, inf, sqrt

import numpy as np

from tcdesign.evaluate.conflicts import group_counts
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.search.optimal.subsets.compromise import Compromise
from tcdesign.search.optimal.subsets.leg import ScoredDesign
from tcdesign.search.optimal.subsets.runs import ON_SUBSETS, Legs

from .contest import Contest, PlanCandidate
from .preferences import Preferences
from .tuning import TUNING

_LEAST_MARGIN = 0.005
"""Under a smaller margin, a cap still looks hopeless only as it would under this one."""


class FewestSequences:
    """The tries of one contest. The same contest and seed give the same designs."""

    def __init__(
        self,
        contest: Contest,
        compromise: Compromise,
        preferences: Preferences,
        checkpoint: Callable[[], None],
    ) -> None:
        self._contest, self._compromise, self._checkpoint = contest, compromise, checkpoint
        self._effort, self._rng = preferences.effort, np.random.default_rng(preferences.seed)
        self._hopeless = 1 + TUNING.hopeless_margins * max(preferences.within, _LEAST_MARGIN)
        self._found: dict[int, ScoredDesign] = {}
        """The best design under each cap that was tried. A score of 1 just meets the limits."""

    @property
    def _gap(self) -> float:
        """The share by which the contest's best design misses the compromise."""
        contest = self._contest
        if not contest.candidates:
            return inf
        traces = np.array(contest.best.values, dtype=np.float64)
        return self._compromise.gap(traces, contest.question.size.subjects)

    @property
    def is_near_compromise(self) -> bool:
        """Whether the best design is so near the compromise that no search can gain much."""
        return self._gap < TUNING.near_gap

    def keeps_up_with(self, anchor: FewestSequences) -> bool:
        """Whether the best design is nearly as good, for its size, as that of the anchor."""
        return self._gap < anchor._gap + TUNING.near_gap

    def search(self, usual: int, boost: float) -> None:
        """Enter the design under the least cap that succeeds.

        `usual` is about the number of sequences of a good design, and `boost` multiplies the legs.
        """
        contest, legs = self._contest, ceil(TUNING.legs_for_a_cap * boost * self._effort)
        failed, met = group_counts(contest.question)[0] - 1, contest.winner.sequences
        # A textbook design seldom has a match on fewer sequences, which one try shows.
        cap = met - 1 if contest.winner.is_textbook else round(TUNING.first_cap * usual)
        while met - failed > 1:
            cap = min(max(cap, failed + 1), met - 1)
            nearest = self._found.get(met)
            found = self._try(cap, nearest.rows if nearest else None, legs)
            failed, met = (failed, cap) if found.score <= 1 else (cap, met)
            middle, stride = sqrt(max(failed, 1) * met), TUNING.longest_stride
            cap = round(min(max(middle, cap / stride), cap * stride))
        if met in self._found:
            self._try(met, self._found[met].rows, ceil(legs * TUNING.polishing_multiple), target=0)
            self._enter(self._found[met], reallocate=True)

    def search_from(self, anchor: FewestSequences) -> None:
        """Do the work of `search` quickly, with the designs that another size has found.

        It gives up if the anchor's best design, resized, falls behind (see `keeps_up_with`).
        """
        contest, theirs = self._contest, anchor._contest
        best = theirs.best
        resized = self._resized(best.sequences, best.design.array.T)
        self._enter(resized, reallocate=best.sequences <= TUNING.most_reallocated)
        if not self.keeps_up_with(anchor):
            return
        cap, known = theirs.winner.sequences, theirs.winner.design.array.T
        if (near_miss := anchor._found.get(cap - 1)) and cap <= contest.winner.sequences:
            fewer = self._resized(cap - 1, near_miss.rows)
            if fewer.score <= 1:
                self._enter(fewer, reallocate=True)
                return
        found, legs = self._resized(cap, known), ceil(TUNING.legs_after_resizing * self._effort)
        while cap < contest.winner.sequences:
            if found.score > 1:
                found = self._try(cap, found.rows, legs)
            if found.score <= 1:
                self._enter(found, reallocate=True)
                return
            cap += 1 + (cap - theirs.winner.sequences) // 3  # the strides grow slowly

    def spares(self) -> Iterator[PlanCandidate]:
        """Yield designs on a few more sequences than the winner's, without entering them."""
        contest, winner = self._contest, self._contest.winner
        known, legs = winner.design.array.T, ceil(TUNING.legs_after_resizing * self._effort)
        most = min(winner.sequences + TUNING.spare_sequences, contest.best.sequences)
        for cap in range(winner.sequences + 1, most + 1):
            known = self._try(cap, known, legs, target=0).rows
            if spare := contest.scored(Design(known.T, contest.question.size.tests), ON_SUBSETS):
                yield spare

    def _legs(self, cap: int) -> Legs:
        contest = self._contest
        subjects = contest.question.size.subjects
        limits = contest.limits if contest.candidates else self._compromise.least_traces / subjects
        return Legs(self._compromise, subjects, cap, limits)

    def _resized(self, cap: int, known: Ints) -> ScoredDesign:
        self._checkpoint()
        return self._legs(cap).resized(known, self._rng)

    def _try(self, cap: int, known: Ints | None, most_legs: int, target: float = 1) -> ScoredDesign:
        """Search under a cap until the score reaches `target`, or hope or the legs run out."""
        legs = self._legs(cap)
        tries = legs.best_so_far(known, legs.least_work, self._rng)
        for made, found in enumerate(islice(tries, most_legs), 1):
            self._checkpoint()
            is_hopeless = (
                made >= TUNING.share_before_giving_up * most_legs and found.score > self._hopeless
            )
            if found.score <= target or is_hopeless:
                break
        if cap not in self._found or found.beats(self._found[cap]):
            self._found[cap] = found
        return found

    def _enter(self, found: ScoredDesign, reallocate: bool) -> None:
        """Enter a design. With `reallocate`, its subjects are also moved by the exact criterion."""
        contest, known = self._contest, len(self._contest.candidates)
        contest.enter(Design(found.rows.T, contest.question.size.tests), ON_SUBSETS)
        for each in contest.candidates[known:] if reallocate else ():
            contest.enter_reallocated(each)
