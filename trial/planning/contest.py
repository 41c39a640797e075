"""The designs that compete to be a plan, and the rule that picks one of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.model.arrays import Floats, Ints, distinct_rows
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.trial.power.expected_data import in_proportion
from tcdesign.trial.textbook import is_williams, textbook_name

from .aim_criterion import Objective
from .allocation import Allocator, has_few_effects
from .preferences import Preferences
from .textbook_candidates import textbook_candidates
from .tuning import TUNING

TEXTBOOK = "textbook"
"""The `method` of a candidate that is a textbook design."""


@dataclass(frozen=True, eq=False)
class PlanCandidate:
    """A design that obeys the rules, with its scores."""

    design: Design
    standing: tuple[Fraction, Fraction]
    """The sort key, which is smaller for the better design."""
    values: tuple[Fraction, ...]
    """The criterion under each carryover model."""
    rows: Ints
    """The distinct sequences, as [sequence, period]."""
    counts: Ints
    """The number of subjects on each distinct sequence."""
    method: str | None
    """How the design was found."""

    @property
    def sequences(self) -> int:
        """The number of distinct sequences."""
        return len(self.rows)

    @property
    def is_textbook(self) -> bool:
        """Whether the design has a name, and its sequences' counts differ by one at most."""
        return bool(np.ptp(self.counts) <= 1 and textbook_name(self.design))

    def within(self, other: PlanCandidate, share: float) -> bool:
        """Whether this candidate is at most `share` worse than `other`, under every model."""
        factor = 1 + Fraction(str(share))
        return all(x <= factor * y for x, y in zip(self.values, other.values, strict=True))


