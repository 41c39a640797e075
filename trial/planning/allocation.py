"""Sharing subjects among given sequences, in floating point. The referee has the last word."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, islice
from math import comb

import numpy as np

from tcdesign.evaluate.conflicts import group_counts
from tcdesign.evaluate.variance.floating import LinearModel
from tcdesign.model.arrays import Bools, Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.trial.power.least_squares import weights_alone

from .aim_criterion import LATER_MODELS, Objective

_RIDGE = 1e-9
"""Makes a singular information invertible, and an inestimable variance huge."""
_WIDEST = 64
"""With more columns than this, a recount takes as long as a search."""
_ENTRIES_AT_ONCE = 4_000_000
_MOST_LISTED, _MOST_SETS, _SETS_AT_ONCE = 300, 60_000, 500
"""Past the first two, a search does not try every design."""
_SHORTLIST = 5
"""Moves are tried between so many of the best sequences to add to, and to take from."""
_SHARPNESS = 32
"""A norm this high follows the largest variance, but still falls when one of two equals does."""
_SHAKEN = 4
_DETOURS = 3
"""For each tally, the moves that may leave it no nearer 0."""
_DIGITS = 7
"""Scores are rounded, so that counts which are equally good keep their order on every machine."""


def is_narrow(question: Question) -> bool:
    """Whether counts are cheap to score."""
    assumptions = question.assumptions
    widths = (assumptions.under(x).coding(question.size).width for x in assumptions.carryover)
    return max(widths) <= _WIDEST


def can_recount(question: Question) -> bool:
    """Whether the rules hold for any counts on allowed sequences, and counts are cheap to score."""
    tied = question.equal_groups or len(question.enrolled) or question.tally_table.size
    return not tied and is_narrow(question)


def is_hopeless(question: Question) -> bool:
    """Whether the sets of sequences are few, and none of them seems to be estimable.

    A search would prove that in exact arithmetic, which can take a minute.
    """
    rows = question.sequences.listed(_MOST_LISTED)
    if rows is None or len(question.enrolled) or not (counts := group_counts(question)):
        return False
    if comb(len(rows), counts[-1]) > _MOST_SETS:
        return False
    recount, sets = Recount(question, rows), combinations(range(len(rows)), counts[-1])
    while some := list(islice(sets, _SETS_AT_ONCE)):
        if recount.estimates(np.eye(len(rows), dtype=np.int64)[some].sum(axis=1)).any():
            return False
    return True


def _fits(question: Question, rows: Ints, apart: bool) -> list[tuple[Floats, Floats]]:
    """Each sequence's information, and the contrasts: for one fit, or for one fit of each."""
    model, assumptions = LinearModel(question), question.assumptions
    if not apart:
        return [(model.informations(rows), model.contrasts)]
    matrices, pairs = model.coding.matrices(rows), assumptions.compared(question.size.tests)
    weights = (weights_alone(assumptions, rows, pair)[0] for pair in pairs)
    informations = (matrices.transpose(0, 2, 1) @ each @ matrices for each in weights)
    return [(each, model.contrasts[:, [k]]) for k, each in enumerate(informations)]


def _log_of_largest(values: Floats) -> Floats:
    """Along the last axis, and smoothed."""
    logs = _SHARPNESS * np.log(values + 1e-300)
    return np.asarray(np.logaddexp.reduce(logs, axis=-1) / _SHARPNESS)


