"""Turning the user's options into rules, which may mean reading files of sequences."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tcdesign.actions.notices import Notify, forwarding_warnings
from tcdesign.actions.options import ReaderOptions, RuleOptions
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, numbered_labels
from tcdesign.model.parameters import MAX_TESTS, DesignClass, Size
from tcdesign.model.rules.built_in import ControlForAll, InClass, NeverIn, NeverThen, Rule
from tcdesign.model.rules.parsing import parse_rules

if TYPE_CHECKING:
    from tcdesign.formats.reading.read import Reading


class StatedRules(NamedTuple):
    """The rules that the options state."""

    rules: tuple[Rule, ...]
    labels: tuple[str, ...]
    """The treatments that the rules refer to: as given, or as a rule's file has them, or 0 to t."""
    enrolled: Reading | None
    """The file of `extend`, as it was read."""

    @property
    def enrolled_ids(self) -> tuple[str, ...]:
        """The IDs in the file of `extend`. It is empty if they are just the default IDs."""
        if self.enrolled is None:
            return ()
        if plan := self.enrolled.plan:
            return plan.ids if plan.enrolled_ids else ()
        return self.enrolled.ids


def read_rules(
    options: RuleOptions,
    tests: int | None,
    labels: Sequence[str] | None,
    notify: Notify,
    *,
    inherits_plan: bool = False,
    as_observed: bool = False,
) -> StatedRules:
    """Return the rules that the options state, for `tests` tests, or with None for any number.

    If the file of `extend` is a plan, only its subjects are taken, with a warning. A caller that
    takes over the plan's other rules itself sets `inherits_plan`, which drops the warning. With
    `as_observed`, a table in `extend` is a trial under way, whose incomplete subjects are kept.
    """
    size = Size(MAX_TESTS if tests is None else tests, 2, 1)  # this refuses a bad number of tests
    numbers = numbered_labels(size.tests)
    if options.response is not None and options.extend is None:
        raise InputError(
            f"{argument('response')} names a column of the file of {argument('extend')}"
        )
    enrolled = _read_sequences(options.extend, labels, notify, as_observed, options.response)
    allowed = _read_sequences(options.sequences, labels, notify)
    if enrolled and enrolled.plan and not inherits_plan:
        extend = argument("extend")
        notify(f"warning: here {extend} takes only the plan's subjects, not its other rules")
    named = [x for x in (enrolled, allowed) if x and not set(x.design.labels) <= set(numbers)]
    if labels is None and named:
        labels = _labels_of_files(named, tests, options.rising, notify)
    labels = tuple(labels or numbers)

    warnings: list[str] = []  # they are held back, as a refused request needs only its error
    with forwarding_warnings(warnings.append):
        rules = parse_rules(
            labels,
            once=bool(options.once),
            rising=options.rising,
            never=options.never,
            sequences=allowed.design if allowed else None,
            max_sequences=options.max_sequences,
            equal_groups=options.equal_groups,
            extend=enrolled.design if enrolled else None,
        )
    for warning in warnings:
        notify(warning)
    return StatedRules(rules, labels, enrolled)


def class_rules(design_class: str | None, control_for_all: bool) -> list[Rule]:
    """Return the rules that the arguments `design_class` and `control_for_all` stand for."""
    rules: list[Rule] = [ControlForAll()] if control_for_all else []
    if design_class is not None:
        rules.append(InClass(DesignClass.parse(design_class)))
    return rules


def merged_rules(stored: Sequence[Rule], given: Sequence[Rule]) -> tuple[Rule, ...]:
    """Return a plan's `stored` rules together with those `given` by options.

    A given rule replaces the stored one of its kind, except that the rules of `never` add up.
    """
    replaced = {type(rule) for rule in given} - {NeverIn, NeverThen}
    return (*(rule for rule in stored if type(rule) not in replaced), *given)


def _read_sequences(
    file: str | Path | None,
    labels: Sequence[str] | None,
    notify: Notify,
    as_observed: bool = False,
    response: str | None = None,
) -> Reading | None:
    """Read a rule's file, if there is one.

    The file need not hold the control. Its treatments are matched with `labels` by name, so the
    first of those that it does hold can stand in as the control that the reader asks for.
    """
    if file is None:
        return None
    from .design_files import read_file  # the reader is slow to import, and seldom needed here

    if labels and file != "-":  # standard input can be read only once
        for control in labels:
            with suppress(InputError):
                return read_file(
                    file,
                    ReaderOptions(control=control, response=response),
                    notify,
                    as_observed=as_observed,
                )
    return read_file(file, ReaderOptions(response=response), notify, as_observed=as_observed)


def _labels_of_files(
    sources: Sequence[Reading], tests: int | None, rising: bool, notify: Notify
) -> tuple[str, ...]:
    """Return the labels of the file with the most treatments, for a user who gave no names."""
    from .dose_order import order_for_rising

    labels = max((source.design.labels for source in sources), key=len)
    if rising:
        from_plan = any(source.plan for source in sources if source.design.labels == labels)
        labels = order_for_rising(labels, notify, from_plan=from_plan)
    if tests is not None and len(labels) != tests + 1:
        raise InputError(
            f"the file has the treatments {listed(labels)}, but t = {tests} makes "
            f"{tests + 1}: list them all with {argument('names')}, the control first"
        )
    return labels
