"""Laying the user's assumptions over those of a plan, or over an action's default."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from tcdesign.actions.notices import Notify
from tcdesign.actions.options import AssumptionOptions
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.design import Design
from tcdesign.trial.under_way import courses_matter, courses_of

if TYPE_CHECKING:
    from tcdesign.trial.plan import TrialPlan

AS_IF_NEW_WARNING = (
    "warning: these figures count every enrolled subject like a new one, with all their periods "
    "and the same chance of dropping out. `tcdesign plan`, `power` and `report` use what was "
    "observed"
)


def assumptions_from(
    options: AssumptionOptions, plan: TrialPlan | None = None, default: Assumptions = PAPER
) -> Assumptions:
    """Return the plan's assumptions, or without a plan the `default`, changed by the options."""
    changes = options.given()
    if options.carryover is not None and Assumptions(options.carryover).carryover_ratio is None:
        changes.setdefault("carryover_ratio", None)  # a plan's ratio goes with its carryover model
    return replace(plan.question.assumptions if plan else default, **changes)


def warn_if_under_way(design: Design, assumptions: Assumptions, notify: Notify) -> None:
    """Warn if the referee's figures for a design are not those of what was observed of it."""
    if courses_matter(courses_of(design), assumptions):
        notify(AS_IF_NEW_WARNING)