class Recount:
    """Scores rows of counts for some sequences, under each of a question's models.

    The subjects in `held` belong to every design, beside those that are counted.
    """

    def __init__(
        self,
        question: Question,
        rows: Ints,
        objective: Objective | None = None,
        held: Ints | None = None,
    ) -> None:
        asked = [question.under(model) for model in question.assumptions.carryover]
        self._size, self._objective = question.size, objective or Objective()
        self._rows, self._held = rows, rows[:0] if held is None else held
        kinds, self._held_counts = np.unique(self._held, axis=0, return_counts=True)
        every = np.vstack([rows, kinds])
        self._tallies = question.tallies(rows)
        self._held_tally = question.tallies(self._held).sum(axis=0)
        self._models = [
            _fits(x, every, self._objective.apart and not k) for k, x in enumerate(asked)
        ]
        self._yardsticks = np.array([self._objective.yardstick(each) for each in asked])
        self._by_largest = question.assumptions.criterion == MV

    def design(self, counts: Ints) -> Design:
        """The design with these counts."""
        rows = np.vstack([self._held, np.repeat(self._rows, counts, axis=0)])
        return Design(rows.T, self._size.tests)

    def _variances(self, counts: Ints) -> Floats:
        """[row of counts, model, contrast]."""
        counts = np.hstack([counts, np.tile(self._held_counts, (len(counts), 1))])
        by_model = [np.hstack([self._fitted(counts, *x) for x in fits]) for fits in self._models]
        return np.stack(by_model, axis=1)

    def _fitted(self, counts: Ints, informations: Floats, contrasts: Floats) -> Floats:
        n, ridge, parts = self._size.subjects, _RIDGE * np.eye(len(contrasts)), []
        for part in np.array_split(counts, 1 + len(counts) * ridge.size // _ENTRIES_AT_ONCE):
            matrices = np.tensordot(part / n, informations, 1) + ridge
            parts.append((np.linalg.solve(matrices, contrasts[None]) * contrasts).sum(axis=1))
        return np.asarray(np.vstack(parts) / n)

    def _values(self, variances: Floats) -> Floats:
        if self._objective.weakest and (needs := self._objective.needs) is not None:
            return np.exp(_log_of_largest(variances * needs))
        values: Floats = variances.max(axis=2) if self._by_largest else variances.sum(axis=2)
        return values

    def estimates(self, counts: Ints) -> Bools:
        """For each row of counts, whether every contrast is estimable under every model."""
        n = self._size.subjects
        variances = self._variances(counts * n / counts.sum(axis=1, keepdims=True))
        estimable: Bools = variances.max(axis=(1, 2)) * n < 1e-4 / _RIDGE
        return estimable

    def scores(self, counts: Ints) -> Floats:
        """The largest of the models' inefficiencies, with a little of their sum to break ties."""
        ratios = self._values(self._variances(counts)) / self._yardsticks
        lead, ties = (
            (ratios[:, 0], LATER_MODELS) if self._objective.apart else (ratios.max(axis=1), 0.01)
        )
        scores: Floats = (lead + ties * ratios.sum(axis=1)).round(_DIGITS)
        return scores

    def best(self, shares: Ints, widen: bool = False) -> Ints:
        """Good counts for the question's n, starting from these proportions.

        With `widen`, sequences that have no share may get subjects too.
        """
        subjects = self._size.subjects - len(self._held)
        ends = np.rint(np.cumsum(shares) / shares.sum() * subjects).astype(np.int64)
        return self._descend(np.diff(ends, prepend=0), self.scores, widen=widen)

    def shaken(self, counts: Ints, tries: int, rng: np.random.Generator) -> Ints:
        """The best that follows from moving a few subjects at random, as one move alone may not."""
        for _ in range(tries):
            moved = rng.multivariate_hypergeometric(counts, min(_SHAKEN, int(counts.sum())))
            placed = np.bincount(rng.integers(len(counts), size=moved.sum()), minlength=len(counts))
            other = self._descend(counts - moved + placed, self.scores, widen=True)
            counts = (counts, other)[self.scores(np.array([counts, other])).argmin()]
        return counts

    def mended(self, counts: Ints, widen: bool = False, improve: bool = True) -> Ints:
        """Counts at which the rules' tallies are 0, as far as single moves lead to them.

        To `improve` them, the moves then go on for as long as they gain.
        """
        if not self._tallies.size:
            return counts
        # A tally may have to stay as far from 0 for a move, so none is visited twice.
        seen = [tally := counts @ self._tallies + self._held_tally]
        for _ in range(np.abs(tally).sum() + _DETOURS * len(tally) if tally.any() else 0):
            counts = self._best_move(counts, widen, seen)
            seen.append(tally := counts @ self._tallies + self._held_tally)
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
        """The counts after at most one move: with the tallies nearest 0, and then the best."""
        units = np.eye(len(counts), dtype=np.int64)
        gaining, losing = np.flatnonzero((counts > 0) | widen), np.flatnonzero(counts)
        tallies = self._tallies[gaining, None] - self._tallies[losing]
        tallies += counts @ self._tallies + self._held_tally
        off = np.abs(tallies).sum(axis=2).astype(np.float64)
        for each in barred:
            off[(tallies == each).all(axis=2)] = np.inf
        guess = self.scores(counts + units[gaining])[:, None] + self.scores(counts - units[losing])
        to, out = np.nonzero(off == off.min())
        tried = np.argsort(guess[to, out], kind="stable")[: _SHORTLIST**2]
        moved = counts + units[gaining[to[tried]]] - units[losing[out[tried]]]
        return np.asarray(moved[self.scores(moved).argmin()])

    def without_one(self, counts: Ints) -> Ints:
        """Good counts after the sequence that is least missed has been given up."""
        fewer = np.where(np.eye(len(counts), dtype=np.bool_), 0, counts)[counts > 0]
        scaled = fewer * counts.sum() / fewer.sum(axis=1, keepdims=True)
        return self.best(fewer[self.scores(scaled).argmin()])

    def evened(self, counts: Ints, needs: Floats, limits: Sequence[float]) -> Ints:
        """Counts that lower the largest of the analysis's variances, each times its need, while
        the criterion stays within its limit under each model."""

        def score(rows: Ints) -> Floats:
            # Per subject, so that rows with one more or one fewer compare with the limits too.
            variances = self._variances(rows) * (rows.sum(axis=1) / counts.sum())[:, None, None]
            over = np.maximum(self._values(variances) / limits - 1 + 10.0**-_DIGITS, 0).sum(axis=1)
            largest = _log_of_largest(variances[:, 0] * needs / needs.max())
            scores: Floats = (largest + np.where(over > 0, 1 + over, 0)).round(_DIGITS)
            return scores

        return self._descend(counts, score, shortlist=2 * _SHORTLIST)

    def _descend(
        self,
        counts: Ints,
        score: Callable[[Ints], Floats],
        shortlist: int = _SHORTLIST,
        widen: bool = False,
    ) -> Ints:
        """Move subjects between the sequences in use, in steps that halve, while that gains."""
        used = np.count_nonzero(counts) if widen else len(counts)
        reached, step = score(counts[None])[0], max(1, counts.sum() // (8 * used))
        while step:
            units = step * np.eye(len(counts), dtype=np.int64)
            gaining, losing = units[(counts > 0) | widen], units[counts >= step]
            gaining = gaining[np.argsort(score(counts + gaining), kind="stable")[:shortlist]]
            losing = losing[np.argsort(score(counts - losing), kind="stable")[:shortlist]]
            moved = (counts + gaining[:, None] - losing).reshape(-1, len(counts))
            if (scores := score(moved)).min() < reached:
                counts, reached = moved[scores.argmin()], scores.min()
            else:
                step //= 2
        return counts
