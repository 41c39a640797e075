"""`tcdesign compare`."""

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import AimOptions, AssumptionOptions, ReaderOptions, RuleOptions
from tcdesign.cli.exit_status import exit_after_search
from tcdesign.cli.options.aim import with_aim
from tcdesign.cli.options.basic import Json, Names, Workers
from tcdesign.cli.options.question import (
    CLASS_HELP,
    ControlForAllFlag,
    with_assumptions,
    with_rules,
)
from tcdesign.cli.options.reading import with_reading_options
from tcdesign.cli.output.printing import notice, print_json

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Designs or plans, of the same treatments.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        help="Write the replacement: as a plan (.json), or .csv, .xlsx, .tex or .g.",
    ),
]


@with_aim
@with_rules
@with_assumptions
@with_reading_options
def command(
    files: Files,
    output: Output = None,
    names: Names = None,
    design_class: Annotated[str | None, typer.Option("--class", help=CLASS_HELP)] = None,
    control_for_all: ControlForAllFlag = False,
    effort: Annotated[
        float | None, typer.Option(help="A multiple of the work of the search for a replacement.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Seed of that search.")] = None,
    workers: Workers = None,
    as_json: Json = False,
    *,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    aim: AimOptions,
    reading: ReaderOptions,
) -> None:
    """Set plans side by side: standard errors, sequences and power.

    A single one is set beside the best replacement found, with what that would gain. The first
    plan file brings its own assumptions, rules and aim, which the options change.
    """
    from tcdesign.actions.compare import run_compare
    from tcdesign.views.terminal.comparison import comparison_text

    answer = run_compare(
        files,
        aim=aim,
        assumptions=assumptions,
        rules=rules,
        design_class=design_class,
        control_for_all=control_for_all,
        names=names,
        reading=reading,
        effort=effort,
        seed=seed,
        workers=workers,
        output=output,
        notify=notice,
    )
    try:
        answer.save(notice)
    finally:  # the answer is printed even if its file cannot be written
        if as_json:
            print_json(answer.comparison.to_json())
        else:
            print(comparison_text(answer.comparison))
    raise typer.Exit(exit_after_search(answer.status))
