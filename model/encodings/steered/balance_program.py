"""What the two steered encodings share: the families of equal counts as linear limits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from tcdesign.model.arrays import Ints
from tcdesign.model.parameters import Parameters
from tcdesign.model.steering import Steering

from .integer_program import IntegerProgram, Limit
from .requirements import BalanceRequirements, Count, Family

Terms = tuple[list[int], list[int]]
"""A linear expression, as its variables and their weights."""


class TooLarge(Exception):
    """The model would pass the limit on its size. The message says what there is too much of."""


class BalanceProgram(ABC):
    """An integer programme whose solutions are designs that meet a steering.

    If the counts are only to be `nearly` equal, its objective is at least the design's imbalance,
    and the least objective is the least imbalance. Building calls `checkpoint` often, which may
    raise to stop it.
    """

    is_complete: bool
    """Whether every design that meets the steering is a solution, up to the order of subjects."""

    def __init__(
        self,
        parameters: Parameters,
        steering: Steering,
        nearly: bool,
        checkpoint: Callable[[], None],
    ) -> None:
        self.parameters, self.steering, self._checkpoint = parameters, steering, checkpoint
        self.generators = steering.generators(parameters.tests)
        self.requirements = BalanceRequirements(parameters, steering.kept, nearly)
        self.program = IntegerProgram()

    @abstractmethod
    def design(self, values: Sequence[int]) -> Ints:
        """The periods × subjects array for a solution."""

    @abstractmethod
    def meanings(self) -> dict[int, str]:
        """What the variables that make up the design stand for, in words."""

    @abstractmethod
    def break_relabelling(self) -> None:
        """Pin down the tests' names, which loses no design up to isomorphism.

        That holds only without restrictions.
        """

    @abstractmethod
    def _common_value(self, counts: Sequence[Count]) -> Terms:
        """The value in the design of each of these counts, which are one orbit of the group."""

    def _add_families(self) -> None:
        """Require all that is asked of the counts."""
        levels = self.requirements.early_lows
        self._is_higher_level = self.program.new_variable(1) if len(levels) > 1 else None
        for family in self.requirements.families():
            self._add_family(family)

    def _add_family(self, family: Family) -> None:
        least, most = family.values[0], family.values[-1]
        is_soft = self.requirements.nearly and family.is_balance
        orbits = family.orbits(self.generators)
        rise = None
        if most > least and (is_soft or len(orbits) > 1):
            rise = self.program.new_variable(most - least)  # the common value, less `least`
        for orbit in orbits:
            self._checkpoint()
            variables, weights = self._common_value([family.counts[key] for key in orbit])
            if rise is None:
                self._require(Limit(variables, weights, least, most), family.early_low)
                continue
            variables, weights = [*variables, rise], [*weights, -1]
            if is_soft:
                for sign in 1, -1:
                    variables.append(gap := self.program.new_variable(most))
                    weights.append(sign)
                    self.program.objective[gap] = len(orbit)
            self._require(Limit(variables, weights, least, least), family.early_low)

    def _require(self, limit: Limit, early_low: int | None) -> None:
        """Add a limit, which applies only at this level of the heads' controls if one is given."""
        if early_low is None or self._is_higher_level is None:
            self.program.require(limit)
            return
        assert limit.least is not None and limit.most is not None
        # At the other level, each side moves by more than any count or common value can reach.
        far = 2 * self.parameters.subjects * self.parameters.periods
        variables = [*limit.variables, self._is_higher_level]
        is_higher = early_low == self.requirements.early_lows[1]
        weight, offset = (far, far) if is_higher else (-far, 0)
        self.program.require(Limit(variables, [*limit.weights, weight], None, limit.most + offset))
        self.program.require(
            Limit(variables, [*limit.weights, -weight], limit.least - offset, None)
        )
