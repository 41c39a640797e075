"""From a design that a search found to those that suit a `Objective` of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, islice

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.assumptions import Contrast
from tcdesign.model.design import Design
from tcdesign.model.question import Question

from .aim_criterion import Objective
from .allocation import Recount, is_narrow

_POOL = 400
"""The most sequences among which the subjects are shared anew."""
_SHAKING, _MOST_TRIES = 4000, 20
"""Restarts: this many divided by the sequences and the subjects. Few subjects leave deep ruts."""
_GRACE = 0.02
"""Thinning goes on so far past the margin, since a sequence fewer can also gain."""


def _with_swaps(question: Question, rows: Ints, pairs: Iterable[Contrast]) -> Ints:
    """The sequences, and the allowed ones in which the treatments of a pair have changed places."""
    swapped = [np.where(rows == a, b, np.where(rows == b, a, rows)) for a, b in pairs]
    every = np.vstack([rows, *swapped])
    distinct = dict.fromkeys(map(tuple, every[question.sequences.allows(every)].tolist()))
    return np.array(list(islice(distinct, max(_POOL, len(rows)))))


def _pool(question: Question, rows: Ints) -> Ints:
    """These sequences first, and then all the others, or as many as are near them."""
    if (others := question.sequences.listed(_POOL)) is None:
        return _with_swaps(question, rows, combinations(range(question.size.tests + 1), 2))
    return np.array(list(dict.fromkeys(map(tuple, [*rows.tolist(), *others.tolist()]))))


def refits(
    question: Question, objective: Objective, start: Design, within: float, seed: int
) -> Iterator[Design]:
    """Designs on ever fewer sequences, while `within` a share of the best. Some break a rule."""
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
    """The same, on the sequences that `uses` picks."""
    added = question.added(start.array.T)
    if added is None or not is_narrow(question):
        return
    rows, counts = np.unique(added[uses(added)], axis=0, return_counts=True)
    if not len(rows):
        return
    # Two treatments alone tell themselves from the periods only if they come in both orders.
    pairs = question.assumptions.compared(question.size.tests) if objective.apart else ()
    pool = _pool(question, begun := _with_swaps(question, rows, pairs))
    shares = np.zeros(len(pool), dtype=np.int64)
    shares[: len(begun)] = counts.min()
    shares[: len(rows)] = counts
    pool, shares = pool[used := uses(pool)], shares[used]
    recount = Recount(question, pool, objective, question.enrolled)
    tries = min(_MOST_TRIES, _SHAKING // (len(pool) * len(added)))
    counts = recount.shaken(recount.best(shares, widen=True), tries, np.random.default_rng(seed))
    counts, least = recount.mended(counts, widen=True), np.inf
    while True:
        pool, counts = pool[counts > 0], counts[counts > 0]
        recount = Recount(question, pool, objective, question.enrolled)
        even = np.diff(np.arange(len(pool) + 1) * len(added) // len(pool))
        score, design = recount.scores(counts[None])[0], recount.design(counts)
        least = min(least, score)
        yield recount.design(even) if question.equal_groups else design
        ruled = question.equal_groups or len(pool) > question.most_sequences
        if len(pool) < 3 or (score > (1 + within + _GRACE) * least and not ruled):
            return
        counts = recount.mended(recount.without_one(counts))
