"""What a new design must meet: the user's options, on top of any plan that the design extends."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from tcdesign.actions.notices import Notify
from tcdesign.actions.options import AssumptionOptions, RuleOptions
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import join_names, numbered_labels, parse_names
from tcdesign.model.rules.built_in import EqualGroups, Extend, FixedControls, InClass, Rule

from .assumptions import AS_IF_NEW_WARNING, assumptions_from, warn_if_under_way
from .rules import merged_rules, read_rules

if TYPE_CHECKING:
    from tcdesign.trial.plan import TrialPlan


@dataclass(frozen=True)
class Requirements:
    """The treatments, assumptions and rules for which `plan`, `optimize` or `bound` is to work."""

    labels: tuple[str, ...]
    assumptions: Assumptions
    rules: tuple[Rule, ...]
    extended: TrialPlan | None
    """The plan in the file of `extend`, if that file is a plan."""
    enrolled_ids: tuple[str, ...]
    """The IDs of the subjects who are already enrolled, unless they are the default IDs."""
    enrolled: Design | None
    """The design in the file of `extend`, which may know what was observed of its subjects."""


def read_requirements(
    tests: int,
    names: str | None,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    notify: Notify,
    default: Assumptions = PAPER,
    *,
    as_observed: bool = False,
) -> Requirements:
    """Combine the options with the assumptions and rules of the plan that `rules.extend` names.

    `default` has the assumptions that hold where neither an option nor a plan states them. With
    `as_observed`, a table in `extend` is a trial under way. A caller without it is warned where
    that would make a difference.
    """
    labels = None if names is None else parse_names(names, tests)
    stated = read_rules(rules, tests, labels, notify, inherits_plan=True, as_observed=as_observed)
    enrolled = stated.enrolled.design if stated.enrolled else None
    if stated.enrolled is None or stated.enrolled.plan is None:
        assumed = assumptions_from(assumptions, default=default)
        if enrolled and assumed.dropout and not as_observed:
            notify(AS_IF_NEW_WARNING)
        return Requirements(
            stated.labels, assumed, stated.rules, None, stated.enrolled_ids, enrolled
        )
    from .dose_order import warn_of_plans_dose_order  # it imports the reader, which is slow

    plan = _with_same_places(stated.enrolled.plan, stated.labels)
    if not rules.rising:  # otherwise `read_rules` has warned
        warn_of_plans_dose_order(plan, notify)
    assumed = assumptions_from(assumptions, plan)
    merged = merged_rules(_inherited_rules(plan, notify), stated.rules)
    if not as_observed:
        warn_if_under_way(plan.design, assumed, notify)
    return Requirements(stated.labels, assumed, merged, plan, stated.enrolled_ids, plan.design)


def _with_same_places(plan: TrialPlan, labels: Sequence[str]) -> TrialPlan:
    """Return the plan with these labels, which must be its own unless it has only numbers.

    A plan's rules refer to treatments by their places in the list, so the places must not change.
    """
    own = plan.design.labels
    if own != tuple(labels) and own != numbered_labels(len(labels) - 1):
        raise InputError(
            f"the plan in {argument('extend')} was made for the treatments {join_names(own)}, in "
            "this order. Give that order, or else extend a table of everyone enrolled, with their "
            "IDs, and state the assumptions and rules again"
        )
    return plan.with_labels(labels)


def _inherited_rules(plan: TrialPlan, notify: Notify) -> list[Rule]:
    """Return the plan's rules that do not depend on its number of subjects, and name the others."""
    rules = [rule for rule in plan.question.rules if not isinstance(rule, Extend)]
    dropped = [rule for rule in rules if isinstance(rule, EqualGroups | FixedControls | InClass)]
    exceptions = "".join(f", but not {rule.in_message(plan.design.labels)}" for rule in dropped)
    # This follows the reader's notice, which has listed what the plan was made with.
    notify(f"The extension keeps these{exceptions}; an option overrides them.")
    return [rule for rule in rules if rule not in dropped]
