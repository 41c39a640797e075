"""Finding a winner on the fewest sequences, by the search on subsets.

It bisects on the number of sequences. The search scores a design against the contest's own limits,
so each try ends as soon as it has succeeded, or is clearly failing.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice
from math import ceil, sqrt

import numpy as np

from tcdesign.evaluate.conflicts import group_counts
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.search.optimal.subsets.compromise import Compromise
from tcdesign.search.optimal.subsets.leg import Found
from tcdesign.search.optimal.subsets.runs import METHOD, Legs

from .contest import Contest
from .preferences import Preferences
from .tuning import TUNING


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
        self._hopeless = 1 + TUNING.hopeless_margins * max(preferences.within, 0.005)
        self._found: dict[int, Found] = {}
        """The best design under each cap that was tried. A score of 1 just meets the limits."""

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
            self._try(met, self._found[met].rows, ceil(legs * TUNING.polishing_legs), target=0)
            self._enter(self._found[met])

    def search_from(self, anchor: FewestSequences) -> None:
        """Do the work of `search` quickly, with the designs that another size has found."""
        contest, theirs = self._contest, anchor._contest
        best = theirs.best
        self._enter(self._resized(best.sequences, best.design.array.T), best.method)
        if not contest.candidates:
            return
        cap, known = theirs.winner.sequences, theirs.winner.design.array.T
        if cap - 1 in anchor._found and cap <= contest.winner.sequences:
            if (fewer := self._resized(cap - 1, anchor._found[cap - 1].rows)).score <= 1:
                self._enter(fewer)
                return
        found, legs = self._resized(cap, known), ceil(TUNING.legs_after_resizing * self._effort)
        while cap < contest.winner.sequences:
            if found.score > 1:
                found = self._try(cap, found.rows, legs)
            if found.score <= 1:
                self._enter(found)
                return
            cap += 1 + (cap - theirs.winner.sequences) // 3  # the strides grow slowly

    def _legs(self, cap: int) -> Legs:
        contest = self._contest
        subjects = contest.question.size.subjects
        limits = contest.limits if contest.candidates else self._compromise.least_traces / subjects
        return Legs(self._compromise, subjects, cap, limits)

    def _resized(self, cap: int, known: Ints) -> Found:
        self._checkpoint()
        return self._legs(cap).resized(known, self._rng)

    def _try(self, cap: int, known: Ints | None, most_legs: int, target: float = 1) -> Found:
        """Search under a cap until the score reaches `target`, or hope or the legs run out."""
        legs = self._legs(cap)
        tries = legs.best_so_far(known, legs.least_work, self._rng)
        for made, found in enumerate(islice(tries, most_legs), 1):
            self._checkpoint()
            is_hopeless = made >= TUNING.least_legs * most_legs and found.score > self._hopeless
            if found.score <= target or is_hopeless:
                break
        if cap not in self._found or found.beats(self._found[cap]):
            self._found[cap] = found
        return found

    def _enter(self, found: Found, method: str | None = METHOD) -> None:
        self._contest.enter(Design(found.rows.T, self._contest.question.size.tests), method)
