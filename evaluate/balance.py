"""Conditions (i)–(v) of Section 4, recounted from the array."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

import networkx as nx
import numpy as np

from ..model.arrays import Bools, Ints
from ..model.design import Design
from ..model.parameters import DesignClass
from .graphs import neighbour_graph
from .information import Counts, cross_product

_EXAMPLES = 3


@dataclass(frozen=True)
class Imbalance:
    """Counts that a condition wants equal (or otherwise), grouped by the value that they have."""

    what: str
    counts: dict[int, tuple[str, ...]]

    def __str__(self) -> str:
        groups = []
        values = sorted(self.counts)
        elided = len(values) > 2 * _EXAMPLES
        for value in values[:_EXAMPLES] + values[-_EXAMPLES:] if elided else values:
            who = self.counts[value]
            more = f" and {len(who) - _EXAMPLES} more" if len(who) > _EXAMPLES else ""
            groups.append(f"{value} for {', '.join(who[:_EXAMPLES])}{more}")
        if elided:
            groups.insert(_EXAMPLES, "…")
        return f"{self.what}: {'; '.join(groups)}"


def _grouped(what: str, counts: Iterable[tuple[str, int]]) -> Imbalance:
    groups: dict[int, list[str]] = defaultdict(list)
    for who, count in counts:
        groups[int(count)].append(who)
    return Imbalance(what, {count: tuple(who) for count, who in sorted(groups.items())})


def _unequal(what: str, counts: Iterable[tuple[str, int]]) -> Iterator[Imbalance]:
    imbalance = _grouped(what, counts)
    if len(imbalance.counts) > 1:
        yield imbalance


def _fewest_controls(by_subject: Ints) -> tuple[int, Bools]:
    """⌊r0/n⌋, and the subjects who have that many controls."""
    low = int(by_subject[:, 0].sum()) // len(by_subject)
    return low, by_subject[:, 0] == low


def _per_test(design: Design, counts: Ints) -> Iterator[tuple[str, int]]:
    return zip(design.labels[1:], counts[1:].tolist(), strict=True)


def _blocks(design: Design, by_subject: Ints, where: str) -> Iterator[Imbalance]:
    labels, tests = design.labels, range(1, design.tests + 1)
    present = np.minimum(by_subject, 1)
    yield from _unequal(f"replication of each test{where}", _per_test(design, by_subject.sum(0)))
    repeated = (by_subject > 1).sum(axis=0)
    if repeated[1:].any():
        yield _grouped(
            f"subjects who get a test more than once{where}", _per_test(design, repeated)
        )
    shared = cross_product(present, present)
    yield from _unequal(
        f"subjects who get both of two tests{where}",
        ((f"{labels[i]} & {labels[j]}", shared[i, j]) for i, j in combinations(tests, 2)),
    )
    controls = by_subject[:, 0]
    if np.ptp(controls) > 1:
        yield _grouped(
            f"controls of each subject{where}, which may differ by one",
            ((f"subject {u + 1}", count) for u, count in enumerate(controls.tolist())),
        )
    low, fewest = _fewest_controls(by_subject)
    yield from _unequal(
        f"subjects with {low} control(s) and a given test{where}",
        _per_test(design, present[fewest].sum(axis=0)),
    )


def direct_blocks(design: Design, counts: Counts) -> Iterator[Imbalance]:
    """(i): a balanced test-control incomplete block design for the direct effects.

    It must hold the control and every test: counts that are all zero are equal, but no balance.
    """
    given = zip(design.labels, counts.by_period.sum(axis=0).tolist(), strict=True)
    if absent := [(label, count) for label, count in given if not count]:
        yield _grouped("replication, which must be at least 1", absent)
    yield from _blocks(design, counts.by_subject, "")


def carryover_blocks(design: Design, counts: Counts) -> Iterator[Imbalance]:
    """(ii): the same for the first p − 1 periods."""
    return _blocks(design, counts.by_head, " before the last period")


def neighbours(design: Design, counts: Counts) -> Iterator[Imbalance]:
    """(iii): no loop in the neighbour graph; equal weights among tests, to and from the control."""
    graph = neighbour_graph(design, counts)
    labels, tests = design.labels, range(1, design.tests + 1)

    def weights(pairs: Iterable[tuple[int, int]]) -> Iterator[tuple[str, int]]:
        for i, j in pairs:
            weight = graph[i][j]["weight"] if graph.has_edge(i, j) else 0
            yield f"{labels[i]} after {labels[j]}", weight

    if nx.number_of_selfloops(graph):
        yield _grouped("times that a treatment follows itself", weights(nx.selfloop_edges(graph)))
    yield from _unequal("times that a test follows another", weights(permutations(tests, 2)))
    yield from _unequal("times that the control follows a test", weights((0, j) for j in tests))
    yield from _unequal("times that a test follows the control", weights((i, 0) for i in tests))


def periods(design: Design, counts: Counts) -> Iterator[Imbalance]:
    """(iv): all tests equally often in all periods, and the control equally often in each."""
    table = list(enumerate(counts.by_period, start=1))
    yield from _unequal(
        "times that a test is given in a period",
        ((f"{i} in period {k}", count) for k, row in table for i, count in _per_test(design, row)),
    )
    yield from _unequal("controls in each period", ((f"period {k}", row[0]) for k, row in table))


def cross(design: Design, counts: Counts) -> Iterator[Imbalance]:
    """(v): balance between the first p − 1 periods and the whole sequence."""
    labels, tests = design.labels, range(1, design.tests + 1)
    once = (counts.by_subject == 1).astype(np.int64)
    once_early = (counts.by_head == 1).astype(np.int64)
    both = cross_product(once_early, once)
    yield from _unequal(
        "subjects with one test before the last period and another in any period",
        ((f"{labels[j]} with {labels[i]}", both[j, i]) for j, i in permutations(tests, 2)),
    )
    low, fewest = _fewest_controls(counts.by_head)
    yield from _unequal(
        f"subjects with {low} control(s) before the last period and a given test",
        _per_test(design, once[fewest].sum(axis=0)),
    )
    low, fewest = _fewest_controls(counts.by_subject)
    yield from _unequal(
        f"subjects with {low} control(s) and a given test before the last period",
        _per_test(design, once_early[fewest].sum(axis=0)),
    )


CONDITIONS: dict[str, Callable[[Design, Counts], Iterator[Imbalance]]] = {
    "direct-blocks": direct_blocks,
    "carryover-blocks": carryover_blocks,
    "neighbours": neighbours,
    "periods": periods,
    "cross": cross,
}


def check_balance(design: Design, counts: Counts | None = None) -> dict[str, tuple[Imbalance, ...]]:
    """The conditions that fail, each with the counts that differ. Empty means totally balanced."""
    counts = counts or Counts.of(design)
    found = {name: tuple(condition(design, counts)) for name, condition in CONDITIONS.items()}
    return {name: imbalances for name, imbalances in found.items() if imbalances}


def narrowest_class(counts: Counts) -> DesignClass:
    """The narrowest class that holds the design."""
    if np.trace(counts.preceded):
        return DesignClass.ALL
    return DesignClass.NO_REPEATS if np.ptp(counts.by_period[:, 0]) else DesignClass.LAMBDA
