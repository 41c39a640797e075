"""Permutations of the treatments, and what they do to sequences.

Both are kept as bytes, so that `word.translate(permutation)` is the image of a sequence, and
`first.translate(second)` is the permutation that applies `first` and then `second`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.parameters import MAX_TESTS

Word = bytes
"""One subject's sequence, with the number of a treatment for each period."""
Permutation = bytes
"""A table of 256 entries, in which entry s is the image of treatment s."""
Generators = tuple[Permutation, ...]
Cycles = tuple[tuple[int, ...], ...]
"""A permutation in cycles, without its fixed points: (1, 2, 3) takes 1 to 2, 2 to 3 and 3 to 1."""
Cells = NDArray[np.uint8]
"""A design's treatments by number, as subjects × periods."""

IDENTITY: Permutation = bytes(range(256))
MOST_GENERATORS = 32
"""The most generators that a group in a text may have.

The limit bounds the work of developing the text. Any group on 51 points needs at most 25.
"""


def words_of(cells: Cells) -> list[Word]:
    """The word of each subject."""
    text, periods = cells.tobytes(), cells.shape[1]
    return [text[start : start + periods] for start in range(0, len(text), periods)]


def cells_of(runs: Iterable[tuple[Word, int]]) -> Cells:
    """The cells of the subjects that these pairs of a word and its number of copies stand for."""
    words, copies = zip(*runs, strict=True)
    numbers = np.frombuffer(b"".join(words), dtype=np.uint8)
    return np.repeat(numbers.reshape(len(words), -1), copies, axis=0)


def in_standard_order(cells: Cells) -> Cells:
    """The subjects in the order of `Design.sorted`.

    They are sorted by the periods in which they get the control, the earliest first, and then by
    their treatments.
    """
    return cells[np.lexsort(np.hstack([cells != 0, cells]).T[::-1])]


def permutation(images: Sequence[int]) -> Permutation:
    """The permutation that takes each treatment s to `images[s]`."""
    return bytes(images) + IDENTITY[len(images) :]


def from_cycles(cycles: Iterable[Sequence[int]]) -> Permutation:
    """The permutation with these cycles, no two of which may share a treatment."""
    images = bytearray(IDENTITY)
    for cycle in cycles:
        for place, treatment in enumerate(cycle):
            images[cycle[place - 1]] = treatment
    return bytes(images)


def cycles_of(generator: Permutation) -> Cycles:
    """The permutation's cycles. Each begins with its least treatment, and they are sorted."""
    cycles, seen = [], set[int]()
    for start in range(MAX_TESTS + 1):
        if generator[start] != start and start not in seen:
            cycle = [start]
            while generator[cycle[-1]] != start:
                cycle.append(generator[cycle[-1]])
            seen.update(cycle)
            cycles.append(tuple(cycle))
    return tuple(cycles)


def orbit_of(base: Word, generators: Sequence[Permutation], most: int) -> list[Word]:
    """The distinct images of a word under a group. The list is cut short once it exceeds `most`."""
    orbit, seen = [base], {base}
    for word in orbit:
        if len(orbit) > most:
            break
        for generator in generators:
            if (image := word.translate(generator)) not in seen:
                seen.add(image)
                orbit.append(image)
    return orbit
