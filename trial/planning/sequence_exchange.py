"""Adapting a design to a special `Objective`, which the search that found the design did not use.

The subjects are allocated anew among a pool of sequences: the design's own, and others near them.
Then the sequences are dropped one at a time, and each step gives a candidate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, islice

import numpy as np

from tcdesign.model.arrays import Bools, Ints, distinct_rows
from tcdesign.model.assumptions import Contrast
from tcdesign.model.design import Design
from tcdesign.model.question import Question

from .aim_criterion import Objective
from .allocation import Allocator, has_few_effects
from .tuning import TUNING


def _with_swaps(question: Question, rows: Ints, pairs: Iterable[Contrast]) -> Ints:
    """Return the allowed sequences among `rows`, and among their copies with a pair swapped."""
    swapped = [np.where(rows == a, b, np.where(rows == b, a, rows)) for a, b in pairs]
    every = np.vstack([rows, *swapped])
    distinct = dict.fromkeys(map(tuple, every[question.sequences.allows(every)].tolist()))
    return np.array(list(islice(distinct, max(TUNING.pool_size, len(rows)))))


def _pool(question: Question, rows: Ints) -> Ints:
    """Return `rows` and then all other allowed sequences, or if those are too many, near ones."""
    if (others := question.sequences.listed(TUNING.pool_size)) is None:
        return _with_swaps(question, rows, combinations(range(question.size.tests + 1), 2))
    return np.array(list(dict.fromkeys(map(tuple, [*rows.tolist(), *others.tolist()]))))


def exchanged_designs(
    question: Question, objective: Objective, start: Design, within: float, seed: int
) -> Iterator[Design]:
    """Yield designs made from `start`, on ever fewer sequences. Some may break a rule.

    They end once they are clearly more than the share `within` worse than the best of them.
    """
    thinned = partial(_thinned, question, objective, start, within, seed)
    yield from thinned(partial(objective.uses, question))
    if objective.apart and question.assumptions.icc is not None:
        # Only the sequences that count within a subject bring degrees of freedom.
        fixed = replace(question, assumptions=replace(question.assumptions, icc=None))
        yield from thinned(partial(objective.uses, fixed))


def _thinned(
    question: Question,
    objective: Objective,
    start: Design,
    within: float,
    seed: int,
    uses: Callable[[Ints], Bools],
) -> Iterator[Design]:
    """Do the work of `exchanged_designs`, with only the sequences for which `uses` is true."""
    added = question.added(start.array.T)
    if added is None or not has_few_effects(question):
        return
    rows, counts = distinct_rows(added[uses(added)])
    if not len(rows):
        return
    # Analysed alone, two treatments must come in both orders, or they are confounded with periods.
    pairs = question.assumptions.compared(question.size.tests) if objective.apart else ()
    pool = _pool(question, first_rows := _with_swaps(question, rows, pairs))
    shares = np.zeros(len(pool), dtype=np.int64)
    shares[: len(first_rows)] = counts.min()
    shares[: len(rows)] = counts
    pool, shares = pool[used := uses(pool)], shares[used]
    allocator = Allocator(question, pool, objective, question.enrolled)
    tries = min(TUNING.most_restarts, TUNING.restart_budget // (len(pool) * len(added)))
    counts = allocator.shaken(
        allocator.best(shares, widen=True), tries, np.random.default_rng(seed)
    )
    counts, least = allocator.mended(counts, widen=True), np.inf
    while True:
        pool, counts = pool[counts > 0], counts[counts > 0]
        allocator = Allocator(question, pool, objective, question.enrolled)
        even = np.diff(np.arange(len(pool) + 1) * len(added) // len(pool))
        score, design = allocator.scores(counts[None])[0], allocator.design(counts)
        least = min(least, score)
        yield allocator.design(even) if question.equal_groups else design
        rules_may_fail = question.equal_groups or len(pool) > question.most_sequences
        if len(pool) < 3 or (
            score > (1 + within + TUNING.thinning_grace) * least and not rules_may_fail
        ):
            return
        counts = allocator.mended(allocator.without_one(counts))
