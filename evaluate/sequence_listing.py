"""The sequences that a question allows, as a list that bounds and proofs can go through."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import Extend

from .alike_tests import alike_tests
from .fixed_controls import surplus_controls

_MOST_LISTED_ENTRIES = 60_000_000
"""A limit on sequences × periods × columns. One pass over that many takes about half a second."""


@dataclass(frozen=True)
class Listing:
    """Sequences that include every allowed one, up to a renaming of the `alike` tests."""

    rows: Ints
    alike: tuple[int, ...]


def usable(question: Question, rows: Ints) -> Ints:
    """The sequences that some design can use while its tallies (see `Rule.tallies`) sum to zero.

    `rows` must be all the allowed sequences. One is dropped if it raises a tally that no other
    lowers, or if it has more or fewer controls than a fixed r0 leaves room for.
    """
    if not question.tally_table.size:
        return rows
    surplus = surplus_controls(question, rows)
    if (surplus >= 0).all() or (surplus <= 0).all():
        rows = rows[surplus == 0]
    tallies, enrolled = question.tallies(rows), question.tally_totals(question.enrolled)
    kinds, kind = np.unique(tallies, axis=0, return_inverse=True)
    # The difference of two tallies is one too.
    kinds = np.column_stack([np.vstack([kinds, enrolled]), np.zeros(len(kinds) + 1, np.int64)])
    signed = (kinds[:, :, None] - kinds[:, None, :]).reshape(len(kinds), -1)
    kept = np.ones(len(kinds), dtype=np.bool_)
    while (lost := kept & (signed[:, (signed[kept] >= 0).all(axis=0)] > 0).any(axis=1)).any():
        if lost[-1]:
            return rows[:0]
        kept &= ~lost
    return rows[kept[kind.ravel()]]


def listing(question: Question, by_renaming: bool = False) -> Listing | None:
    """A list that includes every allowed sequence, or None if any such list is too long.

    If the allowed ones are too many, it drops the rules that name tests, which makes more tests
    alike. With enrolled subjects it first tries the list without renamings, unless `by_renaming` is
    set.
    """
    size = question.size
    most = _MOST_LISTED_ENTRIES // (size.periods * question.assumptions.coding(size).width)
    wider = question.without(*(x for x in question.rules if x.singles_out(size.tests)))
    ways = [(question, alike_tests(question)), (wider, alike_tests(wider))]
    if question.rule(Extend) and not by_renaming:  # the enrolled subjects tell the tests apart
        ways.insert(0, (question, ()))
    for asked, alike in dict.fromkeys(ways):
        if (rows := asked.sequences.listed(most, alike)) is not None:
            return Listing(usable(asked, rows), alike)
    return None
