"""Splitting a design into *parts*, each of which is some whole orbits of one group.

The generators of the search's candidate groups are tried on a sample of the design's sequences. The
generators that map some of the sample into the design are combined into groups. The orbits of the
best group become one part, and the search repeats on the sequences that are left. Sequences that
end in no orbit make a last part, which has no generators.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Ints

from .groups import candidate_groups
from .permutations import MOST_GENERATORS, Generators, Permutation, Word, cycles_of, permutation

_SAMPLE = 24
"""Each generator is tried on about this many sequences.

That seldom misses a part that holds a tenth of the design.
"""
_LEAST_SHARE = 0.1
"""A part must hold at least this share of the sequences that are left.

A smaller part usually comes from a chance symmetry, and saves little.
"""
_MOST_IMAGES = 1_000_000
"""The limit on sequences times generators in the search for one part, which is about 0.2 s.

It matters for a design that holds most of the possible sequences, since every generator then looks
promising.
"""
_MOST_PARTS = 8


class Orbits(NamedTuple):
    """One part of a design: a group, and a base sequence for each orbit, with its copies."""

    generators: Generators
    bases: list[tuple[Word, int]]


@lru_cache(maxsize=64)
def _known_groups(tests: int) -> tuple[Generators, ...]:
    """The generators of each group that is worth trying on a design with this many tests."""

    def padded(generator: Ints) -> Permutation:
        fixed = tests + 1 - len(generator)
        return permutation([*range(fixed), *(generator + fixed).tolist()])

    groups = (*candidate_groups(tests), *candidate_groups(tests, move_control=True))
    listed = [tuple(map(padded, group.generators())) for group in groups]
    generators = dict.fromkeys(generator for group in listed for generator in group)
    # A group may preserve the subjects' sets of treatments, while only a cyclic subgroup of it
    # preserves their order.
    cyclic = [(power,) for generator in generators for power in _powers(generator)]
    return tuple(dict.fromkeys(listed + cyclic))


def _powers(generator: Permutation) -> list[Permutation]:
    """One generator for each non-trivial subgroup of the cyclic group that this one generates."""
    powers = [generator]
    while (power := powers[-1].translate(generator)) != generator:
        powers.append(power)
    return [x for k, x in enumerate(powers[:-1], start=1) if len(powers) % k == 0]


def _written_length(generator: Permutation) -> int:
    """The characters of a generator in cycles, with one for each treatment."""
    return sum(len(cycle) + 2 for cycle in cycles_of(generator))


@dataclass(frozen=True)
class _Part:
    """Some whole orbits of one group, which can be written as generators and base sequences."""

    generators: Generators
    bases: Ints
    """The base sequences, one from each orbit, by their numbers in `_Sequences`."""
    copies: Ints
    """For each sequence of the design, how many of its subjects the part takes."""
    length: int
    """The rough length of the part's text, in characters."""
    replaced: int
    """The characters saved by not writing out the sequences that the part takes entirely."""

    def cost_per_word(self) -> float:
        """A key that prefers the largest group, and so keeps apart parts that share a subgroup."""
        return self.length / max(1, self.replaced)

    def net_length(self) -> float:
        """A key that prefers the largest part, before a chance symmetry can break up its orbits."""
        return self.length - self.replaced


