"""A modular certificate folded to a size that a person can check.

Tests that the multipliers do not tell apart share a letter. The equations then fall into a few
sums, and the sequences into a few patterns. Every sequence is compared with its pattern.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.model.errors import VerificationError
from tcdesign.model.parameters import Parameters

_LETTERS = "xyzuvwabdefghjlmqsXYZUVWQ"
"""Names for the sets of alike tests, of which 50 tests have at most 25. Proofs use no other."""
_UNORDERED = ("together", "early")
_BY_PERIOD = ("period", "control")
_MOST_NAMED = 6
"""The most sums that the one-sentence `reason` names."""

_WHO = {
    "subjects": "any sequence",
    "control": "the control in period {0}",
    "period": "test {1} in period {0}",
    "after-control": "test {0} right after the control",
    "before-control": "test {0} right before the control",
    "follows": "test {0} right after test {1}",
    "together": "both test {0} and test {1}",
    "early": "both test {0} and test {1} before the last period",
    "cross": "test {0} before the last period and test {1} anywhere",
    "low": "test {0} anywhere and {low} control(s) in all",
    "early-low": "test {0} and {early_low} control(s) before the last period",
    "cross-early": "test {0} anywhere and {early_low} control(s) before the last period",
    "cross-whole": "test {0} before the last period and {low} control(s) in all",
}
"""For each family of equations, what the subjects that it counts have."""


def counted_subjects(parameters: Parameters, family: str, indices: Sequence[str]) -> str:
    """What the subjects that an equation counts have, as in "test 2 right after the control"."""
    p, n, r0 = parameters.periods, parameters.subjects, parameters.controls
    return _WHO[family].format(*indices, low=r0 // n, early_low=(r0 - r0 // p) // n)


@dataclass(frozen=True)
class EquationSum:
    """The equations of one family that differ only in the tests that their letters stand for."""

    family: str
    indices: tuple[str, ...]
    """Periods, tests and letters. A second test of one letter has a prime."""
    names: tuple[str, ...]
    multiplier: int
    each: int
    """The right-hand side of each equation."""

    @property
    def total(self) -> int:
        """What these equations add to yb, the certificate's weighted sum of right-hand sides."""
        return self.multiplier * len(self.names) * self.each

    @property
    def unordered(self) -> bool:
        """Whether it runs over the pairs of tests of one letter, each pair once."""
        return self.family in _UNORDERED and self.indices[1].endswith("'")


class FoldedCertificate:
    """The multipliers of a certificate that `check_evidence` has passed, by sets of tests."""

    def __init__(self, parameters: Parameters, modulus: int, multipliers: Mapping[str, int]):
        self.parameters, self.modulus = parameters, modulus
        self._equations = SequenceEquations(parameters)
        self._multipliers = {name: y % modulus for name, y in multipliers.items() if y % modulus}
        alike = self._alike_tests()
        self.letters = dict(zip(_LETTERS, (x for x in alike if len(x) > 1), strict=False))
        """The tests that each letter stands for."""
        self._letter = {i: letter for letter, tests in self.letters.items() for i in tests}

    def _alike_tests(self) -> list[list[int]]:
        """The sets within which an exchange of two tests changes no multiplier."""

        def exchanged(name: str, swap: dict[int, int]) -> str:
            family, periods, tests = _parts(name)
            tests = [swap.get(i, i) for i in tests]
            ordered = sorted(tests) if family in _UNORDERED else tests
            return " ".join([family, *periods, *map(str, ordered)])

        def alike(i: int, j: int) -> bool:
            held = self._multipliers
            return all(held.get(exchanged(name, {i: j, j: i})) == y for name, y in held.items())

        sets: list[list[int]] = []
        for test in range(1, self.parameters.tests + 1):
            if own := next((each for each in sets if alike(each[0], test)), None):
                own.append(test)
            else:
                sets.append([test])
        return sets

    def _symbols(self, treatments: Sequence[int], unordered: bool = False) -> tuple[str, ...]:
        """The treatments as letters. A second test of one letter is x', a third x''."""
        plain = [self._letter.get(i, str(i)) for i in treatments]
        plain = sorted(plain) if unordered else plain
        return tuple(
            x + "'" * plain[:k].count(x) if x.isalpha() else x for k, x in enumerate(plain)
        )

    @cached_property
    def sums(self) -> tuple[EquationSum, ...]:
        """The certificate's equations, gathered into sums."""
        targets = self._equations.targets()
        members: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
        for name in filter(self._multipliers.__contains__, targets):
            family, periods, tests = _parts(name)
            members[family, (*periods, *self._symbols(tests, family in _UNORDERED))].append(name)
        return tuple(
            EquationSum(*key, tuple(names), self._multipliers[names[0]], targets[names[0]])
            for key, names in members.items()
        )

    @property
    def total(self) -> int:
        """yb, the weighted sum of the right-hand sides, which is no multiple of the modulus."""
        return sum(each.total for each in self.sums)

    @cached_property
    def patterns(self) -> dict[tuple[str, ...], tuple[int, ...]]:
        """For each pattern of the allowed sequences, what one subject adds to each of the sums."""
        place = {name: k for k, each in enumerate(self.sums) for name in each.names}
        table: dict[tuple[str, ...], tuple[int, ...]] = {}
        for sequence in self._equations.sequences():
            counts = [0] * len(self.sums)
            for term in filter(place.__contains__, self._equations.terms(sequence)):
                counts[place[term]] += self._multipliers[term]
            row = table.setdefault(self._symbols(sequence), tuple(counts))
            if row != tuple(counts) or sum(row) % self.modulus:
                raise VerificationError(f"the table for {self.parameters} fails on {sequence}")
        return dict(sorted(table.items()))

    def meaning(self, letter: str) -> str:
        """The tests of a letter, as in "any test but 4"."""
        own = self.letters[letter]
        others = [i for i in range(1, self.parameters.tests + 1) if i not in own]
        if len(others) >= len(own):
            return "any of the tests " + ", ".join(map(str, own))
        return "any test but " + ", ".join(map(str, others)) if others else "any test"

    @property
    def reason(self) -> str:
        """The argument in one sentence."""
        named = [
            counted_subjects(self.parameters, each.family, each.indices)
            + (f" (times {each.multiplier})" if each.multiplier > 1 else "")
            for each in self.sums[:_MOST_NAMED]
        ]
        if rest := sum(len(each.names) for each in self.sums[_MOST_NAMED:]):
            named.append(f"what {rest} further balance equation(s) count")
        letters = "".join(f"letting {x} be {self.meaning(x)} in turn, " for x in self.letters)
        multiple, fault = "an even number of", "odd"
        if self.modulus != 2:
            multiple, fault = f"a multiple of {self.modulus}", "no such multiple"
        return (
            f"{letters}add up the subjects with {', those with '.join(named)}: "
            f"every sequence counts {multiple} times, but balance makes the total {self.total}, "
            f"which is {fault}"
        )


def _parts(name: str) -> tuple[str, list[str], list[int]]:
    """An equation's family, its period if it has one, and its tests."""
    family, *indices = name.split()
    periods = int(family in _BY_PERIOD)
    return family, indices[:periods], [int(i) for i in indices[periods:]]
