"""The subject counts that designs side by side can reach: a numerical semigroup."""

from __future__ import annotations

from collections.abc import Iterable
from math import gcd


class Semigroup:
    """Every sum of one or more of some positive numbers, each of which may be used repeatedly."""

    def __init__(self, numbers: Iterable[int]) -> None:
        self.generators: tuple[int, ...] = ()
        """The numbers that are no sum of smaller ones, in rising order."""
        self._least = {0: 0}
        """The least sum with each remainder modulo the first generator, the empty sum included."""
        for number in sorted(numbers):
            if number not in self:
                self._add(number)

    def _add(self, number: int) -> None:
        self.generators += (number,)
        first, least = self.generators[0], self._least
        for total in sorted(least.values()):
            while (total := total + number) < least.get(total % first, total + 1):
                least[total % first] = total

    def __contains__(self, number: int) -> bool:
        if not self.generators or number < 1:
            return False
        return number >= self._least.get(number % self.generators[0], number + 1)

    @property
    def divisor(self) -> int:
        """The greatest common divisor of the sums, or 0 if there are none."""
        return gcd(*self.generators)

    @property
    def start(self) -> int:
        """The least sum from which on every multiple of `divisor` is one. There must be a sum."""
        return max(0, max(self._least.values()) - self.generators[0]) + self.divisor

    @property
    def gaps(self) -> int:
        """How many positive multiples of `divisor` are no sum. There must be a sum."""
        return sum(total // self.generators[0] for total in self._least.values())
