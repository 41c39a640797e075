"""Try every design that obeys the rules, where there are few."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from math import comb

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.evaluate.bounds.lower_bound import yardstick
from tcdesign.evaluate.variance.floating import LinearModel
from tcdesign.evaluate.variance.rank_test import Spans
from tcdesign.model.arrays import Bools, Floats, Ints, distinct_rows
from tcdesign.model.assumptions import MV
from tcdesign.model.question import Question

from .incumbent import Candidate, Incumbent
from .ridge import RIDGE

# Stored proofs are repeated within these limits, so none of them may ever be lowered.
_MOST_SEQUENCES = 300
_MOST_DESIGNS = 60_000
_MOST_PAPER_SUBJECTS = 12
_MOST_ENTRIES = 60_000_000
"""The most designs × entries of an information matrix, except under the paper's model."""
_CHUNK_ENTRIES = 1_000_000
"""The floats that are scored at once: 8 MB, or some milliseconds between checkpoints."""
_SCORE_ERROR = 1e-6
"""The share by which a floating-point score may exceed the exact one."""


@dataclass(frozen=True)
class Enumeration:
    """The outcome of trying every design."""

    best: Ints | None
    """The best design as subjects × periods; None if no estimable design obeys the rules."""


def _splits(question: Question, sequences: int) -> dict[int, Ints] | None:
    """For each number of sequences in use, every way to share the new subjects among them.

    Returns None if that makes too many designs to try.
    """
    new = question.size.subjects - len(question.enrolled)
    equal = question.equal_groups and not len(question.enrolled)
    most = min(sequences, new, question.most_sequences)
    used = [k for k in range(1, most + 1) if not equal or new % k == 0]
    designs = sum(comb(sequences, k) * (1 if equal else comb(new - 1, k - 1)) for k in used)
    assumptions = question.assumptions
    widths = [assumptions.under(x).coding(question.size).width for x in assumptions.carryover]
    too_wide = designs * sum(x * x for x in widths) > _MOST_ENTRIES and not question.is_paper
    if designs > _MOST_DESIGNS or too_wide:
        return None
    if equal:
        return {k: np.full((1, k), new // k) for k in used}
    return {k: np.diff([(0, *x, new) for x in combinations(range(1, new), k - 1)]) for k in used}


def _designs(sequences: int, splits: dict[int, Ints], chunk: int) -> Iterator[Floats]:
    """Yield all designs in chunks, each an array of designs × sequences that counts subjects."""
    for used, shares in splits.items():
        supports = np.array(list(combinations(range(sequences), used)))
        total = len(supports) * len(shares)
        for first in range(0, total, chunk):
            support, share = np.divmod(np.arange(first, min(total, first + chunk)), len(shares))
            counts = np.zeros((len(support), sequences))
            np.put_along_axis(counts, supports[support], shares[share], axis=1)
            yield counts


def _grouped_rightly(question: Question, rows: Ints, counts: Floats) -> Bools:
    """Which designs obey the rules on groups, once the enrolled subjects are counted in."""
    known, copies = distinct_rows(question.enrolled)
    same = (known[:, None] == rows).all(axis=2)
    apart = np.tile(copies[~same.any(axis=1)], (len(counts), 1))
    sizes = np.hstack([counts + copies @ same, apart])
    groups = np.count_nonzero(sizes, axis=1)
    equal = sizes.max(axis=1) * groups == question.size.subjects
    return np.asarray((groups <= question.most_sequences) & (equal | (not question.equal_groups)))


class _Scorer:
    """Scores designs under one model in floating point. The ridge can only lower a score."""

    def __init__(self, question: Question, rows: Ints, unit: float) -> None:
        model = LinearModel(question)
        self._informations, self._contrasts = model.informations(rows), model.contrasts
        self._base = model.information(question.enrolled) + RIDGE * np.eye(model.width)
        self._unit, self._by_largest = unit, question.assumptions.criterion == MV

    def scores(self, counts: Floats) -> Floats:
        information = self._base + np.tensordot(counts, self._informations, 1)
        variances = (np.linalg.solve(information, self._contrasts) * self._contrasts).sum(axis=1)
        values: Floats = variances.max(axis=1) if self._by_largest else variances.sum(axis=1)
        return values / self._unit


def exhaust(question: Question, checkpoint: Callable[[], None]) -> Enumeration | None:
    """The best of all designs; None if there are too many to try.

    Designs go to the referee in the order of their scores, until the score alone exceeds the best
    exact value. `checkpoint` is called often, and may raise.
    """
    size, enrolled, models = question.size, question.enrolled, question.assumptions.carryover
    if question.is_paper and size.subjects > _MOST_PAPER_SUBJECTS:
        return None
    rows = question.sequences.listed(_MOST_SEQUENCES)
    if rows is None or (splits := _splits(question, len(rows))) is None:
        return None
    scorers = [
        _Scorer(each, rows, yardstick(each) if len(models) > 1 else 1)
        for each in map(question.under, models)
    ]
    tallies, wanted = question.tallies(rows), -question.tally_totals(enrolled)
    # Tests that are alike can be renamed so that they are in the order of their replication.
    alike = np.array(() if len(enrolled) else alike_tests(question), dtype=np.int64)
    steps = np.diff((rows[:, :, None] == alike).sum(axis=1), axis=1)
    chunk = _CHUNK_ENTRIES // (question.assumptions.coding(size).width ** 2 + len(rows)) + 1
    kept, scores = [np.zeros((0, len(rows)), dtype=np.int32)], [np.zeros(0)]
    for counts in _designs(len(rows), splits, chunk):
        checkpoint()
        counts = counts[
            (counts @ tallies == wanted).all(axis=1) & (counts @ steps <= 0).all(axis=1)
        ]
        if len(enrolled) and (question.equal_groups or question.most_sequences < size.subjects):
            counts = counts[_grouped_rightly(question, rows, counts)]
        kept.append(counts.astype(np.int32))
        scores.append(np.max([scorer.scores(counts) for scorer in scorers], axis=0))
    designs, every_score, best = np.vstack(kept), np.concatenate(scores), Incumbent(question)
    spans = [Spans(question.under(model), rows) for model in models]
    for index in np.argsort(every_score, kind="stable"):
        checkpoint()
        if every_score[index] > best.score * (1 + _SCORE_ERROR):
            break
        used = np.flatnonzero(designs[index]).tolist()
        if not all(each.estimate(used) for each in spans):  # quicker than the variances would be
            continue
        whole = np.vstack([enrolled, np.repeat(rows, designs[index], axis=0)])
        best.offer(Candidate(whole, 0.0, "exhaustion"))
    return Enumeration(None if best.candidate is None else best.candidate.rows)
