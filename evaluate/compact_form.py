"""Finding a design's compact form: its groups and base sequences (model/symmetry/compact.py)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from tcdesign.model.design import Design
from tcdesign.model.errors import VerificationError
from tcdesign.model.symmetry.compact import BaseSequence, CompactForm, CompactPart
from tcdesign.model.symmetry.group_order import few_generators, group_order
from tcdesign.model.symmetry.parts import Orbits, splits_into_parts
from tcdesign.model.symmetry.permutations import (
    MOST_GENERATORS,
    Generators,
    Word,
    cells_of,
    cycles_of,
    from_cycles,
    in_standard_order,
    orbit_of,
    words_of,
)

from .automorphisms import automorphism_generators

Parts = tuple[CompactPart, ...]

_PART_WORDS = 24
"""The words around each part of the text count as this many treatments."""
_UNION_SHARE = 2 / 3
"""A union is given only if its text is at most this share of that under one group.

A smaller saving usually comes from a chance symmetry, which explains nothing.
"""
_MOST_LAYERS = 4


def _automorphisms(counts: Counter[Word], tests: int) -> Generators:
    """The automorphisms of the design with these numbers of subjects on each sequence."""
    return automorphism_generators(Design(cells_of(counts.items()).T, tests))


def _part(counts: Counter[Word], generators: Generators) -> CompactPart:
    """These subjects as orbits of a group that preserves them, each under its first sequence."""
    generators = few_generators(generators)[:MOST_GENERATORS]  # the most that a reader takes
    bases, seen = [], set[Word]()
    for word in words_of(in_standard_order(cells_of((word, 1) for word in counts))):
        if word not in seen:
            seen.update(orbit := orbit_of(word, generators, len(counts)))
            bases.append(BaseSequence(tuple(word), len(orbit), counts[word]))
    return CompactPart(tuple(map(cycles_of, generators)), group_order(generators), tuple(bases))


def _length(parts: Sequence[CompactPart]) -> int:
    """About how many treatments and words the text of these parts has."""
    cycles = (cycle for part in parts for generator in part.generators for cycle in generator)
    sequences = (base.treatments for part in parts for base in part.bases)
    return sum(map(len, cycles)) + sum(map(len, sequences)) + _PART_WORDS * len(parts)


def _part_of_union(orbits: Orbits, tests: int, subjects: int) -> CompactPart:
    """A part under its own automorphisms, unless the group that it was found with is shorter."""
    counts: Counter[Word] = Counter()
    for base, copies in orbits.bases:
        counts.update(dict.fromkeys(orbit_of(base, orbits.generators, subjects), copies))
    groups = _automorphisms(counts, tests), orbits.generators
    return min((_part(counts, group) for group in groups), key=lambda part: _length([part]))


def _layer_groups(counts: Counter[Word], tests: int) -> Iterator[Generators]:
    """The automorphisms of the sequences with at least so many copies, for a few such numbers.

    In a sum of designs, these find the group of the one that is taken most often, whatever it is.
    """
    frequent = Counter(counts.values()).most_common(_MOST_LAYERS)
    for least in (copies for copies, _ in frequent if copies > min(counts.values())):
        layer = Counter(word for word, copies in counts.items() if copies >= least)
        if generators := _automorphisms(layer, tests):
            yield few_generators(generators)


def _unions(counts: Counter[Word], tests: int, whole: CompactPart) -> Iterator[Parts]:
    """Ways to write the design in several parts, each with a group of its own."""
    groups = [tuple(map(from_cycles, whole.generators)), *_layer_groups(counts, tests)]
    for split in splits_into_parts(counts, tests, groups):
        if len(split) > 1:
            yield tuple(_part_of_union(orbits, tests, whole.subjects) for orbits in split)


def _checked(parts: Parts, design: Design) -> CompactForm:
    form = CompactForm(parts, design.labels)
    if form.design != design.sorted():
        raise VerificationError(f"the base sequences do not give back the design for {design.size}")
    return form


@lru_cache(maxsize=2)  # A command shows a design, and then writes it.
def compact_form(design: Design) -> CompactForm:
    """The design as its group and base sequences, whatever the order of its subjects.

    The group is that of the design's automorphisms, which may move the control. A union of designs
    with different groups is given in parts, where those are found. A design with no symmetry has
    its sequences listed.
    """
    counts = Counter(words_of(design.array.T.astype(np.uint8)))
    whole = _part(counts, _automorphisms(counts, design.tests))
    parts: Parts = (whole,)
    most = _UNION_SHARE * _length(parts)
    if most > 2 * (_PART_WORDS + design.periods):  # or else no two parts could be short enough
        union = min(_unions(counts, design.tests, whole), key=_length, default=parts)
        parts = union if _length(union) <= most else parts
    return _checked(parts, design)


def one_part_form(design: Design) -> CompactForm:
    """Like `compact_form`, but it never splits a union, and so is several times as quick."""
    counts = Counter(words_of(design.array.T.astype(np.uint8)))
    return _checked((_part(counts, _automorphisms(counts, design.tests)),), design)
