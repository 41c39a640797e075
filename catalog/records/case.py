"""A *case* is what one record of a catalogue is about: a size, a goal, assumptions and rules.

It asks either whether a totally balanced design exists, or for the best design for a `Question`.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from tcdesign.evaluate.balance.conditions import check_balance, narrowest_class
from tcdesign.evaluate.counts import Counts
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.parameters import DesignClass, Parameters, Size, require_type
from tcdesign.model.question import Question
from tcdesign.model.rules.built_in import FixedControls, Rule


class Goal(StrEnum):
    """What a case asks for: a totally balanced design, or the best design in a class."""

    BALANCED = "balanced"
    LAMBDA = "lambda"
    NO_REPEATS = "no-repeats"
    EQUAL_PERIODS = "equal-periods"
    ALL = "all"

    @classmethod
    def parse(cls, name: str) -> Goal:
        """The goal with this name. Raises `InputError` if there is none."""
        try:
            return cls(name)
        except ValueError:
            raise InputError(f"unknown goal {name!r}: choose from {', '.join(cls)}") from None

    @property
    def classes(self) -> tuple[DesignClass, ...]:
        """The classes that contain every design of this goal, the narrowest first."""
        own = DesignClass.LAMBDA if self is Goal.BALANCED else DesignClass(self)
        return own, *own.wider


FORMAT_1_CLASSES = DesignClass.LAMBDA, DesignClass.NO_REPEATS, DesignClass.ALL
"""The classes that every release knows. Any other is stored only where it was asked for."""


@dataclass(frozen=True)
class Case:
    """A size and a goal. If the goal is a class, the case may also have assumptions and rules."""

    size: Size
    goal: Goal = Goal.BALANCED
    controls: int | None = None
    """The r0 of total balance, with None for any. In a class, the rule `FixedControls` fixes r0."""
    control_for_all: bool = False
    """Whether every subject must get the control. Total balance cannot ask for this."""
    assumptions: Assumptions = PAPER
    rules: tuple[Rule, ...] = ()
    """The rules other than the class and `control_for_all`. They name treatments by number."""

    def __post_init__(self) -> None:
        require_type(self.size, Size)
        object.__setattr__(self, "goal", Goal.parse(self.goal))
        object.__setattr__(self, "rules", tuple(self.rules))
        size = self.size
        if not self.is_paper:
            self._normalise()
        if not self.balanced:
            if self.controls is not None:
                raise InputError(
                    f"r0 is free in the class {self.goal}: to fix it, give the rule `FixedControls`"
                )
        elif self.control_for_all:
            raise InputError("'the control for all' goes with a class, not with total balance")
        elif self.controls is None:
            size.require_paper_range()
        else:
            checked = Parameters(size.tests, size.periods, size.subjects, self.controls)
            object.__setattr__(self, "controls", checked.controls)

    def _normalise(self) -> None:
        """Take the fields from `question`, so that two ways to ask one thing give equal cases."""
        if self.balanced:
            raise InputError("assumptions and rules go with a class, not with total balance")
        question = self.question
        object.__setattr__(self, "goal", Goal(question.design_class))
        object.__setattr__(self, "control_for_all", question.control_for_all)
        object.__setattr__(self, "assumptions", question.assumptions)
        object.__setattr__(self, "rules", question.other_rules)

    @classmethod
    def asking(cls, question: Question) -> Case:
        """The case that asks for the best design for this question."""
        return cls(question.size, Goal.ALL, assumptions=question.assumptions, rules=question.rules)

    @classmethod
    def of(cls, parameters: Parameters) -> Case:
        """The case that asks whether these parameters have a totally balanced design."""
        return cls(parameters.size, Goal.BALANCED, parameters.controls)

    @property
    def balanced(self) -> bool:
        """Whether the goal is total balance."""
        return self.goal is Goal.BALANCED

    @property
    def design_class(self) -> DesignClass:
        """The class in which the case's designs are compared. For total balance it is Λ."""
        return self.goal.classes[0]

    @cached_property
    def question(self) -> Question:
        """The question by which the case's designs are ranked, and are called optimal."""
        return Question.of(
            self.size, self.design_class, self.control_for_all, self.assumptions, self.rules
        )

    @property
    def is_paper(self) -> bool:
        """Whether the case has the paper's model, and no rule but a class and `control_for_all`."""
        return self.assumptions == PAPER and not self.rules

    @property
    def fixes_controls(self) -> bool:
        """Whether it asks for the best design at one r0, and not in a whole class."""
        return any(isinstance(rule, FixedControls) for rule in self.rules)

    @property
    def at_any_r0(self) -> Case:
        """The case without a rule that fixes r0."""
        return Case.asking(self.question.at_any_r0) if self.fixes_controls else self

    @property
    def format(self) -> int:
        """The oldest stored format that can hold the case."""
        if self.design_class not in FORMAT_1_CLASSES or self.fixes_controls:
            return 3
        return 1 if self.is_paper else 2

    @property
    def criterion_name(self) -> str:
        """The name of the criterion that is minimised. Only the paper's model has its symbol."""
        if self.assumptions.is_paper:
            return "Tr(M⁻¹)"
        return self.assumptions.criterion_name

    @property
    def order(self) -> tuple[Size, int, bool, int, str]:
        """The key by which listings of cases are sorted."""
        goal = list(Goal).index(self.goal)
        return self.size, goal, self.control_for_all, self.controls or 0, self.terms

    def admits(self, design: Design) -> bool:
        """Whether the design is of the kind asked for, recounted from its array."""
        if design.size != self.size or self.controls not in (None, design.controls):
            return False
        if self.balanced:
            return not check_balance(design, Counts.of(design))
        if self.rules or self.control_for_all:
            return self.question.admits(design)
        # Where the class is the only rule, the referee's own counts decide.
        return self.design_class.holds(narrowest_class(Counts.of(design)))

    @cached_property
    def terms(self) -> str:
        """The assumptions and `rules` as command-line options. Empty if the case `is_paper`."""
        if self.is_paper:
            return ""
        labels = numbered_labels(self.size.tests)
        rules = (rule_option(rule, labels) for rule in self.rules)
        return " ".join([*self.assumptions.options(labels), *rules])

    def options(self) -> str:
        """The options of `tcdesign catalog show` that select this case."""
        return f"{self._size_and_goal()} {self.terms}".rstrip()

    def _size_and_goal(self) -> str:
        size = self.size
        return (
            f"-t {size.tests} -p {size.periods} -n {size.subjects} --goal {self.goal}"
            + ("" if self.controls is None else f" --r0 {self.controls}")
            + (" --control-for-all" if self.control_for_all else "")
        )

    @property
    def key(self) -> str:
        """A short text that identifies the case. Seeds derive from it, so it must never change."""
        extra = "" if self.is_paper else f" {_digest(self.stated())}"
        return self._size_and_goal() + extra

    def stated(self) -> dict[str, object]:
        """The stored JSON of the `rules`, and of the `assumptions` that differ from the paper's."""
        if self.is_paper:
            return {"assumptions": {}, "rules": []}
        usual, own = PAPER.to_json(), self.assumptions.to_json()
        return {
            "assumptions": {name: value for name, value in own.items() if value != usual[name]},
            "rules": [rule.to_json() for rule in self.rules],
        }

    def __str__(self) -> str:
        if self.balanced:
            controls = "any r0" if self.controls is None else f"r0 = {self.controls}"
            return f"{self.size}, {controls}, total balance"
        extra = " with the control for all" if self.control_for_all else ""
        terms = f", {self.terms}" if self.terms else ""
        return f"{self.size}, class {self.goal}{extra}{terms}"


def rule_option(rule: Rule, labels: tuple[str, ...]) -> str:
    """The rule as a command-line option, in a form that tells different rules apart.

    If the option omits the rule's values, such as the content of a file, their digest is added.
    """
    option = rule.option(labels)
    omits_values = bool(vars(rule)) and " " not in option
    return f"{option} <{_digest(rule.to_json())[:8]}>" if omits_values else option


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]
