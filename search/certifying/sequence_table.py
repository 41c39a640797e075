"""The sequences, or their patterns, in the order in which the checker lists them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tcdesign.evaluate.checker import most_sequences, pattern
from tcdesign.model.arrays import Ints
from tcdesign.model.assumptions import CONTROL, PAIRS
from tcdesign.model.question import Question

_FEW_SEQUENCES = 5_000
"""Past this many sequences, their patterns are tried first, since they are quicker to check."""


@dataclass(frozen=True)
class SequenceTable:
    """The variables of a proof that needs no relaxation to be solved."""

    by_pattern: bool
    rows: Ints
    counts: Ints
    """(lower, upper) × rows: the limits of the subjects on each."""
    equations: Ints
    """[equation, row]: what a subject adds. The first equation counts the subjects."""
    totals: Ints
    """What each equation must add up to."""

    def proof_keys(self, sums: Ints) -> dict[str, object]:
        """The keys that a proof by boxes has besides its steps."""
        return {"method": "boxes", "by_pattern": self.by_pattern, "sums": sums.tolist()}


def sequence_tables(question: Question) -> Iterator[SequenceTable]:
    """Yield the tables that the checker can list, the quicker one first."""
    is_few = question.sequences.listed(_FEW_SEQUENCES) is not None
    for by_pattern in (False, True) if is_few else (True, False):
        if table := _table(question, by_pattern):
            yield table


def _table(question: Question, by_pattern: bool) -> SequenceTable | None:
    size, enrolled = question.size, question.enrolled
    most = most_sequences(size.periods)
    if not by_pattern:
        allowed = question.sequences.listed(most)
    elif question.assumptions.contrasts in (CONTROL, PAIRS):
        unnamed = question.without(*(x for x in question.rules if x.singles_out(size.tests)))
        allowed = unnamed.sequences.listed(most, range(1, size.tests + 1))
        enrolled = np.array([*map(pattern, enrolled.tolist())], np.int64).reshape(enrolled.shape)
    else:
        return None
    if allowed is None:
        return None
    rows, place = np.unique(np.vstack([allowed, enrolled]), axis=0, return_inverse=True)
    is_allowed, low = (
        np.bincount(x, minlength=len(rows)) for x in np.split(place.ravel(), [len(allowed)])
    )
    counts = np.array([low, low + is_allowed * (size.subjects - len(enrolled))])
    equations = np.vstack([np.ones(len(rows), dtype=np.int64), question.tallies(rows).T])
    totals = np.append(size.subjects, -question.tally_totals(rows[:0]))
    return SequenceTable(by_pattern, rows, counts, equations, totals)