class _Sequences:
    """The distinct sequences of a design, numbered from 1. Number 0 is any other sequence.

    In the methods, `left[k]` is the number of subjects on sequence k that no part has taken yet.
    """

    def __init__(self, counts: Counter[Word], groups: Sequence[Generators]) -> None:
        self._words, self._copies = [b"", *counts], np.array([0, *counts.values()])
        self._numbers = {word: number for number, word in enumerate(self._words)}
        self._groups = groups
        self._generators = list(dict.fromkeys(x for group in self._groups for x in group))
        self._images = cache(self._all_images)
        self._length = cache(_written_length)

    def _all_images(self, generator: Permutation) -> Ints:
        """For each sequence, the number of its image under the generator."""
        number = self._numbers.get
        return np.array([number(word.translate(generator), 0) for word in self._words])

    def _promising(self, left: Ints) -> list[Permutation]:
        """The generators under which some sampled sequence has its whole cycle among those left."""
        remaining = [self._words[number] for number in np.flatnonzero(left).tolist()]
        sample, members = remaining[:: max(1, len(remaining) // _SAMPLE)], set(remaining)
        hits: Counter[Permutation] = Counter()
        for generator in self._generators:
            for word in sample:
                image = first = word.translate(generator)
                while image != word and image in members:
                    image = image.translate(generator)
                if image == word != first:
                    hits[generator] += 1
        return [x for x, _ in hits.most_common(_MOST_IMAGES // len(self._words))]

    def _part(self, generators: Generators, left: Ints) -> _Part:
        """The part made of every orbit that has several sequences, all of which are left."""
        steps = [self._images(generator) for generator in generators]
        # `first` becomes the least number in each sequence's orbit: 0 if the orbit leaves `left`.
        first, before = np.where(left, np.arange(len(left)), 0), None
        while before is None or (first != before).any():
            before = first
            for step in steps:
                first = np.minimum(first, first[step])
            first = first[first]
        first[np.bincount(first)[first] == 1] = 0  # An orbit of one sequence saves nothing.
        # The part takes each orbit as often as the rarest sequence of that orbit is left.
        fewest = left.copy()
        np.minimum.at(fewest, first, left)
        copies, bases = fewest[first], np.flatnonzero(np.bincount(first)[1:]) + 1
        width = len(self._words[1]) + 1
        length = width * len(bases) + sum(self._length(x) + 2 for x in generators)
        used_up = int(np.count_nonzero((copies == left) & (left > 0)))
        return _Part(generators, bases, copies, length, width * used_up)

    def _best_part(self, left: Ints, key: Callable[[_Part], float]) -> _Part | None:
        """The part with the least key, or None if no part would usefully shorten the text."""
        promising = self._promising(left)
        if not promising:
            return None
        live = set(promising)
        groups = [tuple(x for x in group if x in live)[:MOST_GENERATORS] for group in self._groups]
        distinct = dict.fromkeys([*filter(None, groups), *((x,) for x in promising)])
        least = _LEAST_SHARE * np.count_nonzero(left)

        def rank(part: _Part) -> tuple[bool, float]:
            useless = part.length >= part.replaced or np.count_nonzero(part.copies) < least
            return bool(useless), key(part)

        best = min((self._part(group, left) for group in distinct), key=rank)
        for generator in promising:  # The design may have a larger group than any known one.
            if generator not in best.generators and len(best.generators) < MOST_GENERATORS:
                best = min(best, self._part((*best.generators, generator), left), key=rank)
        return None if rank(best)[0] else best

    def parts(self, key: Callable[[_Part], float]) -> list[Orbits]:
        """The parts, taken greedily by this key. Empty if no group helps."""

        def orbits(generators: Generators, numbers: Ints, copies: Ints) -> Orbits:
            return Orbits(generators, [(self._words[x], int(copies[x])) for x in numbers.tolist()])

        parts: list[Orbits] = []
        left = self._copies
        while len(parts) < _MOST_PARTS and (part := self._best_part(left, key)):
            parts.append(orbits(part.generators, part.bases, part.copies))
            left = left - part.copies
        if parts and left.any():
            parts.append(orbits((), np.flatnonzero(left), left))
        return parts


def splits_into_parts(
    counts: Counter[Word], tests: int, further_groups: Sequence[Generators] = ()
) -> Iterator[list[Orbits]]:
    """Yield up to two ways to split a design, given as the number of subjects on each sequence.

    Nothing is yielded if no group shortens the design's text. `further_groups` are tried beside
    the search's own.
    """
    sequences = _Sequences(counts, (*_known_groups(tests), *further_groups))
    if parts := sequences.parts(_Part.cost_per_word):
        yield parts
    if len(parts) > 1 and (parts := sequences.parts(_Part.net_length)):
        yield parts
