"""The rules that a design can be held to. Each is defined here once, for every part of tcdesign.

A new rule on single sequences is a frozen dataclass with a `name` and the method `allows`. That
method is tried on every possible sequence, so a rule for large sizes gives `automata` instead.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from shlex import quote
from typing import Any, ClassVar

import numpy as np

from tcdesign.model.arguments import argument, spelled
from tcdesign.model.arrays import Ints
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import DesignClass, Size, whole_number

from .automata import Automaton, automaton

Sequences = tuple[tuple[int, ...], ...]
_RULES: dict[str, type[Rule]] = {}


@dataclass(frozen=True)
class Rule:
    """A condition on designs. Treatments are numbers here; `parse_rules` takes names."""

    name: ClassVar[str]
    """The rule's key in files, and by default its flag on the command line."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            _RULES[cls.name] = cls

    def allows(self, sequence: tuple[int, ...]) -> bool:
        """Whether a subject may get this sequence."""
        return True

    def automata(self, treatments: int, periods: int) -> Iterable[Automaton]:
        """Automata that together accept exactly the sequences that a subject may get."""
        if type(self).allows is not Rule.allows:
            yield automaton(treatments, periods, (), lambda head, _, a: (*head, a), self.allows)

    def tallies(self, treatments: int, periods: int) -> Ints:
        """[period, treatment, tally]: what each cell adds to each of the rule's tallies.

        A *tally* is a sum over all the cells of a design that the rule requires to be 0. For
        example, Λ has one for each later period: its controls less those of period 1.
        """
        return np.zeros((periods, treatments, 0), dtype=np.int64)

    def tally_start(self) -> int:
        """The value of each of the rule's tallies before any cell is added to it."""
        return 0

    def singles_out(self, tests: int) -> Collection[int]:
        """The tests that the rule treats differently from the others.

        The default, all of them, is always safe. Fewer let bounds be computed at larger sizes.
        """
        return range(1, tests + 1)

    def check(self, size: Size) -> None:
        """Refuse a size to which the rule cannot apply."""

    def option(self, labels: Sequence[str]) -> str:
        """The rule as a user writes it."""
        return f"--{self.name}"

    def in_message(self, labels: Sequence[str]) -> str:
        """The rule as an error names it: by its option, or in Python by its class."""
        return spelled(python=f"the rule `{type(self).__name__}`", command_line=self.option(labels))

    def to_json(self) -> dict[str, Any]:
        """An item of the key `rules`."""
        return {"rule": self.name} | {key: _nested(x, list) for key, x in vars(self).items()}

    @staticmethod
    def from_json(value: object) -> Rule:
        """The inverse of `to_json`. Raises `InputError`."""
        if isinstance(value, Mapping) and (kind := _RULES.get(str(value.get("rule")))):
            with suppress(TypeError):
                rule = kind(**{key: _nested(x, tuple) for key, x in value.items() if key != "rule"})
                hash(rule)  # an object in place of a number fails here
                return rule
        raise InputError(f"{value!r:.60} is no rule that this release knows")


def _nested(value: object, kind: type[list[Any] | tuple[Any, ...]]) -> object:
    return kind(_nested(x, kind) for x in value) if isinstance(value, list | tuple) else value


@dataclass(frozen=True)
class _AlikeForAllTests(Rule):
    """A rule that treats all the tests alike."""

    def singles_out(self, tests: int) -> Collection[int]:
        return ()


@dataclass(frozen=True)
class InClass(_AlikeForAllTests):
    """The design is in a `DesignClass`."""

    name = "class"
    design_class: DesignClass

    def __post_init__(self) -> None:
        object.__setattr__(self, "design_class", DesignClass.parse(self.design_class))

    def automata(self, treatments: int, periods: int) -> Iterable[Automaton]:
        if self.design_class.no_repeats:
            yield automaton(treatments, periods, -1, lambda last, _, a: None if a == last else a)

    def tallies(self, treatments: int, periods: int) -> Ints:
        if not self.design_class.equal_periods:
            return super().tallies(treatments, periods)
        # The controls of each later period, less those of the first.
        table = np.zeros((periods, treatments, periods - 1), dtype=np.int64)
        table[0, 0], table[1:, 0] = -1, np.eye(periods - 1)
        return table

    def option(self, labels: Sequence[str]) -> str:
        return f"--class {self.design_class}"


@dataclass(frozen=True)
class ControlForAll(_AlikeForAllTests):
    """Every subject gets the control."""

    name = "control-for-all"

    def automata(self, treatments: int, periods: int) -> Iterable[Automaton]:
        yield automaton(treatments, periods, False, lambda had, _, a: had or a == 0, bool)


@dataclass(frozen=True)
class FixedControls(_AlikeForAllTests):
    """Exactly this many cells hold the control: it is the design's r0."""

    name = "r0"
    controls: int

    def __post_init__(self) -> None:
        controls = whole_number("the control's replication (r0)", self.controls, 1)
        object.__setattr__(self, "controls", controls)

    def tallies(self, treatments: int, periods: int) -> Ints:
        table = np.zeros((periods, treatments, 1), dtype=np.int64)
        table[:, 0] = 1
        return table

    def tally_start(self) -> int:
        return -self.controls

    def check(self, size: Size) -> None:
        if self.controls >= (cells := size.periods * size.subjects):
            raise InputError(f"r0 = {self.controls} leaves none of the {cells} cells to the tests")

    def option(self, labels: Sequence[str]) -> str:
        return f"--r0 {self.controls}"


