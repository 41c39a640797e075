"""Finding a good allocation: how many subjects to put on each of some given sequences.

An allocation is a vector of counts, one for each sequence. It is improved by moving subjects from
one sequence to another. The scores here are in floating point and only guide the moves: `contest`
checks and scores the resulting designs afresh.

A *tally* is a sum over a design's cells that a rule requires to be 0 (see `Rule.tallies`).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, islice
from math import comb

import numpy as np

from tcdesign.evaluate.conflicts import group_counts
from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.trial.power.expected_data import in_proportion

from .aim_criterion import Objective
from .allocation_variances import RIDGE, informations_for
from .tuning import TUNING

_SETS_AT_ONCE = 500
"""The sets of sequences that are tried for estimability in one batch."""
_DIGITS = 7
"""The decimals to which scores are rounded, so that equal allocations tie on every machine."""


def has_few_effects(question: Question) -> bool:
    """Whether each of the question's models is small enough to score allocations cheaply."""
    assumptions = question.assumptions
    widths = (assumptions.under(x).coding(question.size).width for x in assumptions.carryover)
    return max(widths) <= TUNING.most_effects


def can_reallocate(question: Question) -> bool:
    """Whether subjects may move freely among allowed sequences, and moves are cheap to score."""
    counts_are_ruled = question.equal_groups or len(question.enrolled) or question.tally_table.size
    return not counts_are_ruled and has_few_effects(question)


def seems_inestimable(question: Question) -> bool:
    """Whether no allowed set of sequences is estimable, as far as floating point can tell.

    It is False if the sets are too many to try. True is no proof, but it spares a search that could
    take a minute to prove it.
    """
    rows = question.sequences.listed(TUNING.most_listed_sequences)
    if rows is None or len(question.enrolled) or not (counts := group_counts(question)):
        return False
    if comb(len(rows), counts[-1]) > TUNING.most_sequence_sets:
        return False
    allocator, sets = Allocator(question, rows), combinations(range(len(rows)), counts[-1])
    while some := list(islice(sets, _SETS_AT_ONCE)):
        if allocator.are_estimable(np.eye(len(rows), dtype=np.int64)[some].sum(axis=1)).any():
            return False
    return True


def _log_of_largest(values: Floats) -> Floats:
    """Return a smooth stand-in for the logarithm of the largest value along the last axis."""
    logs = TUNING.sharpness * np.log(values + 1e-300)
    return np.asarray(np.logaddexp.reduce(logs, axis=-1) / TUNING.sharpness)


def _moves(gaining: Ints, losing: Ints, shortlist: int, sequences: int) -> Ints:
    """Return changes of the counts, given the sequences to add to and take from, the best first.

    A move is from one shortlisted sequence to another. Where the sequences are many, so are the
    moves that gain, so the best 4, 8, 16, … of them are also tried together.
    """
    to, out = (each[:shortlist, None] == np.arange(sequences) for each in (gaining, losing))
    moves = list((to[:, None].astype(np.int64) - out).reshape(-1, sequences))
    together = 4
    while together <= TUNING.most_moving_share * min(len(gaining), len(losing)):
        added, taken = (np.bincount(x[:together], minlength=sequences) for x in (gaining, losing))
        moves.append(added - taken)
        together *= 2
    return np.array(moves)


