"""The automorphisms of a design: the renamings that change only the order of its subjects.

The treatments are coloured as in isomorphism.py. Singling out one treatment after another, until
all colours differ, puts them in an order. The choices of treatment form a tree that does not depend
on the names, and each leaf renames the design by its order. The least leaf gives the canonical
form, and two equal leaves differ by an automorphism.

A branch is skipped if its colours rank after those of the least leaf, or if an automorphism takes
it to a branch that was tried. Every automorphism is checked on the sequences themselves.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from math import inf, prod
from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.reporting import report
from tcdesign.model.symmetry.permutations import Generators, Permutation, orbit_of, permutation

from .isomorphism import ColouredBlocks, ColouredDesign, Hashes

_MOST_CELLS = 40_000_000
"""The limit on the work, where there is one: colourings times the cells of distinct sequences."""
_OVERHEAD = 2_000
"""A colouring costs about as much as this many cells, however small the design is."""
_FEWEST_COLOURINGS = 60
"""This many colourings are allowed however large the design is: one for each treatment, and more.
"""


class _OutOfWork(Exception):
    """The search has made all the colourings that it was allowed."""


class _Node(NamedTuple):
    """A node of the tree."""

    path: bytes
    """The treatments that have been singled out, in order."""
    colours: Hashes
    rank: tuple[bytes, ...]
    """The sorted colours at each step of the path. Renaming the treatments does not change it."""


class _Leaf(NamedTuple):
    """A node at which all colours differ."""

    node: _Node
    names: Ints
    """The new number of each treatment."""
    key: tuple[tuple[bytes, ...], bytes, bytes]
    """The rank, the renamed design and the renamed path. Leaves are compared by this."""


class _Search:
    """The search of one design's tree. Treatments whose `kinds` differ are never exchanged."""

    def __init__(self, design: ColouredDesign, kinds: Ints, colourings: float = inf) -> None:
        self._design, self._kinds, self._left = design, kinds, colourings
        self.generators: list[Permutation] = []
        self.least: _Leaf | None = None
        with suppress(_OutOfWork):
            self._visit(_Node(b"", self._refined(kinds.astype(np.uint64)), ()))

    def orbit(self, treatments: Iterable[int], fixed: bytes) -> set[int]:
        """The images of these treatments under the generators that fix those of `fixed`."""
        fixing = [each for each in self.generators if fixed.translate(each) == fixed]
        images: set[int] = set()
        for treatment in treatments:
            if treatment not in images:
                images.update(b"".join(orbit_of(bytes([treatment]), fixing, len(self._kinds))))
        return images

    def _refined(self, colours: Hashes) -> Hashes:
        """Split the colours until they split no more."""
        if self._left <= 0:
            raise _OutOfWork
        self._left -= 1
        report()
        before = 0
        while (count := len(set(colours.tolist()))) > before:
            before, colours = count, self._design.refine(colours, rounds=1)
        return colours

    def _child(self, node: _Node, treatment: int) -> _Node:
        colours = node.colours.copy()
        colours[treatment] = ~colours[treatment]
        colours = self._refined(colours)
        rank = np.sort(colours).astype(">u8").tobytes()
        return _Node(node.path + bytes([treatment]), colours, (*node.rank, rank))

    def _least_rank(self, node: _Node) -> tuple[bytes, ...]:
        """The rank of the least leaf so far, up to this node's depth; or else the node's own."""
        return node.rank if self.least is None else self.least.node.rank[: len(node.path)]

    def _guess(self, one: _Node, other: _Node) -> bool:
        """Try to take one node to another by moving as few treatments as the colours allow.

        This finds most generators of a very large group, without going down to the leaves.
        """
        moved = one.colours != other.colours
        names = np.empty_like(self._kinds)
        names[np.lexsort((moved, one.colours))] = np.lexsort((moved, other.colours))
        guess = permutation(names.tolist())
        is_automorphism = (
            one.path.translate(guess) == other.path
            and np.array_equal(self._kinds[names], self._kinds)
            and self._design.maps_onto(self._design, names)
        )
        if is_automorphism:
            self.generators.append(guess)
        return is_automorphism

    def _children(self, node: _Node, treatments: list[int]) -> Iterator[_Node]:
        """Yield the children that need a visit, given what the visits so far have found.

        A child that ranks before the least leaf waits, since another may rank before it in turn.
        """
        latest: dict[bytes, _Node] = {}
        visited: list[int] = []
        waiting: list[_Node] = []
        covered: set[int] = set()
        for treatment in treatments:
            if treatment in covered:
                continue
            child = self._child(node, treatment)
            alike, latest[child.rank[-1]] = latest.get(child.rank[-1]), child
            if alike is None or not self._guess(alike, child):
                if child.rank < self._least_rank(child):
                    waiting.append(child)
                elif child.rank == self._least_rank(child):
                    visited.append(treatment)
                    yield child
            covered = self.orbit([*covered, treatment], node.path)
        for child in sorted(waiting, key=lambda each: each.rank):
            if child.rank > self._least_rank(child):
                return
            if child.path[-1] not in self.orbit(visited, node.path):
                visited.append(child.path[-1])
                yield child

    def _visit(self, node: _Node) -> int:
        """Search below a node, and return the depth at which the search goes on."""
        colours, counts = np.unique(node.colours, return_counts=True)
        if counts.max() == 1:
            return self._visit_leaf(node)
        commonest = np.flatnonzero(node.colours == colours[counts.argmax()])
        for child in self._children(node, commonest.tolist()):
            if (depth := self._visit(child)) < len(node.path):
                return depth
        return len(node.path)

    def _visit_leaf(self, node: _Node) -> int:
        order = np.lexsort((node.colours, self._kinds))
        names = np.argsort(order)
        key = node.rank, self._design.form(names), node.path.translate(permutation(names.tolist()))
        if self.least is None or key < self.least.key:
            self.least = _Leaf(node, names, key)
        elif key == self.least.key:
            self.generators.append(permutation(order[self.least.names].tolist()))
            # The rest of this branch is an image of the branch that holds the least leaf.
            return [x == y for x, y in zip(node.path, self.least.node.path, strict=True)].index(
                False
            )
        return len(node.path)


