"""`tcdesign bound`."""

from __future__ import annotations

from typing import Annotated

import typer

from tcdesign.cli.common import Controls, Exit, Json, Names, Periods, Subjects, Tests, print_json
from tcdesign.cli.options.asked import asked_by
from tcdesign.cli.options.question import (
    CLASS_HELP,
    ControlForAllFlag,
    Given,
    with_assumptions,
    with_rules,
)


@with_rules
@with_assumptions
def command(
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    assumed: Given,
    ruled: Given,
    controls: Controls = None,
    design_class: Annotated[str, typer.Option("--class", help=CLASS_HELP)] = "all",
    control_for_all: ControlForAllFlag = False,
    names: Names = None,
    as_json: Json = False,
) -> None:
    """Show lower bounds on Tr(M⁻¹) or the MV value, under any assumptions and rules.

    Under the paper's model it also shows the best r0 and the counting conditions, and with --r0
    the conditions for that r0.
    """
    from tcdesign.evaluate.bound_summary import lower_bounds
    from tcdesign.views.terminal.search_answers import bounds_text

    asked = asked_by(assumed, ruled, tests, names)
    bounds = lower_bounds(
        tests,
        periods,
        subjects,
        controls,
        design_class=design_class,
        control_for_all=control_for_all,
        assumptions=asked.assumptions,
        rules=asked.rules,
        labels=asked.labels,
    )
    if as_json:
        print_json(bounds.to_json())
    else:
        print(bounds_text(bounds, asked.labels))
    if not bounds.plain and design_class in bounds.obstacles:
        raise typer.Exit(Exit.IMPOSSIBLE)