class Contest:
    """The candidates at one n. The textbook designs are among them from the start."""

    def __init__(self, question: Question, preferences: Preferences, objective: Objective) -> None:
        self.question, self._within, self.objective = question, preferences.within, objective
        self.candidates: list[PlanCandidate] = []
        for design in textbook_candidates(question):
            self.enter(design, TEXTBOOK)
        squares = (x for x in self.candidates if preferences.williams and is_williams(x.design))
        self.williams = min(squares, key=lambda each: each.standing, default=None)
        """The Williams design that the winner must be no worse than, if there is one."""

    def scored(self, design: Design | None, method: str | None) -> PlanCandidate | None:
        """Return the design as a candidate; None if it breaks a rule, is wasteful or is
        inestimable.
        """
        question = self.question
        if design is None or not question.admits(design):
            return None
        if self.objective.wastes(question, design):
            return None
        rows, counts = distinct_rows(design.array.T)
        scores = self.objective.scores(question, design)
        return scores and PlanCandidate(design, *scores, rows, counts, method)

    def enter(self, design: Design | None, method: str | None) -> None:
        """Add a design, if it obeys the rules and is estimable under every model."""
        if all(design != each.design for each in self.candidates):
            candidate = self.scored(design, method)
            if candidate:
                self.candidates.append(candidate)

    def enter_reallocated(self, other: PlanCandidate) -> None:
        """Add the sequences of a candidate of any size, with a good allocation for this n."""
        allocator = Allocator(self.question, other.rows, self.objective)
        self.enter(allocator.design(allocator.best(other.counts)), other.method)

    def enter_resized(self, design: Design, method: str | None) -> None:
        """Add a design of any size, scaled to this n in about its own proportions."""
        rows, counts = distinct_rows(design.array.T)
        subjects = self.question.size.subjects
        shares = np.ones_like(counts) if self.question.equal_groups else counts
        counts = in_proportion(shares, subjects)
        if self.question.tally_table.size and has_few_effects(self.question):
            counts = Allocator(self.question, rows).mended(counts, improve=False)
        self.enter(Design(np.repeat(rows, counts, axis=0).T, design.tests), method)

    def _matches_williams(self, candidate: PlanCandidate) -> bool:
        return self.williams is None or candidate.within(self.williams, 0)

    @property
    def best(self) -> PlanCandidate:
        """The candidate with the best standing, among those no worse than the Williams design."""
        return min(filter(self._matches_williams, self.candidates), key=lambda x: x.standing)

    @property
    def limits(self) -> Floats:
        """For each model, the largest criterion with which a design can win."""
        limits = np.array(self.best.values, dtype=np.float64) * (1 + self._within)
        if self.williams:
            limits = np.minimum(limits, np.array(self.williams.values, dtype=np.float64))
        return limits

    @property
    def winner(self) -> PlanCandidate:
        """The candidate with the fewest sequences, among those within the margin of the best.

        A textbook design wins a tie, as it is easier to defend.
        """
        best = self.best
        near = (each for each in self.candidates if each.within(best, self._within))
        return min(
            filter(self._matches_williams, near),
            key=lambda each: (each.sequences, not each.is_textbook, each.standing),
        )

    def thin(self, checkpoint: Callable[[], None]) -> None:
        """Drop sequences from the winner one at a time, for as long as the result wins."""
        last = None
        while (winner := self.winner) is not last and winner.sequences > 2:
            checkpoint()
            last, allocator = winner, Allocator(self.question, winner.rows, self.objective)
            self.enter(allocator.design(allocator.without_one(winner.counts)), winner.method)

    def relabelled(self, candidate: PlanCandidate) -> PlanCandidate:
        """Swap interchangeable tests, so that the hardest comparisons get the least variances."""
        question, needs = self.question, self.objective.needs
        if needs is None or len(question.enrolled) or not (alike := alike_tests(question)):
            return candidate
        pairs = question.assumptions.compared(question.size.tests)
        variances = self.objective.variances(question, candidate.design)
        by_pair = dict(zip(map(frozenset, pairs), variances, strict=True))

        def weakest_first(sources: list[int]) -> list[float]:
            """Return each variance × need, largest first, if treatment i replaced `sources[i]`."""
            own = np.array([by_pair[frozenset((sources[i], sources[j]))] for i, j in pairs])
            return sorted((float(f"{x:.9g}") for x in own * needs), reverse=True)

        sources, before = list(range(question.size.tests + 1)), None
        while sources != before:
            before = sources
            for i, j in combinations(alike, 2):
                other = sources.copy()
                other[i], other[j] = other[j], other[i]
                sources = min(sources, other, key=weakest_first)
        design = Design(np.argsort(sources)[candidate.design.array], question.size.tests)
        if design == candidate.design:
            return candidate
        return self.scored(design, candidate.method) or candidate

    def evened(self, winner: PlanCandidate) -> PlanCandidate:
        """Return the winner, reallocated to help its weakest comparison if that costs little."""
        best, needs = self.best, self.objective.needs
        if needs is None or winner.is_textbook or self.objective.weakest:
            return winner
        limits = np.minimum(
            np.array(winner.values, dtype=np.float64) * (1 + TUNING.evening_cost),
            np.array(best.values, dtype=np.float64) * (1 + self._within),
        )
        allocator = Allocator(self.question, winner.rows, self.objective)
        counts = allocator.evened(winner.counts, needs, limits.tolist())
        even = self.scored(allocator.design(counts), winner.method)
        fits = even and even.within(best, self._within) and self._matches_williams(even)
        return even if even and fits else winner

    def fairest(self, winner: PlanCandidate, spares: Iterable[PlanCandidate]) -> PlanCandidate:
        """Return the winner, adjusted to help its weakest comparison; or else one of the `spares`.

        The spares have a few more sequences. They are asked for only while the weakest comparison
        is clearly worse than in the best design.
        """
        chosen, needs = self.evened(self.relabelled(winner)), self.objective.needs
        if needs is None or winner.is_textbook:
            return chosen

        def weakest(candidate: PlanCandidate) -> float:
            variances = self.objective.variances(self.question, candidate.design)
            return float((np.array(variances) * needs).max())

        best, reached, others = self.best, weakest(chosen), iter(spares)
        enough = weakest(self.relabelled(best)) * (1 + self._within * TUNING.weakest_margin)
        while reached > enough and (spare := next(others, None)):
            if spare.within(best, self._within) and self._matches_williams(spare):
                spare = self.evened(self.relabelled(spare))
                if (value := weakest(spare)) < reached * (1 - TUNING.evening_cost):
                    chosen, reached = spare, value
        return chosen
