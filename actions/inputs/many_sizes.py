"""Assumptions and rules that are stated once for a range of sizes, in a catalogue or a campaign."""

from __future__ import annotations

from typing import NamedTuple

from tcdesign.actions.notices import Notify
from tcdesign.actions.options import AssumptionOptions, RuleOptions
from tcdesign.catalog.records.number_ranges import Numbers, parse_numbers
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import numbered_labels, parse_names, split_names
from tcdesign.model.parameters import MAX_TESTS
from tcdesign.model.rules.built_in import Rule

from .assumptions import assumptions_from
from .rules import read_rules


class StatedForSizes(NamedTuple):
    """Assumptions and rules for one size or many. They refer to treatments by their numbers."""

    assumptions: Assumptions | None
    """None if no option states an assumption."""
    rules: tuple[Rule, ...]
    labels: tuple[str, ...] | None
    """The treatments' names, from `names` or from a rule's file, if any. They fix t."""


def read_for_sizes(
    tests: Numbers | None,
    names: str | None,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    notify: Notify,
) -> StatedForSizes:
    """Return what the options state for these values of t, or with None for any t."""
    every_t = [] if tests is None else parse_numbers("t", tests)
    most_tests, labels = max(every_t, default=MAX_TESTS), None
    if names is not None and len(every_t) <= 1:
        if not every_t:
            most_tests = max(1, len(split_names(names)) - 1)
        labels = parse_names(names, most_tests)
    assumed = assumptions_from(assumptions) if assumptions.given() else None
    stated = read_rules(rules, most_tests if every_t or labels else None, labels, notify)
    if names is None and stated.labels == numbered_labels(most_tests):
        return StatedForSizes(assumed, stated.rules, None)
    if len(every_t) > 1:
        raise InputError("names go with a single t: with several, give treatments by their numbers")
    if assumed is not None:
        # `fitted` turns the contrasts' names into numbers. It also checks the dropout against the
        # periods, so it gets a number of periods that passes: each size is checked later.
        assumed = assumed.fitted(stated.labels, 1 + len(assumed.dropout or [0]))
    return StatedForSizes(assumed, stated.rules, stated.labels)
