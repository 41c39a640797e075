"""Sharing sequences out among blocks by lot, so that every subject has the design's own odds.

A block's share of a sequence is seldom whole. Seen as a flow, from each block to each sequence and
on along that sequence to the end of the trial, the fractions form cycles. Each cycle is turned,
one way or the other by a fair bet, until some fraction on it is whole.

A seed's schedule depends on every choice here: none may change.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from random import Random

from tcdesign.model.reporting import report_stage

from .seeded_draws import one_of

_Node = tuple[int, int]
"""A node of the flow: (block, sequence). A second entry of −1 stands for the whole block, and one
of −2 − k for the block's sequences of kind k.
"""


def _merged(one: list[_Node], other: list[_Node]) -> list[_Node]:
    """Join two lists by extending the longer one in place, which is the cheaper way."""
    shorter, longer = sorted((one, other), key=len)
    longer += shorter
    return longer


class _Fractions:
    """The fractional part of the flow along each edge, times n. Whole flows have no edge."""

    def __init__(self, subjects: int) -> None:
        self._subjects = subjects
        self.edges: defaultdict[_Node, dict[_Node, int]] = defaultdict(dict)
        self._stakes: dict[tuple[_Node, _Node], list[_Node]] = {}
        """For each directed edge, the (block, sequence) shares that are rounded up if its flow is.
        """
        self.raised: list[_Node] = []
        """The (block, sequence) shares that have been rounded up."""

    def join(self, start: _Node, end: _Node, flow: int, stake: list[_Node]) -> None:
        """Add an edge, unless its flow is whole."""
        if part := flow % self._subjects:
            self.edges[start][end], self.edges[end][start] = part, self._subjects - part
            self._stakes[start, end], self._stakes[end, start] = stake, []

    def _cut(self, start: _Node, end: _Node) -> tuple[list[_Node], list[_Node]]:
        """Remove an edge, and return its stakes in the forward and the backward direction."""
        del self.edges[start][end], self.edges[end][start]
        return self._stakes.pop((start, end)), self._stakes.pop((end, start))

    def bypass(self, node: _Node) -> None:
        """Replace a node that has just two edges by one edge, which keeps the cycles short."""
        if len(self.edges[node]) == 2:
            (before, _), (after, part) = self.edges[node].items()
            if after not in self.edges[before]:
                forth, back = map(_merged, self._cut(before, node), self._cut(node, after))
                self.join(before, after, part, forth)
                self._stakes[after, before] = back

    def turn(self, cycle: list[_Node], source: Random) -> None:
        """Send flow round a cycle, either way by a fair bet, until some edge's flow is whole."""
        parts = [self.edges[start][end] for start, end in pairwise(cycle)]
        forth, back = self._subjects - max(parts), min(parts)
        if source.random() * (forth + back) >= back:
            cycle, forth = cycle[::-1], back
        for start, end in pairwise(cycle):
            self.edges[start][end] += forth
            self.edges[end][start] -= forth
            if not self.edges[end][start]:
                self.raised += self._cut(start, end)[0]
        for node in cycle:
            self.bypass(node)

    def cycle(self, node: _Node, source: Random) -> list[_Node]:
        """Walk at random from a node until the path meets itself, and return that cycle.

        The walk is never stuck: flow is conserved, so no node has just one fractional edge.
        """
        path, previous = dict[_Node, int](), None
        while node not in path:
            path[node] = len(path)
            onward = [each for each in self.edges[node] if each != previous]
            node, previous = one_of(onward, source), node
        return [*list(path)[path[node] :], node]


def rounded_shares(
    sizes: Sequence[int], counts: Sequence[int], kinds: Sequence[int], source: Random
) -> list[list[int]]:
    """Draw how many subjects of each block get each sequence, as [block][sequence].

    `sizes` has each block's subjects, `counts` each sequence's subjects, and `kinds` a number for
    each sequence that sorts them into kinds.

    Each result is its exact share rounded up or down, and is that share on average. That also holds
    for a sequence's sum over the first blocks, and for a block's sum over one kind.
    """
    totals = Counter[int]()
    for kind, count in zip(kinds, counts, strict=True):
        totals[kind] += count
    subjects, passed = sum(counts), 0
    fractions = _Fractions(subjects)
    for block, size in enumerate(sizes):
        passed += size
        for kind, total in totals.items():
            fractions.join((block, -1), (block, -2 - kind), size * total, [])
        for sequence, count in enumerate(counts):
            node = block, sequence
            fractions.join((block, -2 - kinds[sequence]), node, size * count, [node])
            fractions.join(node, (block + 1, sequence), passed * count, [])
    for node in (nodes := sorted(fractions.edges)):
        fractions.bypass(node)
    for node in nodes:
        while fractions.edges[node]:
            report_stage("sharing the sequences among the blocks")
            fractions.turn(fractions.cycle(node, source), source)
    shares = [[size * count // subjects for count in counts] for size in sizes]
    for block, sequence in fractions.raised:
        shares[block][sequence] += 1
    return shares
