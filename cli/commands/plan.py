"""`tcdesign plan`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import (
    AimOptions,
    AssumptionOptions,
    RuleOptions,
    SimulationOptions,
)
from tcdesign.cli.exit_status import exit_after_search
from tcdesign.cli.options.aim import PowerFor, with_aim, with_simulation_except_seed
from tcdesign.cli.options.basic import Compact, Json, Names, Periods, Seed, Workers
from tcdesign.cli.options.question import (
    CLASS_HELP,
    ControlForAllFlag,
    with_assumptions,
    with_plan_rules,
)
from tcdesign.cli.output.printing import notice, print_json
from tcdesign.cli.signals import finishing
from tcdesign.cli.time_limit import time_left

Tests = Annotated[
    int | None, typer.Option("-t", "--tests", help="Test treatments, in place of --names.")
]
Subjects = Annotated[
    int | None, typer.Option("-n", "--subjects", help="Subjects, in place of --power.")
]
Target = Annotated[
    float | None,
    typer.Option("--power", metavar="0.9", help="Find the least n whose plan reaches this power."),
]
MultipleOf = Annotated[
    int | None,
    typer.Option("--multiple-of", metavar="K", help="With --power: n is a multiple of K."),
]
OnceFlag = Annotated[
    bool | None,
    typer.Option(
        "--once/--no-once",
        help="No subject gets a treatment twice: the default, where there are enough treatments.",
        show_default=False,
    ),
]
Within = Annotated[
    float,
    typer.Option(
        "--within",
        metavar="SHARE",
        help="Of the designs so near the best found, the one with the fewest sequences wins.",
    ),
]
Williams = Annotated[
    bool,
    typer.Option(
        "--williams/--no-williams",
        help="Be no worse than an evenly filled Williams design that obeys the rules.",
    ),
]
FavourWeakest = Annotated[
    bool,
    typer.Option(
        "--favour-weakest",
        help="Judge designs by the comparison that is hardest to show, as of the least difference.",
    ),
]
Replicate = Annotated[
    str | None,
    typer.Option(
        "--replicate",
        metavar="full|partial",
        help="A usual replicate design: full is TRTR/RTRT or TRT/RTR, and partial TRR/RTR/RRT.",
    ),
]
Details = Annotated[
    bool, typer.Option("--details", help="Also say how the design and its size were chosen.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        help="Write the plan to a .json file. A .csv, .xlsx, .tex or .g file gets only the design, "
        "as does .txt with --compact.",
    ),
]


@with_plan_rules
@with_assumptions
@with_simulation_except_seed
@with_aim
def command(
    periods: Periods,
    aim: AimOptions,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    simulation: SimulationOptions,
    names: Names = None,
    tests: Tests = None,
    subjects: Subjects = None,
    power: Target = None,
    power_for: PowerFor = None,
    multiple_of: MultipleOf = None,
    output: Output = None,
    details: Details = False,
    compact: Compact = False,
    replicate: Replicate = None,
    once: OnceFlag = None,
    within: Within = 0.01,
    williams: Williams = True,
    favour_weakest: FavourWeakest = False,
    control_for_all: ControlForAllFlag = False,
    design_class: Annotated[str, typer.Option("--class", help=CLASS_HELP)] = "all",
    effort: Annotated[float, typer.Option(help="A multiple of the default count of work.")] = 1.0,
    time_limit: Annotated[
        float | None, typer.Option(help="Give the best plan so far after this many seconds.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """The design to run, with -n subjects or with the least number that reaches --power.

    The default is --carryover none,standard: the analysis has no carryover, and the design is also
    as good as it can be with it. Ctrl-C ends the search and gives the best plan so far.
    """
    from tcdesign.actions.plan import run_plan
    from tcdesign.views.terminal.plan import plan_text

    answer = run_plan(
        periods,
        names=names,
        tests=tests,
        subjects=subjects,
        power=power,
        power_for=power_for,
        multiple_of=multiple_of,
        aim=aim,
        simulation=simulation,
        replicate=replicate,
        assumptions=assumptions,
        rules=replace(rules, once=once),
        design_class=design_class,
        control_for_all=control_for_all,
        within=within,
        williams=williams,
        favour_weakest=favour_weakest,
        effort=effort,
        time_limit=None if time_limit is None else time_left(time_limit),
        seed=seed,
        workers=workers,
        output=output,
        compact=compact,
        notify=notice,
        progress=True,
    )
    result = answer.result
    with finishing():
        try:
            if as_json:
                print_json(answer.to_json())
            else:
                print(plan_text(result, compact=compact, details=details))
            sys.stdout.flush()
        finally:  # the plan is saved even if printing fails, as it does on a closed pipe
            answer.save(notice)
    raise typer.Exit(exit_after_search(result.status, result.answer.interrupted))
