"""The designs that compete to be a plan, and the rule that picks one of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.trial.textbook import is_williams, textbook_name

from .aim_criterion import Objective
from .allocation import Recount, is_narrow
from .textbook_candidates import textbook_rivals

TEXTBOOK = "textbook"
_EVENING_COST = 0.003
"""Evening out the variances gains at first order and costs at second: this much buys several %."""


@dataclass(frozen=True, eq=False)
class Contender:
    """A design that obeys the rules, with its scores."""

    design: Design
    standing: tuple[Fraction, Fraction]
    values: tuple[Fraction, ...]
    """The criterion under each model."""
    rows: Ints
    counts: Ints
    method: str | None

    @property
    def sequences(self) -> int:
        """How many distinct sequences it has."""
        return len(self.rows)

    @property
    def is_textbook(self) -> bool:
        """Whether it has a name, and is evenly filled."""
        return bool(np.ptp(self.counts) <= 1 and textbook_name(self.design))

    def within(self, other: Contender, share: float) -> bool:
        """Whether it is at most this share worse than the other, under every model."""
        factor = 1 + Fraction(str(share))
        return all(x <= factor * y for x, y in zip(self.values, other.values, strict=True))


class Contest:
    """The contenders at one size. The textbook designs are in it from the start."""

    def __init__(
        self, question: Question, within: float, williams: bool, objective: Objective
    ) -> None:
        self.question, self._within, self.objective = question, within, objective
        self.contenders: list[Contender] = []
        for design in textbook_rivals(question):
            self.enter(design, TEXTBOOK)
        squares = (each for each in self.contenders if williams and is_williams(each.design))
        self.williams = min(squares, key=lambda each: each.standing, default=None)
        """The Williams design that every other has to match."""

    def _scored(self, design: Design | None, method: str | None) -> Contender | None:
        question = self.question
        if design is None or not question.admits(design):
            return None
        if self.objective.wastes(question, design):
            return None
        rows, counts = np.unique(design.array.T, axis=0, return_counts=True)
        scores = self.objective.scores(question, design)
        return scores and Contender(design, *scores, rows, counts, method)

    def enter(self, design: Design | None, method: str | None) -> None:
        """Add a design, if it obeys the rules and is estimable under every model."""
        if all(design != each.design for each in self.contenders):
            self.contenders += filter(None, [self._scored(design, method)])

    def enter_recounted(self, other: Contender) -> None:
        """Add the sequences of a design of any size, with good counts for this one."""
        recount = Recount(self.question, other.rows, self.objective)
        self.enter(recount.design(recount.best(other.counts)), other.method)

    def enter_resized(self, design: Design, method: str | None) -> None:
        """Add a design of any size, in about its own proportions."""
        rows, counts = np.unique(design.array.T, axis=0, return_counts=True)
        subjects = self.question.size.subjects
        shares = np.ones_like(counts) if self.question.equal_groups else counts
        ends = np.rint(np.cumsum(shares) / shares.sum() * subjects).astype(np.int64)
        counts = np.diff(ends, prepend=0)
        if self.question.tally_table.size and is_narrow(self.question):
            counts = Recount(self.question, rows).mended(counts, improve=False)
        self.enter(Design(np.repeat(rows, counts, axis=0).T, design.tests), method)

    def _matches_williams(self, contender: Contender) -> bool:
        return self.williams is None or contender.within(self.williams, 0)

    @property
    def best(self) -> Contender:
        """The one with the highest least efficiency."""
        return min(filter(self._matches_williams, self.contenders), key=lambda x: x.standing)

    @property
    def winner(self) -> Contender:
        """Near the best, on the fewest sequences. Among those, a name is easier to defend."""
        best = self.best
        near = (each for each in self.contenders if each.within(best, self._within))
        return min(
            filter(self._matches_williams, near),
            key=lambda each: (each.sequences, not each.is_textbook, each.standing),
        )

    def thin(self, checkpoint: Callable[[], None]) -> None:
        """Take sequences from the winner one at a time, for as long as it still wins."""
        last = None
        while (winner := self.winner) is not last and winner.sequences > 2:
            checkpoint()
            last, recount = winner, Recount(self.question, winner.rows, self.objective)
            self.enter(recount.design(recount.without_one(winner.counts)), winner.method)

    def relabelled(self, contender: Contender) -> Contender:
        """An equally good design, whose most precise tests go to the hardest comparisons."""
        question, needs = self.question, self.objective.needs
        if needs is None or len(question.enrolled) or not (alike := alike_tests(question)):
            return contender
        pairs = question.assumptions.compared(question.size.tests)
        variances = self.objective.variances(question, contender.design)
        by_pair = dict(zip(map(frozenset, pairs), variances, strict=True))

        def weakest_first(sources: list[int]) -> list[float]:
            """With each treatment in the cells of its source."""
            own = np.array([by_pair[frozenset((sources[i], sources[j]))] for i, j in pairs])
            return sorted((float(f"{x:.9g}") for x in own * needs), reverse=True)

        sources, before = list(range(question.size.tests + 1)), None
        while sources != before:
            before = sources
            for i, j in combinations(alike, 2):
                other = sources.copy()
                other[i], other[j] = other[j], other[i]
                sources = min(sources, other, key=weakest_first)
        design = Design(np.argsort(sources)[contender.design.array], question.size.tests)
        is_same = design == contender.design
        return (not is_same and self._scored(design, contender.method)) or contender

    def evened(self, winner: Contender) -> Contender:
        """The winner, with counts that favour its weakest comparison and keep it near the best."""
        best, needs = self.best, self.objective.needs
        if needs is None or winner.is_textbook or self.objective.weakest:
            return winner
        limits = np.minimum(
            np.array(winner.values, dtype=np.float64) * (1 + _EVENING_COST),
            np.array(best.values, dtype=np.float64) * (1 + self._within),
        )
        recount = Recount(self.question, winner.rows, self.objective)
        counts = recount.evened(winner.counts, needs, limits.tolist())
        even = self._scored(recount.design(counts), winner.method)
        fits = even and even.within(best, self._within) and self._matches_williams(even)
        return even if even and fits else winner
