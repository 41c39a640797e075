"""Which sums there are to branch on, and where to split a box."""

from __future__ import annotations

from itertools import combinations_with_replacement, product

import numpy as np

from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.question import Question

from .tuning import PROVER

_UNUSED = 0.01
"""A sequence with fewer subjects than this in a fractional design counts as unused."""
_LEAST_GAP = 1e-12
"""The floor of a box's gap. Costs are divided by the gap, which is 0 for a box that ties."""


def branching_sums(question: Question, rows: Ints) -> Ints:
    """The sums of counts that make up the information matrix, as an array of sums × sequences.

    Branching on them pays, because a fractional design gains most from their not being whole.

    They are the replications, those before the last period and those in each, the successions,
    the pairs of treatments within a subject, and those pairs that end in the last period. With
    many alike tests they are also the subjects with each pattern.
    """
    treatments = range(question.size.tests + 1)
    cells = (rows.T[None] == np.array(treatments)[:, None, None]).astype(np.int64)
    given, carried = cells.sum(axis=1), cells[:, :-1].sum(axis=1)
    sums = [*given, *carried, *cells.reshape(-1, len(rows))]
    sums += ((cells[a, :-1] * cells[b, 1:]).sum(axis=0) for a, b in product(treatments, repeat=2))
    sums += (
        given[a] * (given[a] - 1) // 2 if a == b else given[a] * given[b]
        for a, b in combinations_with_replacement(treatments, 2)
    )
    sums += (carried[a] * cells[b, -1] for a, b in product(treatments, repeat=2))
    if len(alike_tests(question)) >= PROVER.least_tests_for_patterns and rows.shape[1] > 2:
        sums += list(_pattern_sums(rows))
    every = np.array(sums, dtype=np.int64)
    return np.compress((every != 0).sum(axis=1) > 1, every, axis=0)


def _pattern_sums(rows: Ints) -> Ints:
    """[pattern, sequence]: 1 if it has the pattern. A *pattern* is a sequence up to renaming.

    No renaming changes these sums, so a split on one settles t! cases at once.
    """
    first_period = (rows[:, :, None] == rows[:, None, :]).argmax(axis=2)
    patterns, pattern = np.unique(
        np.where(rows == 0, -1, first_period), axis=0, return_inverse=True
    )
    return np.eye(len(patterns), dtype=np.int64)[:, pattern.ravel()]


def choose_splits(
    question: Question, count: int, boxes: Ints, values: Floats, freedoms: Floats, gaps: Floats
) -> tuple[Ints, Ints]:
    """Choose for each box a variable to split, and the highest value of its lower part.

    The first `count` variables are counts, and the rest are sums.

    The chosen variable has the largest product of the costs of rounding down and up. A cost counts
    only up to the box's gap, which is the share of the best trace that its bound lacks.
    """
    low, high, n = boxes[:, 0], boxes[:, 1], question.size.subjects
    inside = np.clip(values, low, high)
    below = np.minimum(np.floor(inside), high - 1)
    moves = np.stack([inside - below, below + 1 - inside])
    spread = moves.prod(axis=0)
    # With nothing fractional, a split of its largest count parts a design from its neighbours.
    scores = (spread + (inside - low) / n) / 2
    scores[:, count:] = -1
    fractional = (freedoms > 0) & (spread > 0)
    costs = moves**2 / np.where(fractional, 2 * freedoms, np.inf)
    shares = np.minimum(costs / np.maximum(gaps, _LEAST_GAP)[:, None], 1)
    scores[fractional] = 1 + np.sqrt(shares.prod(axis=0))[fractional]
    if question.most_sequences < n or question.equal_groups:
        # Which sequences are used comes first, as the bound knows nothing of groups.
        undecided = (low[:, :count] == 0) & (inside[:, :count] > _UNUSED)
        scores[:, :count][undecided] = 1e30 * inside[:, :count][undecided]
        below[:, :count][undecided] = 0
    variables = np.where(low < high, scores, -2).argmax(axis=1)
    return variables, below[np.arange(len(boxes)), variables].astype(np.int64)
