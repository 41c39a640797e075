"""The five conditions of total balance, (i)–(v) of Section 4, recounted from the array."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from tcdesign.evaluate.counts import Counts, cross_product
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass

_EXAMPLES = 3
"""How many treatments, or pairs of them, a message names for each count."""


@dataclass(frozen=True)
class Imbalance:
    """Counts that break a condition. `counts` maps each value to who has it."""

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
    """An `Imbalance` if the named counts are not all equal."""
    imbalance = _grouped(what, counts)
    if len(imbalance.counts) > 1:
        yield imbalance


def _unequal_pairs(
    what: str, table: Ints, pairs: Iterable[tuple[int, int]], name: Callable[[int, int], str]
) -> Iterator[Imbalance]:
    """An `Imbalance` if the table's entries for pairs of different tests are not all equal."""
    among = table[1:, 1:][~np.eye(len(table) - 1, dtype=bool)]
    if among.size and np.ptp(among):
        yield _grouped(what, ((name(i, j), table[i, j]) for i, j in pairs))


def _fewest_controls(by_subject: Ints) -> tuple[int, Bools]:
    """⌊r0/n⌋, and the subjects who have that many controls."""
    low = int(by_subject[:, 0].sum()) // len(by_subject)
    return low, by_subject[:, 0] == low


def _per_test(design: Design, counts: Ints) -> Iterator[tuple[str, int]]:
    return zip(design.labels[1:], counts[1:].tolist(), strict=True)


def _blocks(design: Design, by_subject: Ints, where: str) -> Iterator[Imbalance]:
    """How subjects, taken as blocks, fail to be a balanced test-control block design."""
    labels, tests = design.labels, range(1, design.tests + 1)
    present = by_subject > 0
    yield from _unequal(f"replication of each test{where}", _per_test(design, by_subject.sum(0)))
    if by_subject[:, 1:].max() > 1:
        repeated = (by_subject > 1).sum(axis=0)
        yield _grouped(
            f"subjects who get a test more than once{where}", _per_test(design, repeated)
        )
    yield from _unequal_pairs(
        f"subjects who get both of two tests{where}",
        cross_product(present, present),
        combinations(tests, 2),
        lambda i, j: f"{labels[i]} & {labels[j]}",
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
    """(ii): the first p − 1 periods are a balanced test-control incomplete block design too."""
    return _blocks(design, counts.by_head, " before the last period")


def neighbours(design: Design, counts: Counts) -> Iterator[Imbalance]:
    """(iii): no loop in the neighbour graph; equal weights among tests, to and from the control."""
    labels, tests = design.labels, range(1, design.tests + 1)

    weight = counts.preceded.tolist()  # as in `neighbour_graph`

    def weights(pairs: Iterable[tuple[int, int]]) -> Iterator[tuple[str, int]]:
        return ((f"{labels[i]} after {labels[j]}", weight[i][j]) for i, j in pairs)

    if loops := [(i, i) for i, row in enumerate(weight) if row[i]]:
        yield _grouped("times that a treatment follows itself", weights(loops))
    yield from _unequal("times that a test follows another", weights(permutations(tests, 2)))
    yield from _unequal("times that the control follows a test", weights((0, j) for j in tests))
    yield from _unequal("times that a test follows the control", weights((i, 0) for i in tests))


def periods(design: Design, counts: Counts) -> Iterator[Imbalance]:
    """(iv): all tests equally often in all periods, and the control equally often in each."""
    table = list(enumerate(counts.by_period, start=1))
    if np.ptp(counts.by_period[:, 1:]):
        yield _grouped(
            "times that a test is given in a period",
            ((f"{i} in period {k}", x) for k, row in table for i, x in _per_test(design, row)),
        )
    yield from _unequal("controls in each period", ((f"period {k}", row[0]) for k, row in table))


def cross(design: Design, counts: Counts) -> Iterator[Imbalance]:
    """(v): balance between the first p − 1 periods and the whole sequence."""
    labels, tests = design.labels, range(1, design.tests + 1)
    once, once_early = counts.by_subject == 1, counts.by_head == 1
    yield from _unequal_pairs(
        "subjects with one test before the last period and another in any period",
        cross_product(once_early, once),
        permutations(tests, 2),
        lambda j, i: f"{labels[j]} with {labels[i]}",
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


def is_balanced_part(design: Design) -> bool:
    """Whether the design has no control, and treats all tests alike in the five conditions."""
    counts = Counts.of(design)
    others = (carryover_blocks, neighbours, periods, cross)
    checks = [_blocks(design, counts.by_subject, ""), *(check(design, counts) for check in others)]
    return design.controls == 0 and not any(imbalance for check in checks for imbalance in check)


def narrowest_class(counts: Counts) -> DesignClass:
    """The class that holds the design, and lies within every other class that does."""
    has_equal_periods = not np.ptp(counts.by_period[:, 0])
    if np.trace(counts.preceded):
        return DesignClass.EQUAL_PERIODS if has_equal_periods else DesignClass.ALL
    return DesignClass.LAMBDA if has_equal_periods else DesignClass.NO_REPEATS
