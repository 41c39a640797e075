"""`tcdesign plan`."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from tcdesign.cli.common import Json, Names, Periods, Seed, Workers, notice, print_json
from tcdesign.cli.options.asked import asked_by
from tcdesign.cli.options.design_input import protect_input
from tcdesign.cli.options.power import PowerFor, aim_from, target_from, with_aim
from tcdesign.cli.options.question import (
    CLASS_HELP,
    RULE_OPTIONS,
    ControlForAllFlag,
    Given,
    with_assumptions,
    with_options,
)
from tcdesign.cli.output.delivery import exit_status, time_left
from tcdesign.cli.signals import finishing
from tcdesign.model.errors import InputError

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
Output = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        help="Write the plan to a .json file. A .csv, .xlsx or .tex file gets only the design.",
    ),
]


def _doubt_control(labels: Sequence[str]) -> None:
    """Warn if a later name looks more like the control than the first does."""
    from tcdesign.formats.reading.words.control_names import usual_controls

    if (controls := usual_controls(labels)) and labels[0] not in controls:
        notice(f"warning: the control is {labels[0]}, as it comes first; not {controls[0]}")


@with_options("ruled", {name: option for name, option in RULE_OPTIONS.items() if name != "once"})
@with_assumptions
@with_aim
def command(
    periods: Periods,
    aimed: Given,
    assumed: Given,
    ruled: Given,
    names: Names = None,
    tests: Tests = None,
    subjects: Subjects = None,
    power: Target = None,
    power_for: PowerFor = None,
    multiple_of: MultipleOf = None,
    output: Output = None,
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
    from tcdesign.cli.output.destinations import save_plan
    from tcdesign.formats.writing.write import check_output_path
    from tcdesign.model.labels.names import split_names
    from tcdesign.model.parameters import DesignClass
    from tcdesign.model.rules.built_in import ControlForAll, InClass, Once
    from tcdesign.trial.planning.plan_trial import PLAN_ASSUMPTIONS, plan_trial
    from tcdesign.views.terminal.plan import plan_text

    if tests is None:
        if names is None or len(split_names(names)) < 2:
            raise InputError("list the treatments, the control first: --names Placebo,Low,High")
        tests = len(split_names(names)) - 1
    if output is not None:
        check_output_path(output)
        for option in {"sequences", "extend"} & set(ruled):
            protect_input(ruled[option], output)
    target = target_from(power, power_for)
    asked = asked_by(assumed, ruled, tests, names, PLAN_ASSUMPTIONS)
    labels, rules = asked.labels, [x for x in asked.rules if once is not False or x != Once()]
    aim = aim_from(aimed, labels, asked.assumptions, asked.extended)
    _doubt_control(labels)
    result = plan_trial(
        labels,
        periods,
        subjects,
        aim=aim,
        **(vars(target) if target else {}),
        multiple_of=multiple_of,
        assumptions=asked.assumptions,
        rules=[
            *rules,
            InClass(DesignClass.parse(design_class)),
            *[ControlForAll()] * control_for_all,
        ],
        once=False if once is None and asked.repeats else once,
        within=within,
        williams=williams,
        favour_weakest=favour_weakest,
        enrolled_ids=asked.enrolled_ids,
        effort=effort,
        seed=seed,
        workers=workers,
        time_limit=time_limit and time_left(time_limit),
        progress=True,
    )
    # The file is written even if the printing fails, as it does on a closed pipe.
    with finishing(), ExitStack() as last:
        if output is not None and result.plan:
            told = f"Wrote {output}, for `tcdesign randomize` and `tcdesign report`."
            last.callback(save_plan, result.plan, output, told)
        if as_json:
            print_json(result.to_json())
        else:
            print(plan_text(result))
        sys.stdout.flush()
    raise typer.Exit(exit_status(result.answer))
