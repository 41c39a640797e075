"""Whole numbers with linear limits: the form in which a steered model goes to any solver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from operator import mul
from typing import NamedTuple


class Limit(NamedTuple):
    """The constraint least ≤ Σ weight × variable ≤ most. A side that is None is open."""

    variables: Sequence[int]
    weights: Sequence[int]
    least: int | None
    most: int | None

    def holds(self, values: Sequence[int]) -> bool:
        """Whether these values of all the variables meet it."""
        total: int = sum(map(mul, self.weights, map(values.__getitem__, self.variables)))
        return (self.least is None or self.least <= total) and (
            self.most is None or total <= self.most
        )


def any_of(true: Sequence[int] = (), false: Sequence[int] = ()) -> Limit:
    """The limit that a variable of `true` is above 0, or a Boolean of `false` is 0."""
    return Limit([*true, *false], [1] * len(true) + [-1] * len(false), 1 - len(false), None)


@dataclass
class IntegerProgram:
    """Variables, numbered from 0, that each run from 0 to a bound of at least 1."""

    bounds: list[int] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    objective: dict[int, int] = field(default_factory=dict)
    """The weight of each variable in the sum to minimise. It is empty if any solution will do."""

    def new_variable(self, bound: int) -> int:
        """Add a variable that runs from 0 to `bound`, and return its number."""
        self.bounds.append(bound)
        return len(self.bounds) - 1

    def require(self, limit: Limit) -> None:
        """Add a limit. Files have no empty sum, so one is dropped or made a contradiction."""
        if len(limit.variables):
            self.limits.append(limit)
        elif not limit.holds([]):
            self.limits.append(Limit([self.new_variable(1)], [1], 2, None))

    def is_clause(self, limit: Limit) -> bool:
        """Whether a limit is one that `any_of` makes, and all its variables are Booleans."""
        return (
            limit.most is None
            and all(abs(weight) == 1 for weight in limit.weights)
            and limit.least == 1 - sum(weight < 0 for weight in limit.weights)
            and all(self.bounds[variable] == 1 for variable in limit.variables)
        )

    def is_solution(self, values: Sequence[int]) -> bool:
        """Whether the values are within the bounds, and meet every limit."""
        within = all(0 <= x <= bound for x, bound in zip(values, self.bounds, strict=True))
        return within and all(limit.holds(values) for limit in self.limits)

    def booleans(self) -> list[range]:
        """Number the Booleans of each variable, from 1. Its k-th says that it is at least k."""
        ends = accumulate(self.bounds, initial=1)
        return [range(x, x + bound) for x, bound in zip(ends, self.bounds, strict=False)]

    def implications(self) -> Iterator[tuple[int, int]]:
        """Yield each pair of Booleans "at least k + 1" and "at least k" of one variable."""
        return ((x, x - 1) for own in self.booleans() for x in own[1:])
