"""Which sums there are to branch on, and where to split a box."""

from __future__ import annotations

from itertools import combinations_with_replacement, product

import numpy as np

from ....model.arrays import Floats, Ints
from ....model.question import Question

_WHOLE = 0.01
"""A value this near a whole number is not worth a split."""


def branching_sums(question: Question, rows: Ints) -> Ints:
    """The sums that make up the information. Most of the gap is that they must be whole.

    They are the replications, those before the last period and those in each, the successions,
    and the pairs of treatments within a subject.
    """
    treatments = range(question.size.tests + 1)
    cells = (rows.T[None] == np.array(treatments)[:, None, None]).astype(np.int64)
    given = cells.sum(axis=1)
    sums = [*given, *cells[:, :-1].sum(axis=1), *cells.reshape(-1, len(rows))]
    sums += ((cells[a, :-1] * cells[b, 1:]).sum(axis=0) for a, b in product(treatments, repeat=2))
    sums += (
        given[a] * (given[a] - 1) // 2 if a == b else given[a] * given[b]
        for a, b in combinations_with_replacement(treatments, 2)
    )
    every = np.array(sums, dtype=np.int64)
    return np.compress((every != 0).sum(axis=1) > 1, every, axis=0)


def choose_splits(
    question: Question, count: int, boxes: Ints, values: Floats, freedoms: Floats
) -> tuple[Ints, Ints]:
    """For each box a variable, and the last value of its lower part. `count` of them are counts.

    It is the one for which the product of the costs of rounding down and up is largest.
    """
    low, high, n = boxes[:, 0], boxes[:, 1], question.size.subjects
    inside = np.clip(values, low, high)
    below = np.minimum(np.floor(inside), high - 1)
    spread = (inside - below) * (below + 1 - inside)
    # With nothing fractional, a split of its largest count parts a design from its neighbours.
    scores = (spread + (inside - low) / n) / 2
    scores[:, count:] = -1
    fractional = (freedoms > 0) & (spread > _WHOLE)
    scores[fractional] = 1 + spread[fractional] / np.sqrt(freedoms[fractional])
    if question.most_sequences < n or question.equal_groups:
        # Which sequences are used comes first, as the bound knows nothing of groups.
        undecided = (low[:, :count] == 0) & (inside[:, :count] > _WHOLE)
        scores[:, :count][undecided] = 1e30 * inside[:, :count][undecided]
        below[:, :count][undecided] = 0
    variables = np.where(low < high, scores, -2).argmax(axis=1)
    return variables, below[np.arange(len(boxes)), variables].astype(np.int64)
