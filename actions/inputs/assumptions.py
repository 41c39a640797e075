"""Laying the user's assumptions over those of a plan, or over an action's default."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from tcdesign.actions.options import AssumptionOptions
from tcdesign.model.assumptions import PAPER, Assumptions

if TYPE_CHECKING:
    from tcdesign.trial.plan import TrialPlan


def assumptions_from(
    options: AssumptionOptions, plan: TrialPlan | None = None, default: Assumptions = PAPER
) -> Assumptions:
    """Return the plan's assumptions, or without a plan the `default`, changed by the options."""
    changes = options.given()
    if options.carryover is not None and Assumptions(options.carryover).carryover_ratio is None:
        changes.setdefault("carryover_ratio", None)  # a plan's ratio goes with its carryover model
    return replace(plan.question.assumptions if plan else default, **changes)