def _some_generators(design: ColouredDesign, fix_control: bool) -> Generators:
    """Search with limited work. Nothing moves a treatment that no subject gets."""
    kinds = np.arange(1, design.size.tests + 2)
    kinds[design.rows[design.rows > 0] if fix_control else design.rows] = 0
    colourings = max(_FEWEST_COLOURINGS, _MOST_CELLS // (design.rows.size + _OVERHEAD))
    return tuple(_Search(design, kinds, colourings).generators)


def automorphism_generators(design: Design) -> Generators:
    """Generators of the design's automorphism group. They may move the control.

    The work is limited, so for a very large and regular design they may generate only a subgroup.
    """
    return _some_generators(ColouredDesign(design), fix_control=False)


def block_automorphisms(design: Design) -> Generators:
    """Generators of the renamings of the tests that keep the blocks, or of some of those."""
    return _some_generators(ColouredBlocks(design), fix_control=True)


def whole_group(design: Design) -> tuple[Generators, int, Ints]:
    """Search, with no limit on the work, among the renamings that fix the control.

    Returns generators of all the automorphisms, their number, and each treatment's number in the
    canonical form. The tests that no subject gets come first there, so that its array shows t.
    """
    kinds = np.ones(design.tests + 1, dtype=np.int64)
    kinds[design.array], kinds[0] = 2, 0
    search = _Search(ColouredDesign(design), kinds)
    assert search.least is not None
    path = search.least.node.path
    # The generators that fix the start of that path generate all the automorphisms that do so.
    order = prod(len(search.orbit([x], path[:depth])) for depth, x in enumerate(path))
    return tuple(search.generators), order, search.least.names
