"""Any subset of the five conditions, as rules on single sequences and *families* of equal counts.

This is plain Python, and shares nothing with the encodings. It measures how far a design is from
balance, and gives the search that confirms "there is none" its equations. `conditions.py` remains
the judge of a design.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

from tcdesign.model.balance.condition_names import (
    CARRYOVER_BLOCKS,
    DIRECT_BLOCKS,
    NEIGHBOURS,
)
from tcdesign.model.balance.family_totals import FAMILIES
from tcdesign.model.design import Design
from tcdesign.model.parameters import Parameters

FAMILY_WORDS = {
    "replication": "subjects who get {0}",
    "together": "subjects who get both {0} and {1}",
    "low": "subjects with the fewest controls who get {0}",
    "early-replication": "subjects who get {0} before the last period",
    "early": "subjects who get both {0} and {1} before the last period",
    "early-low": "subjects with the fewest controls before the last period who get {0} there",
    "follows": "times that {1} follows {0}",
    "after-control": "times that {0} follows the control",
    "before-control": "times that the control follows {0}",
    "period": "times that {0} is given in period {period}",
    "control": "controls in period {period}",
    "cross": "subjects with {0} before the last period and {1} in any period",
    "cross-early": "subjects with the fewest controls before the last period who get {0}",
    "cross-whole": "subjects with the fewest controls who get {0} before the last period",
}
UNORDERED = ("together", "early")
"""The families whose two tests are in no order. Their members list the lower first."""


class Member(NamedTuple):
    """One count of a family."""

    family: str
    tests: tuple[int, ...]
    period: int = 0
    """Periods count from 1. It is 0 for a count over all periods."""

    def words(self, labels: Sequence[str]) -> str:
        """What is counted, as in "times that 2 follows 1"."""
        names = (labels[test] for test in self.tests)
        return FAMILY_WORDS[self.family].format(*names, period=self.period)


class Miss(NamedTuple):
    """A count that differs from the `usual` count of its family, which is the median."""

    member: Member
    found: int
    usual: int

    def to_json(self, labels: Sequence[str]) -> dict[str, str | int]:
        """One item of the key `misses`."""
        condition, what = FAMILIES[self.member.family], self.member.words(labels)
        return {"condition": condition, "what": what, "count": self.found, "usual": self.usual}


class EqualCounts:
    """The kept conditions, for designs whose heads have `early_low` controls or one more."""

    def __init__(self, parameters: Parameters, kept: Collection[str], early_low: int) -> None:
        self._parameters, self._kept = parameters, kept
        self._low, self._early_low = parameters.controls // parameters.subjects, early_low

    @classmethod
    def of(cls, design: Design, kept: Collection[str]) -> EqualCounts:
        """The conditions for designs with as many controls as this one, and in its heads."""
        parameters = Parameters(design.tests, design.periods, design.subjects, design.controls)
        return cls(parameters, kept, int((design.array[:-1] == 0).sum()) // design.subjects)

    def may_begin(self, start: Sequence[int]) -> bool:
        """Whether a subject's first treatments, or all of them, keep the rules on sequences."""
        p = self._parameters.periods
        if NEIGHBOURS in self._kept and any(a == b for a, b in pairwise(start)):
            return False
        for condition, span, low in (
            (DIRECT_BLOCKS, p, self._low),
            (CARRYOVER_BLOCKS, p - 1, self._early_low),
        ):
            given = start[:span]
            controls = given.count(0)
            is_even = controls <= low + 1 and controls + span - len(given) >= low
            tests_differ = len(set(given) - {0}) == len(given) - controls
            if condition in self._kept and not (is_even and tests_differ):
                return False
        return True

    def members(self) -> dict[str, list[Member]]:
        """The counts of each kept family."""
        tests = range(1, self._parameters.tests + 1)
        periods = range(1, self._parameters.periods + 1)
        families = {family: [Member(family, (i,)) for i in tests] for family in FAMILIES}
        for family in UNORDERED:
            families[family] = [Member(family, pair) for pair in combinations(tests, 2)]
        for family in "follows", "cross":
            families[family] = [Member(family, pair) for pair in permutations(tests, 2)]
        families["period"] = [Member("period", (i,), k) for k in periods for i in tests]
        families["control"] = [Member("control", (), k) for k in periods]
        return {name: own for name, own in families.items() if FAMILIES[name] in self._kept}

    def terms(self, sequence: Sequence[int]) -> list[Member]:
        """The kept counts to which a sequence adds, each as often as it adds one."""
        return [x for x in self._all_terms(sequence) if FAMILIES[x.family] in self._kept]

    def _all_terms(self, sequence: Sequence[int]) -> Iterator[Member]:
        head = sequence[:-1]
        once = sorted(i for i in sequence if i and sequence.count(i) == 1)
        early = sorted(i for i in head if i and head.count(i) == 1)
        is_low, is_early_low = sequence.count(0) == self._low, head.count(0) == self._early_low
        for family, tests, applies in (
            ("replication", once, True),
            ("low", once, is_low),
            ("early-replication", early, True),
            ("early-low", early, is_early_low),
            ("cross-early", once, is_early_low),
            ("cross-whole", early, is_low),
        ):
            yield from (Member(family, (i,)) for i in tests if applies)
        yield from (Member("together", pair) for pair in combinations(once, 2))
        yield from (Member("early", pair) for pair in combinations(early, 2))
        yield from (Member("cross", (j, i)) for j in early for i in once if i != j)
        for j, i in pairwise(sequence):
            if i and j and i != j:
                yield Member("follows", (j, i))
            elif i != j:
                yield Member("after-control", (i,)) if i else Member("before-control", (j,))
        for k, i in enumerate(sequence, start=1):
            yield Member("period", (i,), k) if i else Member("control", (), k)


def misses(design: Design, kept: Collection[str]) -> list[Miss] | None:
    """The counts of the kept conditions that differ from the median of their family.

    It is None if some subject breaks a rule on single sequences. An empty list means balance.
    """
    conditions, counts = EqualCounts.of(design, kept), Counter[Member]()
    for sequence, copies in Counter(map(tuple, design.array.T.tolist())).items():
        if not conditions.may_begin(sequence):
            return None
        for member in conditions.terms(sequence):
            counts[member] += copies
    found = []
    for members in conditions.members().values():
        usual = sorted(counts[member] for member in members)[len(members) // 2]
        found += [Miss(x, counts[x], usual) for x in members if counts[x] != usual]
    return found


def imbalance(found: Sequence[Miss]) -> int:
    """The least total by which the counts must change to be equal within each family."""
    return sum(abs(miss.found - miss.usual) for miss in found)
