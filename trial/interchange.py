"""Whether the tests of a design may change places, or must stay where its author put them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.labels.doses import Ranks, dose_orders, name_orders
from tcdesign.model.labels.names import counted, listed

_ORDERED_SUBJECTS = 4
"""An order of the tests is taken as meant if subjects follow it this often, and never break it."""
_ORDERED_SUBJECTS_OF_PAIR = 6
"""The subjects needed to take the order of just one pair as meant, when other pairs have none. It
is higher, because some pair among many may be in order by chance.
"""
_EXPECTED_CELLS = 2
"""A test's absence from a period counts as deliberate if so many cells were expected there."""
_UNEQUAL_RATIO = 1.5
"""A test with this many times the cells of another, and at least 3 more, has them on purpose. With
three periods or more, the best designs nearly always leave the tests closer than that.
"""
_USUAL_SUCCESSIONS = 1.5
"""A succession (one treatment right after another) that never occurs was ruled out, if those of its
kind occur this often on average.
"""


def _precedence(design: Design) -> Ints:
    """Return a table whose [i, j] counts the subjects who get test i + 1 before test j + 1."""
    first = np.full((design.subjects, design.tests + 1), design.periods, dtype=np.int8)
    last = np.full_like(first, -1)
    subjects = np.arange(design.subjects)
    for period, row in enumerate(design.array):
        last[subjects, row] = period
        first[subjects, row] = np.minimum(first[subjects, row], period)
    tests = range(1, design.tests + 1)
    before = np.array([(first[:, [test]] < last[:, 1:]).sum(axis=0) for test in tests])
    np.fill_diagonal(before, 0)
    return before


def _in_order(design: Design, before: Ints, ranks: Ranks) -> str | None:
    """Return a clause saying that all subjects get the ranked tests in order, or None if not.

    The order may rise or fall. `before` is the design's `_precedence`.
    """
    tests = sorted(ranks, key=ranks.__getitem__)
    rank = np.array([ranks[test] for test in tests])
    among, lower = before[np.ix_(tests, tests)], rank[:, None] < rank
    rises, falls = int(among[lower].sum()), int(among.T[lower].sum())
    # A few of the tests can be in order by chance, in a design that is not.
    if (rises and falls) or rises + falls < (
        1 if len(tests) == design.tests else _ORDERED_SUBJECTS
    ):
        return None
    names = [design.labels[1 + test] for test in (tests if rises else tests[::-1])]
    which = "the tests" if len(tests) == design.tests else "these tests"
    return (
        f"every subject gets {which} in {'rising' if rises else 'falling'} order ({listed(names)})"
    )


def reason_to_keep(design: Design, groups: Sequence[str] | None = None) -> str | None:
    """Return why the tests must keep their places, or None if nothing shows that they must.

    They must if doses rise or fall within every subject, or if groups get different tests, as the
    cohorts of a dose escalation do.
    """
    before, names = _precedence(design), design.labels[1:]
    for ranks in chain(dose_orders(names), name_orders(names)):
        if len(ranks) > 1 and (reason := _in_order(design, before, ranks)):
            return reason
    given: dict[str, set[int]] = {}
    for group, sequence in zip(groups or (), design.array.T.tolist(), strict=False):
        given.setdefault(group, {0}).update(sequence)
    if len(set(map(frozenset, given.values()))) > 1:
        return "the groups do not all get the same tests"
    return None


def _missing_successions(design: Design) -> Iterator[tuple[int, int]]:
    """Yield each (a, b) where b never comes right after a, though most like pairs often do.

    The three kinds of pair are test then test, test then control, and control then test.
    """
    width = design.tests + 1
    follows = np.zeros((width, width), dtype=np.int64)
    np.add.at(follows, (design.array[:-1], design.array[1:]), 1)
    first, then = np.indices(follows.shape)
    for kind in (first > 0) & (then > 0), then == 0, first == 0:
        alike = kind & (first != then)
        missing = alike & (follows == 0)
        # If every test lacks as many neighbours, as in a cyclic square, none is special.
        lacks = np.hstack([missing[1:].sum(axis=1), missing[:, 1:].sum(axis=0)])
        few = missing.sum() <= max(1, alike.sum() / 3)
        if few and np.ptp(lacks) and follows[alike].mean() >= _USUAL_SUCCESSIONS:
            yield from ((a, b) for a, b in np.argwhere(missing).tolist())


def _doubts(design: Design) -> Iterator[str]:
    """Yield a clause for each sign that the design treats some test differently on purpose."""
    names, before = design.labels[1:], _precedence(design)
    cells = np.array([np.bincount(row, minlength=len(names) + 1)[1:] for row in design.array])
    totals = cells.sum(axis=0)
    # In a cycle such as AB, BC, CA each pair has one order, yet no test is special.
    reach = before > 0
    for middle in range(len(names)):
        reach |= reach[:, [middle]] & reach[middle]
    one_way = np.where(before.T == 0, before, 0)
    strong = one_way >= _ORDERED_SUBJECTS_OF_PAIR
    if (before.sum() >= _ORDERED_SUBJECTS and not reach.diagonal().any()) or (
        strong.sum(axis=0) != strong.sum(axis=1)
    ).any():
        first, second = np.unravel_index(one_way.argmax(), one_way.shape)
        yield f"no subject gets {names[second]} before {names[first]}"
    most, least = int(totals.argmax()), int(totals.argmin())
    if totals[most] >= max(_UNEQUAL_RATIO * totals[least], totals[least] + 3) or not totals[least]:
        yield (
            f"{names[most]} is given {counted(int(totals[most]), 'time')} and {names[least]} "
            + counted(int(totals[least]), "time")
        )
    expected = np.outer(cells.sum(axis=1), totals) / max(1, totals.sum())
    for period, test in np.argwhere((cells == 0) & (expected >= _EXPECTED_CELLS)).tolist():
        yield f"no subject gets {names[test]} in period {period + 1}"
    for earlier, later in _missing_successions(design):
        yield f"no subject gets {design.labels[later]} right after {design.labels[earlier]}"


def reason_to_doubt(design: Design) -> str | None:
    """Return a clause with one sign that the tests are not interchangeable, or None."""
    return next(_doubts(design), None) if design.tests > 1 else None
