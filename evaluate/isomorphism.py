"""Do two designs differ by more than the order of subjects and the names of the tests?

Each treatment gets a *colour*, a hash of where it occurs that does not depend on its name. Only
treatments of one colour can correspond. NetworkX's VF2 then lists the matchings of the coloured
treatment graphs, and each is tried on the sequences themselves.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from operator import eq
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Ints, distinct_rows
from tcdesign.model.design import Design

if TYPE_CHECKING:
    import networkx as nx

Hashes = NDArray[np.uint64]

_ROUNDS = 3
"""How often colours are recomputed from those of the treatments that share a sequence."""
_ANCHORS = 2
"""How many sequences are matched by trial, to break ties of colour, before VF2 is called."""


def mix(values: NDArray[Any]) -> Hashes:
    """Hash each whole number to 64 well-scattered bits."""
    mixed: Hashes = (values.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xD6E8FEB86659FD93)
    return mixed ^ (mixed >> np.uint64(32))


class ColouredDesign:
    """The distinct sequences of a design, with colours that do not depend on any labelling."""

    def __init__(self, design: Design) -> None:
        self.size = design.size
        self.rows, self.copies = distinct_rows(design.array.T)
        self._places = mix(np.arange(design.periods) + 1000)

    @cached_property
    def plain(self) -> Hashes:
        """The colours when only the control is singled out."""
        return self.refine(mix(np.arange(self.size.tests + 1) > 0))

    def row_colours(self, colours: Hashes) -> Hashes:
        """A hash for each distinct sequence, from its treatments' colours and its copies."""
        return mix(mix(colours[self.rows] ^ self._places).sum(axis=1) + mix(self.copies))

    def refine(self, colours: Hashes, rounds: int = _ROUNDS) -> Hashes:
        """Split the colours further, by the sequences and periods of each treatment."""
        for _ in range(rounds):
            cells = mix(self.row_colours(colours)[:, None] + self._places)
            colours = mix(colours)
            np.add.at(colours, self.rows, cells)
        return colours

    def anchored(self, colours: Hashes, row: int | np.intp) -> Hashes:
        """The colours after singling out one sequence."""
        colours = colours.copy()
        np.add.at(colours, self.rows[row], self._places)
        return self.refine(colours)

    @cached_property
    def fingerprint(self) -> tuple[object, ...]:
        """A value that is equal for isomorphic designs, and rarely for others."""
        colours = self.row_colours(self.plain)
        values, counts = np.unique(colours, return_counts=True)
        rarest = np.flatnonzero(colours == values[np.argmin(counts)])
        sums = sorted(int(mix(self.anchored(self.plain, row)).sum()) for row in rarest)
        return self.size, np.sort(colours).tobytes(), tuple(sums)

    def graph(self, colours: Hashes) -> nx.DiGraph[int]:
        """The treatments, with each pair coloured by the sequences and periods where it meets."""
        import networkx as nx

        pairs = np.zeros((len(colours), len(colours)), dtype=np.uint64)
        cells = mix(self.row_colours(colours)[:, None] + self._places)
        for k in range(1, self.size.periods):
            np.add.at(pairs, (self.rows[:, :k], self.rows[:, k:][:, :1]), mix(cells[:, :k] + k))
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from((i, {"colour": colour}) for i, colour in enumerate(colours.tolist()))
        graph.add_edges_from(
            (i, j, {"colour": pairs[i, j]}) for i, j in np.argwhere(pairs).tolist()
        )
        return graph

    def _renamed(self, names: Ints) -> Ints:
        renamed: Ints = names[self.rows]
        return renamed

    def form(self, names: Ints) -> bytes:
        """The sorted sequences and their copies, after renaming treatment i to `names[i]`."""
        renamed = self._renamed(names).astype(np.uint8)
        order = np.lexsort(renamed.T[::-1])
        return renamed[order].tobytes() + self.copies[order].astype(">u4").tobytes()

    @cached_property
    def _own_form(self) -> bytes:
        return self.form(np.arange(self.size.tests + 1))

    def maps_onto(self, other: ColouredDesign, names: Ints) -> bool:
        """Whether renaming treatment i to `names[i]` gives the other design."""
        return self.form(names) == other._own_form


class ColouredBlocks(ColouredDesign):
    """The same for a design's blocks: the order within a sequence does not matter."""

    def __init__(self, design: Design) -> None:
        super().__init__(Design(np.sort(design.array, axis=0), design.tests))
        self._places = mix(np.full(design.periods, 1000))

    def _renamed(self, names: Ints) -> Ints:
        return np.sort(names[self.rows], axis=1)


def _match(
    one: ColouredDesign, other: ColouredDesign, ours: Hashes, theirs: Hashes, anchors: int
) -> Ints | None:
    """A renaming from `one` to `other` that keeps the colours, or None if there is none."""
    if not np.array_equal(np.sort(ours), np.sort(theirs)):
        return None
    ties = (ours[:, None] == ours).sum(axis=1) > 1
    undecided = ties[one.rows].sum(axis=1)
    if anchors and undecided.any():
        row = int(np.argmax(undecided))
        anchored = one.anchored(ours, row)
        for image in np.flatnonzero(other.row_colours(theirs) == one.row_colours(ours)[row]):
            names = _match(one, other, anchored, other.anchored(theirs, image), anchors - 1)
            if names is not None:
                return names
        return None
    import networkx as nx

    matcher = nx.isomorphism.DiGraphMatcher(one.graph(ours), other.graph(theirs), eq, eq)
    for mapping in matcher.isomorphisms_iter():
        names = np.array([mapping[i] for i in range(len(ours))])
        if names[0] == 0 and one.maps_onto(other, names):
            return names
    return None


def _isomorphism(one: ColouredDesign, other: ColouredDesign) -> Ints | None:
    if one.size != other.size or one.rows.shape != other.rows.shape:
        return None
    return _match(one, other, one.plain, other.plain, _ANCHORS)


def find_isomorphism(first: Design, second: Design) -> dict[str, str] | None:
    """A renaming that turns `first` into `second` up to the order of subjects, or None.

    It takes each label of `first` to a label of `second`, and the control to the control.
    """
    names = _isomorphism(ColouredDesign(first), ColouredDesign(second))
    if names is None:
        return None
    return {label: second.labels[i] for label, i in zip(first.labels, names, strict=True)}


def are_isomorphic(first: Design, second: Design) -> bool:
    """Whether two designs differ only by the order of subjects and the names of the tests."""
    return find_isomorphism(first, second) is not None


class IsomorphismClasses:
    """A growing set of designs, no two of them isomorphic."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], list[ColouredDesign]] = defaultdict(list)

    def add(self, design: Design) -> bool:
        """Add the design, and say whether it was new."""
        structure = ColouredDesign(design)
        alike = self._known[structure.fingerprint]
        if any(_isomorphism(structure, other) is not None for other in alike):
            return False
        alike.append(structure)
        return True

    def __len__(self) -> int:
        return sum(map(len, self._known.values()))
