"""The usual replicate designs, in which subjects get the reference twice, by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tcdesign.model.arguments import argument
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import Size
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import OnlySequences, Rule
from tcdesign.search.balanced.constructions.latin_squares import williams_sequences
from tcdesign.trial.hypotheses.procedure import checked_choice
from tcdesign.trial.under_way import Course

FULL, PARTIAL = "full", "partial"


class Replicate(NamedTuple):
    """A design for one test (T) and its reference (R)."""

    kind: str
    letters: str

    @property
    def rows(self) -> Ints:
        """The sequences, as [sequence, period]."""
        return np.array([["RT".index(x) for x in each] for each in self.letters.split("/")])

    @property
    def periods(self) -> int:
        """The number of periods."""
        return self.letters.index("/")


REPLICATES = (
    Replicate(FULL, "TRTR/RTRT"),
    Replicate(PARTIAL, "TRR/RTR/RRT"),
    Replicate(FULL, "TRT/RTR"),
)
"""The first with some number of periods is the default there."""


def _sequences(size: Size, kind: str | None) -> Ints | None:
    """Return the sequences of the replicate design of this size and kind, if there is one.

    For several tests, the partial replicate is a Williams design with the reference in two places.
    """
    if size.tests == 1:
        fitting = (x for x in REPLICATES if x.periods == size.periods and kind in (None, x.kind))
        return next((each.rows for each in fitting), None)
    if size.periods == size.tests + 2 and kind != FULL:
        return np.unique(williams_sequences(size.periods) % (size.tests + 1), axis=0)
    return None


def usual_periods(treatments: int, replicate: str | None, scaled: bool) -> int:
    """Return a period for each treatment, and those that a replicate design adds."""
    if replicate is None and scaled:
        replicate = FULL if treatments == 2 else PARTIAL
    return max(2, treatments + {FULL: 2, PARTIAL: 1, None: 0}[replicate])


def evenly_filled(question: Question, courses: Sequence[Course]) -> Design | None:
    """Return the design that fills the listed sequences as evenly as it can, if any are listed.

    FDA's method averages the sequences' means, so it needs them all and is best with equal groups.
    Enrolled subjects fill their sequences, unless their `courses` show that they lack a period.
    """
    if (listed := question.rule(OnlySequences)) is None:
        return None
    rows = list(map(tuple, question.enrolled.tolist()))
    counts = Counter(rows) - Counter(each.sequence for each in courses if not each.is_complete)
    while len(rows) < question.size.subjects:
        rows.append(min(listed.sequences, key=counts.__getitem__))
        counts[rows[-1]] += 1
    return Design(np.array(rows).T, tests=question.size.tests)


def with_replicate(
    rules: tuple[Rule, ...], size: Size, replicate: str | None, scaled: bool
) -> tuple[Rule, ...]:
    """Add the rule that keeps to a replicate design, if one is named or `scaled` needs one."""
    kind = checked_choice("replicate", replicate, (FULL, PARTIAL))
    listed = [rule for rule in rules if isinstance(rule, OnlySequences)]
    if kind is None and (listed or not scaled):
        return rules
    if (rows := _sequences(size, kind)) is None:
        periods = argument("periods", flag="-p")
        offers = [
            f"{x.letters} ({argument('replicate', x.kind)}, {periods} {x.periods})"
            for x in REPLICATES
        ]
        if size.tests > 1:
            offers = [f"{argument('replicate', PARTIAL)} with {periods} {size.tests + 2}"]
        cause = f"there is no usual {kind} replicate design"
        if kind is None:
            cause = f"{argument('scaled')} needs the reference twice, and no usual design does that"
        raise InputError(
            f"{cause} in {size.periods} periods: choose {' or '.join(offers)}, or list your own "
            f"with {argument('sequences')}"
        )
    rule = OnlySequences(tuple(sorted(map(tuple, rows.tolist()))))
    if listed and listed != [rule]:
        raise InputError(f"give {argument('replicate')} or {argument('sequences')}, not both")
    return (*rules, rule)