class Allocator:
    """Scores and improves allocations to the sequences in `rows`, under all a question's models.

    `rows` is [sequence, period]. The subjects in `enrolled` belong to every design, beside those
    who are allocated. The scoring methods take many allocations at once, as [allocation, sequence].
    With `widen`, a method may also put subjects on sequences that have none.
    """

    def __init__(
        self,
        question: Question,
        rows: Ints,
        objective: Objective | None = None,
        enrolled: Ints | None = None,
    ) -> None:
        by_model = [question.under(model) for model in question.assumptions.carryover]
        self._size, self._objective = question.size, objective or Objective()
        self._rows, self._enrolled = rows, rows[:0] if enrolled is None else enrolled
        so_far = None
        if len(self._enrolled):
            so_far = self._objective.as_run(Design(self._enrolled.T, self._size.tests))
        self._tallies = question.tallies(rows)
        self._enrolled_tally = question.tally_totals(self._enrolled)
        self._models = [
            informations_for(x, rows, so_far, self._objective.apart and not k)
            for k, x in enumerate(by_model)
        ]
        self._yardsticks = np.array([self._objective.yardstick(each) for each in by_model])
        self._by_largest = question.assumptions.criterion == MV

    def design(self, counts: Ints) -> Design:
        """Return the design with the enrolled subjects and this allocation."""
        rows = np.vstack([self._enrolled, np.repeat(self._rows, counts, axis=0)])
        return Design(rows.T, self._size.tests)

    def _variances(self, counts: Ints) -> Floats:
        """Return the variances of many allocations, as [allocation, model, contrast]."""
        by_model = [np.hstack([x.variances(counts) for x in each]) for each in self._models]
        return np.stack(by_model, axis=1)

    def _variances_after(self, counts: Ints, step: int) -> Floats:
        """Return the `_variances` after adding `step` subjects to one sequence, for each sequence.

        A second array, of the same form, has those after taking them away.
        """
        changes = np.array([step, -step])
        by_model = [
            np.concatenate([x.variances_after(counts, changes) for x in each], axis=2)
            for each in self._models
        ]
        return np.stack(by_model, axis=2)

    def _criteria(self, variances: Floats) -> Floats:
        """Reduce the result of `_variances` to the criterion, as [allocation, model]."""
        if self._objective.weakest and (needs := self._objective.needs) is not None:
            return np.exp(_log_of_largest(variances * needs))
        values: Floats = variances.max(axis=2) if self._by_largest else variances.sum(axis=2)
        return values

    def are_estimable(self, counts: Ints) -> Bools:
        """Return, for each allocation, whether every contrast is estimable under every model."""
        n = self._size.subjects
        variances = self._variances(counts * n / counts.sum(axis=1, keepdims=True))
        estimable: Bools = variances.max(axis=(1, 2)) * n < 1e-4 / RIDGE
        return estimable

    def scores(self, counts: Ints) -> Floats:
        """Return a score for each allocation, which is smaller for the better one.

        The score is the worst of the models' criteria, each over its yardstick, with a little of
        their sum to break ties. For two treatments at a time, the analysis model replaces the
        worst.
        """
        return self._scores_of(self._variances(counts))

    def _scores_of(self, variances: Floats) -> Floats:
        """Return `scores`, given the allocations' `_variances`."""
        ratios = self._criteria(variances) / self._yardsticks
        if self._objective.apart:
            lead, ties = ratios[:, 0], TUNING.later_models_weight
        else:
            lead, ties = ratios.max(axis=1), TUNING.tie_weight
        scores: Floats = (lead + ties * ratios.sum(axis=1)).round(_DIGITS)
        return scores

    def best(self, shares: Ints, widen: bool = False) -> Ints:
        """Return a good allocation for the question's n, starting from the proportions `shares`."""
        subjects = self._size.subjects - len(self._enrolled)
        return self._descend(in_proportion(shares, subjects), self._scores_of, widen=widen)

    def shaken(self, counts: Ints, tries: int, rng: np.random.Generator) -> Ints:
        """Return the best allocation from `tries` restarts, which escape a local minimum.

        Each restart moves a few subjects of the best allocation at random, and improves the result.
        """
        for _ in range(tries):
            moved = rng.multivariate_hypergeometric(
                counts, min(TUNING.subjects_shaken, int(counts.sum()))
            )
            placed = np.bincount(rng.integers(len(counts), size=moved.sum()), minlength=len(counts))
            other = self._descend(counts - moved + placed, self._scores_of, widen=True)
            counts = (counts, other)[self.scores(np.array([counts, other])).argmin()]
        return counts

    def mended(self, counts: Ints, widen: bool = False, improve: bool = True) -> Ints:
        """Return the allocation after moves that bring the tallies to 0. They may fail to.

        With `improve`, moves that keep the tallies at 0 then go on for as long as they gain.
        """
        if not self._tallies.size:
            return counts
        # Some moves cannot bring the tallies nearer 0. Barring the tallies seen prevents cycles.
        seen = [tally := counts @ self._tallies + self._enrolled_tally]
        for _ in range(np.abs(tally).sum() + TUNING.detours * len(tally) if tally.any() else 0):
            counts = self._best_move(counts, widen, seen)
            seen.append(tally := counts @ self._tallies + self._enrolled_tally)
            if not tally.any():
                break
        reached = self.scores(counts[None])[0]
        while improve and not tally.any():
            moved = self._best_move(counts, widen, [])
            if not (score := self.scores(moved[None])[0]) < reached:
                break
            counts, reached = moved, score
        return counts

    def _best_move(self, counts: Ints, widen: bool, barred: Sequence[Ints]) -> Ints:
        """Return the allocation after moving one subject at most, to tallies that are not `barred`.

        Of the moves that leave the tallies nearest 0, the one with the best score is made.
        """
        units = np.eye(len(counts), dtype=np.int64)
        gaining, losing = np.flatnonzero((counts > 0) | widen), np.flatnonzero(counts)
        tallies = self._tallies[gaining, None] - self._tallies[losing]
        tallies += counts @ self._tallies + self._enrolled_tally
        distance = np.abs(tallies).sum(axis=2).astype(np.float64)
        for each in barred:
            distance[(tallies == each).all(axis=2)] = np.inf
        guess = self.scores(counts + units[gaining])[:, None] + self.scores(counts - units[losing])
        to, out = np.nonzero(distance == distance.min())
        tried = np.argsort(guess[to, out], kind="stable")[: TUNING.shortlist**2]
        moved = counts + units[gaining[to[tried]]] - units[losing[out[tried]]]
        return np.asarray(moved[self.scores(moved).argmin()])

    def without_one(self, counts: Ints) -> Ints:
        """Return a good allocation that leaves empty the sequence that is least missed."""
        fewer = np.where(np.eye(len(counts), dtype=np.bool_), 0, counts)[counts > 0]
        scaled = fewer * counts.sum() / fewer.sum(axis=1, keepdims=True)
        return self.best(fewer[self.scores(scaled).argmin()])

    def evened(self, counts: Ints, needs: Floats, limits: Sequence[float]) -> Ints:
        """Return an allocation that helps the weakest comparison.

        It lowers the largest variance × need under the analysis model, while the criterion under
        each model stays within that model's entry of `limits`.
        """

        def score(variances: Floats) -> Floats:
            over = np.maximum(self._criteria(variances) / limits - 1 + 10.0**-_DIGITS, 0).sum(
                axis=1
            )
            largest = _log_of_largest(variances[:, 0] * needs / needs.max())
            scores: Floats = (largest + np.where(over > 0, 1 + over, 0)).round(_DIGITS)
            return scores

        return self._descend(counts, score, shortlist=2 * TUNING.shortlist)

    def _descend(
        self,
        counts: Ints,
        score: Callable[[Floats], Floats],
        shortlist: int = TUNING.shortlist,
        widen: bool = False,
    ) -> Ints:
        """Move subjects between sequences for as long as that lowers `score`.

        `score` takes a result of `_variances`. Many subjects move together at first. Their number
        is halved whenever no move gains.
        """
        used, subjects = int(np.count_nonzero(counts)) if widen else len(counts), int(counts.sum())
        reached = score(self._variances(counts[None]))[0]
        step = max(1, subjects // (8 * used))
        while step:
            with_more, with_fewer = self._variances_after(counts, step)
            gaining, losing = np.flatnonzero((counts > 0) | widen), np.flatnonzero(counts >= step)
            # These allocations have other totals, so their variances are scaled back to this one.
            gains = score(with_more[gaining] * (subjects + step) / subjects)
            losses = score(with_fewer[losing] * (subjects - step) / subjects)
            gaining = gaining[np.argsort(gains, kind="stable")]
            losing = losing[np.argsort(losses, kind="stable")]
            moved = counts + step * _moves(gaining, losing, shortlist, len(counts))
            if (scores := score(self._variances(moved))).min() < reached:
                counts, reached = moved[scores.argmin()], scores.min()
            else:
                step //= 2
        return counts
