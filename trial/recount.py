"""Sharing subjects among given sequences, in floating point. The referee has the last word."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations, islice
from math import comb

import numpy as np

from ..evaluate.appraisal import yardstick
from ..evaluate.conflicts import group_counts
from ..evaluate.linear_model import LinearModel
from ..model.arrays import Bools, Floats, Ints
from ..model.assumptions import MV
from ..model.design import Design
from ..model.question import Question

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
_DIGITS = 7
"""Scores are rounded, so that counts which are equally good keep their order on every machine."""


def can_recount(question: Question) -> bool:
    """Whether the rules hold for any counts on allowed sequences, and counts are cheap to score."""
    assumptions = question.assumptions
    widths = (assumptions.under(x).coding(question.size).width for x in assumptions.carryover)
    tied = question.equal_groups or len(question.enrolled) or question.tally_table.size
    return not tied and max(widths) <= _WIDEST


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


class Recount:
    """Scores rows of counts for some sequences, under each of a question's models."""

    def __init__(self, question: Question, rows: Ints) -> None:
        asked = [question.under(model) for model in question.assumptions.carryover]
        self._size, self._rows = question.size, rows
        self._models = [(x.informations(rows), x.contrasts) for x in map(LinearModel, asked)]
        self._yardsticks = np.array([yardstick(each) for each in asked])
        self._by_largest = question.assumptions.criterion == MV

    def design(self, counts: Ints) -> Design:
        """The design with these counts."""
        return Design(np.repeat(self._rows, counts, axis=0).T, self._size.tests)

    def _variances(self, counts: Ints) -> Floats:
        """[row of counts, model, contrast]."""
        n, by_model = self._size.subjects, []
        for informations, contrasts in self._models:
            ridge, parts = _RIDGE * np.eye(len(contrasts)), []
            for part in np.array_split(counts, 1 + len(counts) * ridge.size // _ENTRIES_AT_ONCE):
                matrices = np.tensordot(part / n, informations, 1) + ridge
                parts.append((np.linalg.solve(matrices, contrasts[None]) * contrasts).sum(axis=1))
            by_model.append(np.vstack(parts) / n)
        return np.stack(by_model, axis=1)

    def _values(self, variances: Floats) -> Floats:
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
        scores: Floats = (ratios.max(axis=1) + 0.01 * ratios.sum(axis=1)).round(_DIGITS)
        return scores

    def best(self, shares: Ints) -> Ints:
        """Good counts for the question's n, starting from these proportions."""
        ends = np.rint(np.cumsum(shares) / shares.sum() * self._size.subjects).astype(np.int64)
        return self._descend(np.diff(ends, prepend=0), self.scores)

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
            logs = _SHARPNESS * np.log(variances[:, 0] * needs / needs.max() + 1e-300)
            largest = np.logaddexp.reduce(logs, axis=1) / _SHARPNESS
            scores: Floats = (largest + np.where(over > 0, 1 + over, 0)).round(_DIGITS)
            return scores

        return self._descend(counts, score, shortlist=2 * _SHORTLIST)

    def _descend(
        self, counts: Ints, score: Callable[[Ints], Floats], shortlist: int = _SHORTLIST
    ) -> Ints:
        """Move subjects between the sequences in use, in steps that halve, while that gains."""
        reached, step = score(counts[None])[0], max(1, counts.sum() // (8 * len(counts)))
        while step:
            units = step * np.eye(len(counts), dtype=np.int64)
            gaining, losing = units[counts > 0], units[counts >= step]
            gaining = gaining[np.argsort(score(counts + gaining), kind="stable")[:shortlist]]
            losing = losing[np.argsort(score(counts - losing), kind="stable")[:shortlist]]
            moved = (counts + gaining[:, None] - losing).reshape(-1, len(counts))
            if (scores := score(moved)).min() < reached:
                counts, reached = moved[scores.argmin()], scores.min()
            else:
                step //= 2
        return counts
