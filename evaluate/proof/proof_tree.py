"""The referee's side of branch and bound: it holds the open boxes, and it alone changes them.

A search only advises: a design, a U with its multipliers, a variable to split. Whatever the advice,
each step keeps this true: if any design has a smaller trace than `best`, then one with the least
trace of all is in an open box. So `best` is optimal once no box is open.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, nextafter

import numpy as np

from tcdesign.evaluate.fixed_draws import fixed_draws
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import MV
from tcdesign.model.errors import VerificationError

from .allocations import Allocations, Dual, Fractions, Solved
from .cuts import Cutter
from .journal import Journal, Symmetries


class ProofTree:
    """The leaves of a tree that covers every design. A *node* is the number of an open box."""

    def __init__(
        self,
        space: Allocations,
        start: Ints,
        journals: Sequence[Journal] = (),
        part: tuple[Ints, Floats] | None = None,
    ) -> None:
        """`start` holds the counts of an estimable design that obeys the rules.

        A `part` is some boxes that an earlier tree left open, with their bounds. They become the
        nodes 0, 1, …, and this tree then speaks only of the designs in them.
        """
        assumptions = space.question.assumptions
        if assumptions.criterion == MV or len(assumptions.carryover) > 1:
            raise ValueError("the bounds hold for the trace under one model")
        if (solved := space.solve(start)) is None:
            raise VerificationError("a proof must start from an estimable design of its question")
        self._space, self._cutter, self.best = space, Cutter(space), solved
        self._journals, (boxes, bounds) = journals, part or (space.box[None], np.zeros(1))
        self._boxes = boxes.astype(space.limit_type)
        self._bounds, self._open = bounds.copy(), np.ones(len(boxes), dtype=np.bool_)
        marks = fixed_draws().permutation(space.box.shape[1])
        self._marks = marks[space.renamings].T.astype(np.float64)
        self._store(self.nodes, self.boxes(self.nodes))

    @property
    def nodes(self) -> Ints:
        """The numbers of the open boxes."""
        return np.flatnonzero(self._open)

    @property
    def proved(self) -> bool:
        """Whether `best` is optimal."""
        return not self._open.any()

    @property
    def bound(self) -> float:
        """A proved lower bound on the trace of every design."""
        return float(self._bounds[self._open].min(initial=nextafter(float(self.best.trace), 0)))

    @property
    def _ceiling(self) -> float:
        """A float that is certainly not below the best trace."""
        return nextafter(float(self.best.trace), inf)

    def boxes(self, nodes: Ints) -> Ints:
        """A copy of the limits of these boxes, as nodes × (lower, upper) × variables."""
        return self._boxes[nodes].astype(np.int64)

    def bounds(self, nodes: Ints) -> Floats:
        """For each of these boxes, the highest lower bound that has been checked."""
        return self._bounds[nodes]

    def offer(self, counts: Ints) -> Solved | None:
        """Score a design exactly, and keep it if it is better."""
        solved = self._space.solve(counts)
        if solved is not None and solved.trace < self.best.trace:
            self.best = solved
        return solved

    def narrow(self, nodes: Ints, solutions: Floats, multipliers: Floats) -> Ints:
        """Cut what a U and multipliers for each node rule out. Returns the nodes that stay open."""
        if not len(nodes):
            return nodes
        before = self._open_boxes(nodes)
        boxes, bounds = self._cutter.by_bounds(before, solutions, multipliers, self._ceiling)
        # What is cut from a symmetric box can be cut under each other name too.
        symmetries = self._symmetries(before)
        for journal in self._journals:
            journal.narrowing(nodes, before, solutions, multipliers, self._ceiling, symmetries)
        for i, numbers in symmetries.items():
            renamings = self._space.renamings[numbers]
            boxes[i] = boxes[i, 0, renamings].max(axis=0), boxes[i, 1, renamings].min(axis=0)
        self._bounds[nodes] = np.maximum(self._bounds[nodes], bounds)
        return self._store(nodes, boxes)

    def close_tie(self, node: int, counts: Ints) -> bool:
        """Close a node if this design is, in exact arithmetic, no worse than any in it."""
        return self._close(node, self.offer(counts))

    def close_near(self, node: int, information: Floats) -> bool:
        """Close a node if the U of this M, after rounding, shows that it holds nothing better.

        No design with that M need be known.
        """
        return self._close(node, self._space.dual_near(information))

    def close_by(self, node: int, solution: Fractions) -> bool:
        """Close a node if this U shows, in exact arithmetic, that it holds nothing better."""
        return self._close(node, self._space.dual(solution))

    def _close(self, node: int, dual: Dual | None) -> bool:
        box = self._open_boxes(np.array([node]))[0]
        if dual and dual.trace >= self.best.trace and self._space.is_no_worse(dual, box):
            self._open[node] = False
            for journal in self._journals:
                journal.tied(node, box, dual)
        return not self._open[node]

    def split(self, nodes: Ints, variables: Ints, values: Ints) -> tuple[Ints, Ints]:
        """Part each box into variable ≤ value and variable > value. Returns the open ones of each.

        In a symmetric box the first part limits every renaming of the variable: a design that
        exceeds the value in any of them has a twin in the second part.
        """
        lower, each = self._open_boxes(nodes), np.arange(len(nodes))
        values = values.astype(np.int64)
        if not ((lower[each, 0, variables] <= values) & (values < lower[each, 1, variables])).all():
            raise VerificationError("a proof splits a box outside its limits")
        upper, symmetries = lower.copy(), self._symmetries(lower)
        for i, numbers in symmetries.items():
            lower[i, 1, self._space.renamings[numbers, variables[i]]] = values[i]
        lower[each, 1, variables], upper[each, 0, variables] = values, values + 1
        # The new parts come first, so that Ctrl-C between two lines leaves nothing uncovered.
        fresh = self._unused(len(nodes))
        self._bounds[fresh] = self._bounds[nodes]
        for journal in self._journals:
            journal.splitting(nodes, fresh, variables, values, symmetries)
        fresh = self._store(fresh, upper)
        return self._store(nodes, lower), fresh

    def _open_boxes(self, nodes: Ints) -> Ints:
        listed = ((nodes >= 0) & (nodes < len(self._open))).all()
        if not listed or len(set(nodes.tolist())) < len(nodes) or not self._open[nodes].all():
            raise VerificationError("a proof names a box twice, or one that is not open")
        return self.boxes(nodes)

    def _symmetries(self, boxes: Ints) -> Symmetries:
        """The boxes that some renaming leaves unchanged, with those renamings.

        Random weighted sums (`_marks`) find the candidates quickly. Each is then checked in full.
        """
        marks = (boxes[:, 0] + 61.0 * boxes[:, 1]) @ self._marks
        alike, symmetries = marks == marks[:, :1], {}
        for i in np.flatnonzero(alike.sum(axis=1) > 1).tolist():
            renamed = boxes[i][:, self._space.renamings[alike[i]]]
            is_kept = (renamed == boxes[i][:, None]).all(axis=(0, 2))
            symmetries[i] = np.flatnonzero(alike[i])[is_kept]
        return symmetries

    def _store(self, nodes: Ints, boxes: Ints) -> Ints:
        """Store boxes under these node numbers, and return the nodes that are open.

        An empty box is closed. So is a box with a single design, once that design has been offered.
        """
        count, holds = len(self._space.rows), (boxes[:, 0] <= boxes[:, 1]).all(axis=1)
        boxes = self._cutter.by_counting(boxes)
        holds &= (boxes[:, 0] <= boxes[:, 1]).all(axis=1)
        single = holds & (boxes[:, 0, :count] == boxes[:, 1, :count]).all(axis=1)
        if single.any():
            for box in boxes[single][self._cutter.may_beat(boxes[single], self._ceiling)]:
                self.offer(box[0, :count])
        for journal in self._journals:
            journal.stored(nodes, boxes, np.asarray(holds), single)
        holds &= ~single
        self._boxes[nodes[holds]] = boxes[holds]
        self._open[nodes] = holds
        return np.extract(holds, nodes)

    def _unused(self, count: int) -> Ints:
        """So many free node numbers. The arrays grow if they must."""
        while len(unused := np.flatnonzero(~self._open)) < count:
            self._boxes = np.concatenate([self._boxes, self._boxes])
            self._bounds = np.concatenate([self._bounds, self._bounds])
            self._open = np.concatenate([self._open, np.zeros_like(self._open)])
        return unused[:count]
