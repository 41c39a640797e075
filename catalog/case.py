"""The question that one record answers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from ..evaluate.balance import check_balance, narrowest_class
from ..evaluate.information import Counts
from ..model.design import Design
from ..model.errors import InputError
from ..model.parameters import DesignClass, Parameters, Size


class Goal(StrEnum):
    """Total balance, or the best design in a class. Each holds the designs of those before it."""

    BALANCED = "balanced"
    LAMBDA = "lambda"
    NO_REPEATS = "no-repeats"
    ALL = "all"

    @classmethod
    def parse(cls, name: str) -> Goal:
        """The goal of that name."""
        try:
            return cls(name)
        except ValueError:
            raise InputError(f"unknown goal {name!r}: choose from {', '.join(cls)}") from None

    @property
    def classes(self) -> tuple[DesignClass, ...]:
        """The classes that hold every design of this goal, the narrowest first."""
        return tuple(DesignClass)[max(0, list(Goal).index(self) - 1) :]


@dataclass(frozen=True)
class Case:
    """A parameter set and a goal."""

    size: Size
    goal: Goal = Goal.BALANCED
    controls: int | None = None
    """The r0 asked for, with total balance only. None stands for any r0."""
    control_for_all: bool = False
    """Whether every subject must get the control; in a class only."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "goal", Goal.parse(self.goal))
        size = self.size
        if not self.balanced:
            if self.controls is not None:
                raise InputError(f"r0 is free in the class {self.goal}, and cannot be asked for")
        elif self.control_for_all:
            raise InputError("'the control for all' goes with a class, not with total balance")
        elif self.controls is None:
            size.require_paper_range()
        else:
            checked = Parameters(size.tests, size.periods, size.subjects, self.controls)
            object.__setattr__(self, "controls", checked.controls)

    @classmethod
    def of(cls, parameters: Parameters) -> Case:
        """The question whether these parameters have a totally balanced design."""
        return cls(parameters.size, Goal.BALANCED, parameters.controls)

    @property
    def balanced(self) -> bool:
        """Whether the goal is total balance."""
        return self.goal is Goal.BALANCED

    @property
    def design_class(self) -> DesignClass:
        """The class in which its designs compete: Λ for total balance."""
        return self.goal.classes[0]

    @property
    def order(self) -> tuple[Size, int, bool, int]:
        """Its place in a listing."""
        return self.size, list(Goal).index(self.goal), self.control_for_all, self.controls or 0

    def admits(self, design: Design) -> bool:
        """Whether the design is of the kind asked for, recounted from its array."""
        if design.size != self.size or self.controls not in (None, design.controls):
            return False
        counts = Counts.of(design)
        if self.balanced:
            return not check_balance(design, counts)
        if self.control_for_all and not counts.by_subject[:, 0].all():
            return False
        return self.design_class in Goal(narrowest_class(counts)).classes

    def options(self) -> str:
        """The options of `tcdesign catalog show` that select it."""
        size = self.size
        return (
            f"-t {size.tests} -p {size.periods} -n {size.subjects} --goal {self.goal}"
            + ("" if self.controls is None else f" --r0 {self.controls}")
            + (" --control-for-all" if self.control_for_all else "")
        )

    def __str__(self) -> str:
        if self.balanced:
            controls = "any r0" if self.controls is None else f"r0 = {self.controls}"
            return f"{self.size}, {controls}, total balance"
        extra = " with the control for all" if self.control_for_all else ""
        return f"{self.size}, class {self.goal}{extra}"
