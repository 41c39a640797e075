"""`tcdesign bound`."""

from __future__ import annotations

from typing import Annotated

import typer

from tcdesign.actions.options import (
    AssumptionOptions,
    RuleOptions,
)
from tcdesign.cli.exit_status import Exit
from tcdesign.cli.options.basic import (
    Controls,
    Json,
    Names,
    Periods,
    Subjects,
    Tests,
)
from tcdesign.cli.options.question import (
    CLASS_HELP,
    ControlForAllFlag,
    with_assumptions,
    with_rules,
)
from tcdesign.cli.output.printing import notice, print_json


@with_rules
@with_assumptions
def command(
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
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
    from tcdesign.actions.bound import run_bound
    from tcdesign.views.terminal.bound import bounds_text

    answer = run_bound(
        tests,
        periods,
        subjects,
        controls,
        design_class=design_class,
        control_for_all=control_for_all,
        assumptions=assumptions,
        rules=rules,
        names=names,
        notify=notice,
    )
    if as_json:
        print_json(answer.bounds.to_json())
    else:
        print(bounds_text(answer.bounds, answer.labels))
    if answer.impossible:
        raise typer.Exit(Exit.IMPOSSIBLE)
