"""The numbers of subjects that can be reached by putting known designs side by side."""

from __future__ import annotations

from collections.abc import Iterable
from math import gcd


class Semigroup:
    """The set of all sums of one or more of the given numbers, each usable any number of times."""

    def __init__(self, numbers: Iterable[int]) -> None:
        self.generators: tuple[int, ...] = ()
        """The given numbers that are not sums of smaller ones, in rising order."""
        self._least = {0: 0}
        """For each remainder modulo the first generator, the least sum that has it (0 for 0)."""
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
        """The least sum from which every further multiple of `divisor` is a sum too.

        The set must not be empty.
        """
        return max(0, max(self._least.values()) - self.generators[0]) + self.divisor

    @property
    def gaps(self) -> int:
        """How many positive multiples of `divisor` are not sums. The set must not be empty."""
        return sum(total // self.generators[0] for total in self._least.values())