@dataclass(frozen=True)
class Once(_AlikeForAllTests):
    """No subject gets a treatment twice."""

    name = "once"

    @staticmethod
    def is_broken_by(sequences: Iterable[Sequence[int]]) -> bool:
        """Whether any of these sequences repeats a treatment."""
        return any(len(set(each)) < len(each) for each in sequences)

    def automata(self, treatments: int, periods: int) -> Iterable[Automaton]:
        # One automaton for all would need a state for every set of treatments.
        def at_most_once(own: int) -> Automaton:
            def step(had: bool, period: int, a: int) -> bool | None:
                return None if had and a == own else had or a == own

            return automaton(treatments, periods, False, step)

        return map(at_most_once, range(treatments))


@dataclass(frozen=True)
class Rising(Rule):
    """Each test that a subject gets is higher than those before. The control may come anywhere."""

    name = "rising"

    def automata(self, treatments: int, periods: int) -> Iterable[Automaton]:
        def step(highest: int, period: int, a: int) -> int | None:
            return None if 0 < a <= highest else max(a, highest)

        yield automaton(treatments, periods, 0, step)


@dataclass(frozen=True)
class NeverThen(Rule):
    """The treatment `first` is never followed, in the next period, by `then`."""

    name = "never-then"
    first: int
    then: int

    def automata(self, treatments: int, periods: int) -> Iterable[Automaton]:
        def step(after_first: bool, period: int, a: int) -> bool | None:
            return None if after_first and a == self.then else a == self.first

        yield automaton(treatments, periods, False, step)

    def singles_out(self, tests: int) -> Collection[int]:
        return self.first, self.then

    def check(self, size: Size) -> None:
        for treatment in self.first, self.then:
            whole_number(f"a treatment in {argument('never')}", treatment, 0, size.tests)

    def option(self, labels: Sequence[str]) -> str:
        return "--never " + quote(f"{labels[self.first]} then {labels[self.then]}")


@dataclass(frozen=True)
class NeverIn(Rule):
    """A treatment is never given in a period, which counts from 1."""

    name = "never-in"
    treatment: int
    period: int

    def automata(self, treatments: int, periods: int) -> Iterable[Automaton]:
        cell = self.period - 1, self.treatment
        yield automaton(treatments, periods, 0, lambda _, k, a: None if (k, a) == cell else 0)

    def singles_out(self, tests: int) -> Collection[int]:
        return (self.treatment,)

    def check(self, size: Size) -> None:
        whole_number(f"a treatment in {argument('never')}", self.treatment, 0, size.tests)
        never = argument("never")
        if whole_number(f"a period in {never}", self.period, 1) > size.periods:
            raise InputError(f"{never} names period {self.period}, but there are {size.periods}")

    def option(self, labels: Sequence[str]) -> str:
        return "--never " + quote(f"{labels[self.treatment]} in {self.period}")


def _check_sequences(option: str, sequences: Sequences, size: Size) -> None:
    if not isinstance(sequences, tuple) or {type(each) for each in sequences} != {tuple}:
        raise InputError(f"{option} needs a tuple of sequences, each a tuple of treatments")
    for sequence in set(sequences):
        if len(sequence) != size.periods:
            raise InputError(
                f"{option} has sequences of {len(sequence)} periods, but p = {size.periods}"
            )
        for treatment in set(sequence):
            whole_number(f"a treatment in {option}", treatment, 0, size.tests)


@dataclass(frozen=True)
class OnlySequences(Rule):
    """Only these sequences are used."""

    name = "sequences"
    sequences: Sequences

    def automata(self, treatments: int, periods: int) -> Iterable[Automaton]:
        prefixes = {each[:k] for each in self.sequences for k in range(1, periods + 1)}
        yield automaton(
            treatments,
            periods,
            (),
            lambda head, _, a: (*head, a) if (*head, a) in prefixes else None,
        )

    def check(self, size: Size) -> None:
        _check_sequences(argument("sequences"), self.sequences, size)


@dataclass(frozen=True)
class MaxSequences(_AlikeForAllTests):
    """The design has at most this many distinct sequences."""

    name = "max-sequences"
    most: int

    def check(self, size: Size) -> None:
        whole_number(argument("max_sequences"), self.most, 1)

    def option(self, labels: Sequence[str]) -> str:
        return f"--max-sequences {self.most}"


@dataclass(frozen=True)
class EqualGroups(_AlikeForAllTests):
    """Each sequence that is used has the same number of subjects."""

    name = "equal-groups"


@dataclass(frozen=True)
class Extend(_AlikeForAllTests):
    """The design holds these subjects, who are already enrolled.

    They count towards n and towards rules on the whole design. Rules on single sequences do not
    apply to them.
    """

    name = "extend"
    enrolled: Sequences

    def check(self, size: Size) -> None:
        _check_sequences(argument("extend"), self.enrolled, size)
        if len(self.enrolled) >= size.subjects:
            raise InputError(
                f"{argument('extend')} has {len(self.enrolled):,} subjects, and "
                f"n = {size.subjects:,} leaves none to add: "
                f"{argument('subjects', flag='-n')} is the total"
            )
