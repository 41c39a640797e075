"""An integer programme as the clauses of a SAT solver, with a totalizer for each sum.

A *counter* has a Boolean "at least v" for each value v that it can take. A totalizer adds counters
two at a time, up a balanced tree, and keeps no value past the sum's limit. Its clauses run both
ways, so the programme's variables fix all the others: each solution gives exactly one assignment.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .integer_program import IntegerProgram, Limit

_MOST_PAIRS = 10**6
"""The most pairs of values that one addition may take. Each costs up to two clauses."""


class TooManyClauses(Exception):
    """The clauses would pass the limit that the caller set."""


class _Counter(NamedTuple):
    values: tuple[int, ...]
    """The values above 0 that it can take, in rising order."""
    literals: Sequence[int]
    """For each value, the literal that is true if the counter is at least that."""


class _Adder(NamedTuple):
    """The clauses that add two counters. All pairs with the same values share them."""

    values: tuple[int, ...]
    clauses: int
    template: str
    """The clauses' lines. Its fields are the literals of the two counters and of their sum, and
    then the negations of all these."""


def _adder(left: tuple[int, ...], right: tuple[int, ...], top: int, is_limit: bool) -> _Adder:
    """Add two counters up to `top`. A larger sum is forbidden if `is_limit`, and else is `top`."""
    if len(left) * len(right) > _MOST_PAIRS:
        raise TooManyClauses
    sums = {a + b for a in (0, *left) for b in (0, *right)} - {0}
    values = tuple(sorted({min(x, top) for x in sums if x <= top or not is_limit}))
    first_right, first_sum = len(left), len(left) + len(right)
    negated = first_sum + len(values)
    clauses = [[negated + k, j] for j, k in pairwise(range(first_sum, negated))]
    for i, a in enumerate((0, *left)):
        for j, b in enumerate((0, *right)):
            # If the counters are at least a and b, then their sum is at least a + b.
            not_reached = [negated + k for k, x in ((i - 1, a), (first_right + j - 1, b)) if x]
            if is_limit and a + b > top:
                clauses.append(not_reached)
                break
            if a + b:
                clauses.append([*not_reached, first_sum + bisect_left(values, min(a + b, top))])
            # If they are at most a and b, then their sum is at most a + b.
            if (above := bisect_right(values, a + b)) < len(values):
                passed = [
                    k for k, end in ((i, first_right), (first_right + j, first_sum)) if k < end
                ]
                clauses.append([*passed, negated + first_sum + above])
    lines = ("".join(f"{{{k}}} " for k in clause) + "0\n" for clause in clauses)
    return _Adder(values, len(clauses), "".join(lines))


class Clauses:
    """The clauses of a programme. They are counted at once, but made only as they are written."""

    def __init__(self, program: IntegerProgram, most_clauses: int) -> None:
        """Raise `TooManyClauses` if there would be more than `most_clauses`."""
        self._program, self._booleans = program, program.booleans()
        self._adders: dict[tuple[tuple[int, ...], tuple[int, ...], int, bool], _Adder] = {}
        self.variables = self.count = 0
        for piece, _ in self._pieces():
            self.count += piece.clauses if piece else 1
            if self.count > most_clauses:
                raise TooManyClauses

    def lines(self) -> Iterator[str]:
        """Yield the clauses as lines of DIMACS, several at a time."""
        for adder, literals in self._pieces():
            if adder:
                yield adder.template.format(*literals, *[-x for x in literals])
            else:
                yield " ".join(map(str, literals)) + " 0\n"

    def _pieces(self) -> Iterator[tuple[_Adder | None, Sequence[int]]]:
        """Yield each adder with its literals, or None with those of a single clause."""
        self.variables = sum(self._program.bounds)
        for higher, lower in self._program.implications():
            yield None, (-higher, lower)
        for limit in self._program.limits:
            yield from self._limit(limit)
        yield None, (self.variables, -self.variables)  # MiniSat knows only the variables it meets

    def _terms(self, limit: Limit) -> tuple[list[_Counter], int]:
        """Return the terms as counters, and by how much their sum exceeds that of the limit.

        A term with a negative weight counts down from its variable's bound.
        """
        counters, excess = [], 0
        for variable, weight in zip(limit.variables, limit.weights, strict=True):
            own, step = self._booleans[variable], abs(weight)
            values = tuple(range(step, step * len(own) + 1, step))
            counters.append(_Counter(values, own if weight > 0 else [-x for x in own[::-1]]))
            excess += values[-1] if weight < 0 else 0
        return sorted(counters, key=lambda counter: counter.values[0]), excess

    def _limit(self, limit: Limit) -> Iterator[tuple[_Adder | None, Sequence[int]]]:
        counters, excess = self._terms(limit)
        largest = sum(counter.values[-1] for counter in counters)
        least = 0 if limit.least is None else limit.least + excess
        most = largest if limit.most is None else limit.most + excess
        is_limit = most < largest
        if not is_limit and least <= counters[0].values[0]:
            if least > 0:
                yield None, [counter.literals[0] for counter in counters]
            return
        while len(counters) > 1 and most >= 0:
            merged = []
            for left, right in zip(counters[::2], counters[1::2], strict=False):
                key = left.values, right.values, most if is_limit else least, is_limit
                if (adder := self._adders.get(key)) is None:
                    adder = self._adders[key] = _adder(*key)
                outputs = range(self.variables + 1, self.variables + 1 + len(adder.values))
                self.variables += len(outputs)
                merged.append(_Counter(adder.values, outputs))
                yield adder, [*left.literals, *right.literals, *outputs]
            counters = merged + counters[2 * len(merged) :]
        values, literals = counters[0]
        reached, passed = bisect_left(values, least), bisect_right(values, most)
        if most < 0 or (least > 0 and reached == len(values)):
            yield from ((None, (1,)), (None, (-1,)))  # not every solver reads an empty clause
            return
        if least > 0:
            yield None, (literals[reached],)
        if passed < len(values):
            yield None, (-literals[passed],)
