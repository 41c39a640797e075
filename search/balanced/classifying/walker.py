"""One worker's share of the enumeration, which can start at any position of the walk."""

from __future__ import annotations

from collections import Counter

import numpy as np

from tcdesign.evaluate.balance.listing import ListingReferee

from . import kernel
from .stretches import PAST_LAST, Batch, Gap, Position, Stretch
from .tables import empty_tree

TURN_WORK = 8_000_000
"""The work of one turn, which takes some hundredths of a second."""
_MOST_CHECKED = 5_000_000
"""A turn ends once its classes times their subjects times the renamings reach this."""
_TOTALS_OF_A_TURN = [kernel.WORK, kernel.MET, kernel.KEPT, kernel.LABELLED]


class TreeWalker:
    """Walks gaps, a turn at a time. It saves work if a turn starts where its last one ended."""

    def __init__(self, tables: kernel.CoverTables, subjects: int, referee: ListingReferee) -> None:
        self._tables, self._referee = tables, referee
        self.tree = empty_tree(tables, subjects)
        self.position: Position | None = None
        room = max(1, _MOST_CHECKED // (subjects * len(self.tree.group)))
        self._found, self._orders = np.empty((room, subjects), np.uint32), np.empty(room, np.int64)

    def _walk(self, end: Position, work: int) -> int:
        return kernel.walk(self._tables, self.tree, self._found, self._orders, np.array(end), work)

    def _go_to(self, position: Position) -> None:
        """Make this the next position to try; or, if no node has it, the first one after it."""
        tree = self.tree
        kernel.plant(self._tables, tree, len(tree.group))
        tree.totals[kernel.DEPTH] = 0
        for depth, child in enumerate(position):
            first, past_last = tree.nodes[depth, [kernel.START, kernel.STOP]].tolist()
            tree.nodes[depth, kernel.NEXT] = min(first + child, past_last)
            if depth + 1 == len(position) or first + child >= past_last:
                return
            self._walk(PAST_LAST, 1)  # one step, to that child
            if tree.totals[kernel.DEPTH] == depth:
                return

    def turn(self, gap: Gap) -> Stretch:
        """Walk the first stretch of a gap, and have the referee check the designs in it."""
        is_there, self.position, totals = self.position == gap.start, None, self.tree.totals
        if not is_there:
            self._go_to(gap.start)
        totals[_TOTALS_OF_A_TURN] = 0
        count = self._walk(gap.end, TURN_WORK)
        members, orders, batches = self._found[:count], self._orders[:count].copy(), list[Batch]()
        if count:
            narrow = np.min_scalar_type(len(self._tables.sequences))
            batches.append(
                Batch(members.astype(narrow), orders, self._referee.check(members, orders))
            )
        path = self.tree.nodes[: totals[kernel.DEPTH] + 1]
        taken = path[:, kernel.NEXT] - path[:, kernel.START] - 1
        taken[-1:] += 1  # At the deepest node, it is the child that is to be taken next.
        end = tuple(taken.tolist())
        widths = tuple((path[:, kernel.STOP] - path[:, kernel.START]).tolist())
        if len(path) and end < gap.end:
            self.position = end
        else:
            end, widths = gap.end, ()
        work, met, kept, labelled = totals[_TOTALS_OF_A_TURN].tolist()
        by_order = Counter(orders.tolist())
        return Stretch(gap.start, end, work, met, kept, labelled, by_order, tuple(batches), widths)
