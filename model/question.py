"""The question that `optimize` answers: a size, assumptions and rules, as one frozen value."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from tcdesign.model.arrays import distinct_rows
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.rules.automata import SequenceSet
from tcdesign.model.rules.built_in import (
    ControlForAll,
    EqualGroups,
    Extend,
    FixedControls,
    InClass,
    MaxSequences,
    Rule,
)

from .arguments import argument, spelled
from .arrays import Ints
from .assumptions import PAPER, Assumptions
from .design import Design
from .errors import InputError
from .parameters import DesignClass, Size, require_type

_Kind = TypeVar("_Kind", bound=Rule)
_MOST_SEARCHED_AR1 = 0.999999


@dataclass(frozen=True)
class Question:
    """Which design of this size is best under these assumptions, among those that obey the rules?

    Two ways to ask the same thing give equal values, so it can key a cache or a record.
    """

    size: Size
    assumptions: Assumptions = PAPER
    rules: tuple[Rule, ...] = ()

    def __post_init__(self) -> None:
        size = self.size
        require_type(size, Size)
        if not isinstance(self.assumptions, Assumptions):
            raise InputError(
                f"the assumptions must be an Assumptions, not {self.assumptions!r:.60}"
            )
        fitted = self.assumptions.fitted(numbered_labels(size.tests), size.periods)
        object.__setattr__(self, "assumptions", fitted)
        for rule in self.rules:
            if not isinstance(rule, Rule):
                raise InputError(f"{rule!r:.60} is no rule: `parse_rules` makes them")
            rule.check(size)
        rules = sorted(set(self.rules) - {InClass(DesignClass.ALL)}, key=_order)
        for kind in InClass, FixedControls, MaxSequences, Extend:
            if sum(isinstance(rule, kind) for rule in rules) > 1:
                repeated = spelled(python=f"`{kind.__name__}`", command_line=f"--{kind.name}")
                raise InputError(f"{repeated} is given twice")
        object.__setattr__(self, "rules", tuple(rules))

    @classmethod
    def of(
        cls,
        size: Size,
        design_class: DesignClass | str = DesignClass.ALL,
        control_for_all: bool = False,
        assumptions: Assumptions | None = None,
        rules: Iterable[Rule] = (),
        labels: Sequence[str] | None = None,
    ) -> Question:
        """The question with a class, and perhaps `ControlForAll`, added to the rules.

        The contrasts of the assumptions may name treatments by `labels`.
        """
        require_type(size, Size)
        every: list[Rule] = [InClass(DesignClass.parse(design_class)), *rules]
        every += [ControlForAll()] if control_for_all else []
        if labels is not None and isinstance(assumptions, Assumptions):
            assumptions = assumptions.fitted(labels, size.periods)
        return cls(size, PAPER if assumptions is None else assumptions, tuple(every))

    def rule(self, kind: type[_Kind]) -> _Kind | None:
        """Its rule of that kind, if it has one."""
        return next((rule for rule in self.rules if isinstance(rule, kind)), None)

    @cached_property
    def design_class(self) -> DesignClass:
        """The class of designs that its rules allow."""
        rule = self.rule(InClass)
        return DesignClass.ALL if rule is None else rule.design_class

    @property
    def no_repeats(self) -> bool:
        """Whether its class lets no treatment follow itself."""
        return self.design_class.no_repeats

    @property
    def even_periods(self) -> bool:
        """Whether its class wants the control equally often in each period."""
        return self.design_class.equal_periods

    @cached_property
    def control_for_all(self) -> bool:
        """Whether every subject must get the control."""
        return ControlForAll() in self.rules

    @property
    def controls(self) -> int | None:
        """The r0 that a design must have; None if r0 is free."""
        rule = self.rule(FixedControls)
        return None if rule is None else rule.controls

    @property
    def at_any_r0(self) -> Question:
        """The same question with r0 left free."""
        rule = self.rule(FixedControls)
        return self if rule is None else self.without(rule)

    @property
    def other_rules(self) -> tuple[Rule, ...]:
        """The rules other than the class and `ControlForAll`."""
        return tuple(rule for rule in self.rules if not isinstance(rule, InClass | ControlForAll))

    @property
    def is_paper(self) -> bool:
        """Whether it has the paper's assumptions and no `other_rules`.

        Such a question has the closed-form bounds of `evaluate/bounds/paper/`.
        """
        return self.assumptions.is_paper and not self.other_rules

    @property
    def most_sequences(self) -> int:
        """The most distinct sequences that a design may have."""
        rule, subjects = self.rule(MaxSequences), self.size.subjects
        return subjects if rule is None else min(subjects, rule.most)

    @property
    def equal_groups(self) -> bool:
        """Whether each sequence must have the same number of subjects."""
        return EqualGroups() in self.rules

    @property
    def enrolled(self) -> Ints:
        """The subjects that the design must hold, as subjects × periods."""
        rule = self.rule(Extend)
        rows = np.array(rule.enrolled if rule else (), dtype=np.int64)
        return rows.reshape(-1, self.size.periods)

    @property
    def sequences(self) -> SequenceSet:
        """The sequences that a new subject may get."""
        return _sequence_set(self.size.tests + 1, self.size.periods, self.rules)

    @cached_property
    def tally_table(self) -> Ints:
        """[period, treatment, tally]: the `Rule.tallies` of all its rules, side by side."""
        shape = self.size.tests + 1, self.size.periods
        return np.dstack([rule.tallies(*shape) for rule in (Rule(), *self.rules)])

    def tallies(self, rows: Ints) -> Ints:
        """[sequence, tally]: what a subject with each of these sequences adds to each tally."""
        sums = np.zeros((len(rows), self.tally_table.shape[2]), dtype=np.int64)
        for period, table in enumerate(self.tally_table):
            sums += table[rows[:, period]]
        return sums

    @cached_property
    def _tally_starts(self) -> Ints:
        shape = self.size.tests + 1, self.size.periods
        starts = [x.tally_start() for x in self.rules for _ in range(x.tallies(*shape).shape[2])]
        return np.array(starts, dtype=np.int64)

    def tally_totals(self, subjects: Ints) -> Ints:
        """[tally]: its value over these subjects, with its start. The rules want each to be 0."""
        totals: Ints = self._tally_starts + self.tallies(subjects).sum(axis=0)
        return totals

    def require_searchable(self) -> None:
        """Refuse a size, or a correlation, that the searches' floating point cannot handle."""
        self.size.require_searchable()
        if abs(ar1 := self.assumptions.ar1 or 0) > _MOST_SEARCHED_AR1:
            raise InputError(
                f"a search needs {argument('ar1')} within ±{_MOST_SEARCHED_AR1}, not {ar1}"
            )

    def under(self, model: str) -> Question:
        """The same question with this one carryover model."""
        assumptions = self.assumptions.under(model)
        return self if assumptions is self.assumptions else replace(self, assumptions=assumptions)

    @property
    def analysis_only(self) -> Question:
        """The same question with only its first carryover model, which is the one fitted."""
        return self.under(self.assumptions.carryover[0])

    def in_class(self, design_class: DesignClass) -> Question:
        """The same question with this class in place of its own."""
        if design_class is self.design_class:
            return self
        others = (rule for rule in self.rules if not isinstance(rule, InClass))
        return replace(self, rules=(InClass(design_class), *others))

    def without(self, *rules: Rule) -> Question:
        """The same question with fewer rules."""
        return replace(self, rules=tuple(rule for rule in self.rules if rule not in rules))

    def added(self, rows: Ints) -> Ints | None:
        """A design's subjects without the enrolled ones; None if it lacks an enrolled subject."""
        if not self.rule(Extend):
            return rows
        left = Counter(map(tuple, rows.tolist()))
        left.subtract(map(tuple, self.enrolled.tolist()))
        return None if min(left.values()) < 0 else np.array(list(left.elements()))

    def admits(self, design: Design) -> bool:
        """Whether a design has the size and obeys every rule, recounted from its array."""
        rows = design.array.T
        if design.size != self.size or (added := self.added(rows)) is None:
            return False
        if not self.rules:
            return True
        if not self.sequences.allows(added).all() or self.tally_totals(rows).any():
            return False
        if self.most_sequences == len(rows) and not self.equal_groups:
            return True
        counts = distinct_rows(rows)[1]
        return len(counts) <= self.most_sequences and not (self.equal_groups and np.ptp(counts))

    def broken(self, design: Design) -> tuple[Rule, ...]:
        """The rules that a design of the size breaks."""
        extend = self.rule(Extend)
        if extend and self.added(design.array.T) is None:
            return (extend,)
        spared = (extend,) if extend else ()
        return tuple(x for x in self.rules if not replace(self, rules=(x, *spared)).admits(design))

    def options(self, labels: Sequence[str] | None = None) -> list[str]:
        """The assumptions and rules as a user writes them, without the files' names."""
        labels = labels or numbered_labels(self.size.tests)
        return [*self.assumptions.options(labels), *(rule.option(labels) for rule in self.rules)]

    def to_json(self) -> dict[str, Any]:
        """The keys `assumptions` and `rules`."""
        return {
            "assumptions": self.assumptions.to_json(),
            "rules": [rule.to_json() for rule in self.rules],
        }

    @classmethod
    def from_json(cls, size: Size, value: Mapping[str, Any]) -> Question:
        """The inverse of `to_json`. Raises `InputError`."""
        rules = value.get("rules", [])
        if not isinstance(rules, list):
            raise InputError(f"{rules!r:.60} is no list of rules")
        assumptions = Assumptions.from_json(value.get("assumptions", {}))
        return cls(size, assumptions, tuple(map(Rule.from_json, rules)))


def _order(rule: Rule) -> str:
    return json.dumps(rule.to_json())


@lru_cache(maxsize=32)
def _sequence_set(treatments: int, periods: int, rules: tuple[Rule, ...]) -> SequenceSet:
    automata = (each for rule in rules for each in rule.automata(treatments, periods))
    return SequenceSet(treatments, periods, automata)
