"""Which tests a question cannot tell apart.

Tests are *alike* if renaming them changes nothing in the question. One sequence can then stand for
all its renamings, which keeps bounds and proofs small.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.model_matrix import Coding
from tcdesign.model.question import Question


def _generators(alike: Sequence[int], treatments: int) -> list[Ints]:
    """Two permutations, an exchange and a cycle, that generate every renaming of these tests."""
    exchange, cycle = np.arange(treatments), np.arange(treatments)
    exchange[list(alike[:2])], cycle[list(alike)] = alike[:2][::-1], np.roll(alike, 1)
    return [exchange, cycle]


@lru_cache(maxsize=64)
def _renamings(coding: Coding, alike: tuple[int, ...]) -> list[Ints | None]:
    """For each of the `_generators`, where it takes the columns of the model matrix."""
    return [*map(coding.relabelling, _generators(alike, coding.treatments) if alike else ())]


@lru_cache(maxsize=64)
def alike_tests(question: Question) -> tuple[int, ...]:
    """The largest set of tests whose renaming changes no model, rule or criterion.

    The enrolled subjects are ignored, so a caller must allow for them itself.
    """
    size, assumptions = question.size, question.assumptions
    special = {test for rule in question.rules for test in rule.singles_out(size.tests)}
    free = [test for test in range(1, size.tests + 1) if test not in special]
    partners: list[set[int]] = [set() for _ in range(size.tests + 1)]
    for i, j in assumptions.compared(size.tests):
        partners[i].add(j)
        partners[j].add(i)
    twins = (tuple(j for j in free if partners[i] - {j} == partners[j] - {i}) for i in free)
    alike = max(twins, key=len, default=())
    if len(alike) < 2:
        return ()
    codings = (assumptions.under(model).coding(size) for model in assumptions.carryover)
    indifferent = all(each is not None for x in codings for each in _renamings(x, alike))
    return alike if indifferent else ()


@lru_cache(maxsize=8)
def pair_orbits(coding: Coding, alike: tuple[int, ...]) -> Ints:
    """[i, j]: a number that two pairs of columns share if a renaming takes one to the other."""
    width, least = coding.width, np.arange(coding.width**2)
    moves = [(x[:, None] * width + x).ravel() for x in _renamings(coding, alike) if x is not None]
    while (least != (lower := reduce(lambda x, move: np.minimum(x, x[move]), moves, least))).any():
        least = lower[lower]
    orbits: Ints = (np.cumsum(least == np.arange(width**2)) - 1)[least].reshape(width, width)
    orbits.flags.writeable = False
    return orbits


def orbit_means(matrices: Floats, orbits: Ints) -> Floats:
    """Average a matrix, or each of a stack, over all renamings. `orbits` is from `pair_orbits`."""
    lengths, count = np.bincount(orbits.ravel()), matrices.size // orbits.size
    places = orbits.ravel() + len(lengths) * np.arange(count)[:, None]
    sums = np.bincount(places.ravel(), matrices.ravel()).reshape(count, -1)
    means: Floats = (sums / lengths)[:, orbits].reshape(matrices.shape)
    return means
