"""The path of each open box in the proof's tree, which decides when this run solves the box."""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

import numpy as np

from tcdesign.evaluate.proof.allocations import Allocations
from tcdesign.evaluate.proof.journal import Journal, Symmetries
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.shares import WHOLE, ProofShare

from .parts import LOWER, UPPER, BoxPath, ProofParts

_SHARED_DEPTH = 8
"""Every share solves the boxes down to this depth, and one more for each doubling of the shares."""


class _Due(IntEnum):
    """When a box is solved."""

    FIRST = 0
    """It is at the top of the tree, which all shares must build alike."""
    NEXT = 1
    LAST = 2
    """Work from elsewhere has closed it, so solving it only checks that work."""
    NEVER = 3
    """It belongs to another share."""


class BoxOrder:
    """Which boxes a run solves: those of its `share`, and those that others closed last of all."""

    def __init__(self, share: ProofShare = WHOLE, elsewhere: Iterable[ProofParts] = ()) -> None:
        self._share = share
        self._depth = 0 if share == WHOLE else _SHARED_DEPTH + (share.of - 1).bit_length()
        self._trees = [_tree_of(parts) for parts in elsewhere if parts.open]

    def due(self, path: BoxPath) -> int:
        """When the box at this path is solved."""
        if len(path) < self._depth:
            return _Due.FIRST
        if self._depth:
            # A hash of the path's first steps picks the share. The product mixes the hash's bits.
            mark = zlib.crc32(" ".join(path[: self._depth]).encode())
            if (mark * 2654435761 >> 16) % self._share.of != self._share.number - 1:
                return _Due.NEVER
        return _Due.LAST if self.is_closed_elsewhere(path) else _Due.NEXT

    def is_closed_elsewhere(self, path: BoxPath) -> bool:
        """Whether work from elsewhere says that the box at this path holds no better design."""
        return any(_is_closed(tree, path) for tree in self._trees)


_Tree = dict[str, Any]
"""For each step that leads to an open box, the tree below it."""


def _tree_of(parts: ProofParts) -> _Tree:
    tree: _Tree = {}
    for box in parts.open:
        node = tree
        for step in box.path:
            node = node.setdefault(step, {})
    return tree


def _is_closed(tree: _Tree, path: BoxPath) -> bool:
    """Whether the tree made one of the path's splits, and has no open box on the path's side."""
    for step in path:
        if step not in tree:
            return any(other[:-1] == step[:-1] for other in tree)
        tree = tree[step]
    return False


class Paths(Journal):
    """The path of each node of a `ProofTree` that starts at the root, or from `earlier` parts."""

    def __init__(
        self, space: Allocations, earlier: ProofParts | None, order: BoxOrder | None
    ) -> None:
        self._renamings, self._order = space.renamings, order
        self._paths: dict[int, BoxPath] = {}
        self._due = np.zeros(1, dtype=np.int8)
        for node, path in enumerate([()] if earlier is None else (x.path for x in earlier.open)):
            self._place(node, path)

    def _place(self, node: int, path: BoxPath) -> None:
        self._paths[node] = path
        if self._order is not None:
            if node >= len(self._due):
                self._due = np.resize(self._due, 2 * node)
            self._due[node] = self._order.due(path)

    def splitting(
        self, nodes: Ints, fresh: Ints, variables: Ints, values: Ints, symmetries: Symmetries
    ) -> None:
        each = zip(nodes.tolist(), fresh.tolist(), variables.tolist(), values.tolist(), strict=True)
        for i, (lower, upper, variable, value) in enumerate(each):
            # The lower part of a symmetric box limits other variables too, so its name has them.
            twins = (
                set(self._renamings[symmetries[i], variable].tolist()) if i in symmetries else ()
            )
            split = "+".join(map(str, [variable, *sorted({*twins} - {variable})])) + f":{value}"
            path = self._paths[lower]
            self._place(lower, (*path, split + LOWER))
            self._place(upper, (*path, split + UPPER))

    def of(self, node: int) -> BoxPath:
        """The path of an open node."""
        return self._paths[node]

    def depths(self) -> Floats:
        """For each box that the run starts with, its depth, scaled to lie below 1."""
        lengths = np.array([len(path) for path in self._paths.values()] or [0])
        keys: Floats = lengths / (1 + lengths.max())
        return keys

    def due(self, nodes: Ints) -> Ints:
        """Those of the open nodes whose turn it is."""
        if self._order is None or not len(nodes):
            return nodes
        due = self._due[nodes]
        return np.extract((due == due.min()) & (due != _Due.NEVER), nodes)
