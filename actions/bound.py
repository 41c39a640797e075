"""The action of `tcdesign bound`."""

from __future__ import annotations

from typing import NamedTuple

from tcdesign.actions.inputs.requirements import read_requirements
from tcdesign.evaluate.bound_summary import Bounds, lower_bounds
from tcdesign.model.progress import Listener

from .notices import Notify
from .options import DEFAULT_ASSUMPTIONS, DEFAULT_RULES, AssumptionOptions, RuleOptions


class BoundAnswer(NamedTuple):
    """Lower bounds, and the names under which to show them."""

    bounds: Bounds
    labels: tuple[str, ...]
    impossible: bool
    """Whether the assumptions and rules leave no design in the class that was asked for.

    It is False for the paper's model without rules, whose answer covers every class at once.
    """


def run_bound(
    tests: int,
    periods: int,
    subjects: int,
    controls: int | None = None,
    *,
    design_class: str = "all",
    control_for_all: bool = False,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    rules: RuleOptions = DEFAULT_RULES,
    names: str | None = None,
    notify: Notify,
    progress: bool | Listener = False,
) -> BoundAnswer:
    """Compute the lower bounds for a size, as `lower_bounds` does.

    A plan in `rules.extend` brings its own assumptions and rules, which the options change.
    """
    required = read_requirements(tests, names, assumptions, rules, notify)
    bounds = lower_bounds(
        tests,
        periods,
        subjects,
        controls,
        design_class=design_class,
        control_for_all=control_for_all,
        assumptions=required.assumptions,
        rules=required.rules,
        labels=required.labels,
        progress=progress,
    )
    impossible = not bounds.plain and design_class in bounds.obstacles
    return BoundAnswer(bounds, required.labels, impossible)
