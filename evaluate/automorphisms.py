"""The automorphisms of a design: the renamings that change only the order of its subjects.

The treatments are coloured as in isomorphism.py. One treatment after another is singled out until
all colours differ. An automorphism is then fixed by where it takes those few treatments, and it can
take each only to a treatment of the same colour. Every automorphism is tried on the sequences.
"""

from __future__ import annotations

import numpy as np

from tcdesign.model.design import Design
from tcdesign.model.symmetry.permutations import Generators, Permutation, orbit_of, permutation

from .isomorphism import ColouredBlocks, ColouredDesign, Hashes

_MOST_CELLS = 40_000_000
"""The limit on the work: colourings times the cells of the distinct sequences."""
_OVERHEAD = 2_000
"""A colouring costs about as much as this many cells, however small the design is."""
_FEWEST_COLOURINGS = 60
"""This many colourings are allowed however large the design is: one for each treatment, and more.
"""


class _Search:
    """The search for one design's automorphisms."""

    def __init__(self, coloured: ColouredDesign, fix_control: bool) -> None:
        self._design = coloured
        self._left = max(_FEWEST_COLOURINGS, _MOST_CELLS // (coloured.rows.size + _OVERHEAD))
        # A treatment that no subject gets has a colour of its own, so that nothing moves it.
        start = np.arange(1, coloured.size.tests + 2, dtype=np.uint64)
        start[coloured.rows[coloured.rows > 0] if fix_control else coloured.rows] = 0
        self._colours = [coloured.refine(start)]
        """The colours after singling out none, one, two… of the treatments of `_singled`."""
        self._singled: list[int] = []
        while (ties := (self._colours[-1][:, None] == self._colours[-1]).sum(axis=1)).max() > 1:
            self._singled.append(int(ties.argmax()))
            self._colours.append(self._single_out(self._colours[-1], self._singled[-1]))

    def _single_out(self, colours: Hashes, treatment: int) -> Hashes:
        self._left -= 1
        colours = colours.copy()
        colours[treatment] = ~colours[treatment]
        return self._design.refine(colours)

    def _images(self, colours: Hashes, level: int) -> list[int]:
        """The treatments whose colour is that of the treatment that was singled out at a level."""
        wanted = self._colours[level][self._singled[level]]
        return [int(treatment) for treatment in np.flatnonzero(colours == wanted)]

    def _extend(self, colours: Hashes, level: int, image: int) -> Permutation | None:
        """An automorphism that takes this level's treatment to `image`, or None.

        In `colours`, the images of the earlier levels' treatments are singled out already.
        """
        if self._left <= 0:
            return None
        ours, theirs = self._colours[level + 1], self._single_out(colours, image)
        if not np.array_equal(np.sort(ours), np.sort(theirs)):
            return None
        if level + 1 < len(self._singled):
            found = (self._extend(theirs, level + 1, x) for x in self._images(theirs, level + 1))
            return next(filter(None, found), None)
        names = np.argsort(theirs)[np.argsort(np.argsort(ours))]
        return permutation(names.tolist()) if self._design.maps_onto(self._design, names) else None

    def generators(self) -> Generators:
        """Find those that fix all the singled treatments but the last, then all but two, and so on.

        An image is not tried if the automorphisms in hand link it to one that was.
        """
        found: list[Permutation] = []
        for level in reversed(range(len(self._singled))):
            colours, tried = self._colours[level], {bytes([self._singled[level]])}
            for image in self._images(colours, level):
                if tried.isdisjoint(orbit_of(bytes([image]), found, len(colours))):
                    tried.add(bytes([image]))
                    if automorphism := self._extend(colours, level, image):
                        found.append(automorphism)
        return tuple(found)


def automorphism_generators(design: Design) -> Generators:
    """Generators of the design's automorphism group. They may move the control.

    The work is limited, so for a very large and regular design they may generate only a subgroup.
    """
    return _Search(ColouredDesign(design), fix_control=False).generators()


def block_automorphisms(design: Design) -> Generators:
    """Generators of the renamings of the tests that keep the blocks, or of some of those."""
    return _Search(ColouredBlocks(design), fix_control=True).generators()
