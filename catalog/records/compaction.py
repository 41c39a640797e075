"""Finding a design's symmetry, so that it can be stored as groups and base sequences.

The generators of the search's candidate groups are tried on a few sequences. Those that keep some
within the design are combined into groups, and the orbits of the best group are peeled off as one
part, again and again. Whatever is left is written out.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.symmetry.groups import candidate_groups

from .notation import (
    MOST_GENERATORS,
    Permutation,
    Word,
    cycles_text,
    develop,
    in_standard_order,
    part_text,
    permutation,
    words_of,
)

Generators = tuple[Permutation, ...]

_SAMPLE = 24
"""Sequences on which each generator is tried. A part with a tenth of them is seldom missed."""
_LEAST_SHARE = 0.1
"""Of the sequences left. A smaller part is mostly a chance symmetry, which saves little."""
_MOST_IMAGES = 1_000_000
"""Sequences times generators in one round, about 0.2 s: a dense design passes the trial of all."""
_MOST_PARTS = 8


@lru_cache(maxsize=64)
def _known_groups(tests: int) -> tuple[Generators, ...]:
    def padded(generator: Ints) -> Permutation:
        fixed = tests + 1 - len(generator)
        return permutation([*range(fixed), *(generator + fixed).tolist()])

    groups = (*candidate_groups(tests), *candidate_groups(tests, move_control=True))
    listed = [tuple(map(padded, group.generators())) for group in groups]
    generators = dict.fromkeys(generator for group in listed for generator in group)
    # Where the blocks have a listed group, their order may have only a cyclic subgroup of it.
    cyclic = [(power,) for generator in generators for power in _powers(generator)]
    return tuple(dict.fromkeys(listed + cyclic))


def _powers(generator: Permutation) -> list[Permutation]:
    """A generator for each subgroup of the cyclic group, but the trivial one."""
    powers = [generator]
    while (power := powers[-1].translate(generator)) != generator:
        powers.append(power)
    return [x for k, x in enumerate(powers[:-1], start=1) if len(powers) % k == 0]


@dataclass(frozen=True)
class _Part:
    generators: Generators
    bases: Ints
    """The numbers of its base sequences."""
    copies: Ints
    """How many subjects it takes of each sequence."""
    length: int
    """Of its text, roughly."""
    replaced: int
    """The length of the words that it uses up."""

    def cost_per_word(self) -> float:
        """Puts the largest group first, and so keeps apart parts that share a subgroup."""
        return self.length / max(1, self.replaced)

    def net_length(self) -> float:
        """Puts the largest part first, whose orbits a chance symmetry could break."""
        return self.length - self.replaced


class _Sequences:
    """The distinct sequences of a design, numbered from 1. 0 stands for any other."""

    def __init__(self, counts: Counter[Word], tests: int) -> None:
        self._words, self._copies = [b"", *counts], np.array([0, *counts.values()])
        self._numbers = {word: number for number, word in enumerate(self._words)}
        self._groups = _known_groups(tests)
        self._generators = list(dict.fromkeys(x for group in self._groups for x in group))
        self._images = cache(self._all_images)
        self._cycles = cache(cycles_text)

    def _all_images(self, generator: Permutation) -> Ints:
        number = self._numbers.get
        return np.array([number(word.translate(generator), 0) for word in self._words])

    def _promising(self, left: Ints) -> list[Permutation]:
        """The generators that take some sampled sequence round a whole cycle of those left."""
        held = [self._words[number] for number in np.flatnonzero(left).tolist()]
        sample, members = held[:: max(1, len(held) // _SAMPLE)], set(held)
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
        """The orbits, of more than one sequence, that lie wholly within those left."""
        steps = [self._images(generator) for generator in generators]
        # Each sequence learns the least number that it can reach: 0 if its orbit leaves the design.
        first, before = np.where(left, np.arange(len(left)), 0), None
        while before is None or (first != before).any():
            before = first
            for step in steps:
                first = np.minimum(first, first[step])
            first = first[first]
        first[np.bincount(first)[first] == 1] = 0
        fewest = left.copy()
        np.minimum.at(fewest, first, left)
        copies, bases = fewest[first], np.flatnonzero(np.bincount(first)[1:]) + 1
        width = len(self._words[1]) + 1
        length = width * len(bases) + sum(len(self._cycles(x)) + 2 for x in generators)
        used_up = int(np.count_nonzero((copies == left) & (left > 0)))
        return _Part(generators, bases, copies, length, width * used_up)

    def _best_part(self, left: Ints, key: Callable[[_Part], float]) -> _Part | None:
        promising = self._promising(left)
        if not promising:
            return None
        live = set(promising)
        groups = [tuple(x for x in group if x in live)[:MOST_GENERATORS] for group in self._groups]
        distinct = dict.fromkeys([*filter(None, groups), *((x,) for x in promising)])
        least = _LEAST_SHARE * np.count_nonzero(left)

        def rank(part: _Part) -> tuple[bool, float]:
            slight = part.length >= part.replaced or np.count_nonzero(part.copies) < least
            return bool(slight), key(part)

        best = min((self._part(group, left) for group in distinct), key=rank)
        for generator in promising:  # the design may have a larger group than it was sought under
            if generator not in best.generators and len(best.generators) < MOST_GENERATORS:
                best = min(best, self._part((*best.generators, generator), left), key=rank)
        return None if rank(best)[0] else best

    def parts(self, key: Callable[[_Part], float]) -> list[str]:
        """The texts of the parts, taken greedily by this key. Empty if no group helps."""

        def text(generators: Generators, numbers: Ints, copies: Ints) -> str:
            return part_text(generators, ((self._words[x], copies[x]) for x in numbers.tolist()))

        texts: list[str] = []
        left = self._copies
        while len(texts) < _MOST_PARTS and (part := self._best_part(left, key)):
            texts.append(text(part.generators, part.bases, part.copies))
            left = left - part.copies
        if texts and left.any():
            texts.append(text((), np.flatnonzero(left), left))
        return texts


def developed_text(design: Design) -> str | None:
    """The design as groups and base sequences, from which `develop` gives the identical array.

    None if its subjects are not in the standard order, or if no group shortens it.
    """
    cells = design.array.T.astype(np.uint8)
    if not np.array_equal(cells, in_standard_order(cells)):
        return None
    sequences = _Sequences(Counter(words_of(cells)), design.tests)
    if not (parts := sequences.parts(_Part.cost_per_word)):
        return None
    text = "; ".join(parts)
    if len(parts) > 1:
        text = min(text, "; ".join(sequences.parts(_Part.net_length)) or text, key=len)
    if not np.array_equal(develop(text, design.size).array, design.array):
        raise VerificationError(f"the base sequences do not give back the design for {design.size}")
    return text
