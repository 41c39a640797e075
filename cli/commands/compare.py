"""`tcdesign compare`."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tcdesign.cli.common import Exit, Json, Names, Workers, notice, print_json
from tcdesign.cli.options.asked import ids_in_use
from tcdesign.cli.options.design_input import (
    described,
    load_reading,
    protect_input,
    with_reading_options,
)
from tcdesign.cli.options.plan_input import renamed
from tcdesign.cli.options.power import aim_from, with_aim
from tcdesign.cli.options.question import (
    CLASS_HELP,
    ControlForAllFlag,
    Given,
    assumptions_from,
    merged_rules,
    read_rules,
    with_assumptions,
    with_rules,
)
from tcdesign.model.errors import InputError

if TYPE_CHECKING:
    from tcdesign.formats.reading.read import Reading
    from tcdesign.trial.comparing.comparison import Comparison

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Designs or plans, of the same treatments.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", help="Write the replacement: as a plan (.json), or .csv, .xlsx or .tex."
    ),
]


def _read(file: str, reading: dict[str, Any], among_others: bool) -> "Reading":
    """A file with only the numbers 0 to t has 0 for the control that the others name."""
    from tcdesign.formats.reading.read import read_design
    from tcdesign.model.labels.names import numbered_labels

    control = reading["control"]
    if among_others and control is not None and not control.isdecimal() and os.path.isfile(file):
        with suppress(InputError):
            source = read_design(file, **reading | {"control": None})
            if source.design.labels == numbered_labels(source.design.tests):
                return described(source)
    return load_reading(file, **reading)


def _write(comparison: "Comparison", output: Path) -> None:
    from tcdesign.cli.output.destinations import save_plan

    plan, gain = comparison.replacement, comparison.gain
    if plan is None or gain is None:
        notice(f"There is no replacement, so {output} was not written.")
        return
    what = "replacement" if gain.worthwhile else "same design again"
    save_plan(plan, output, f"Wrote the {what} to {output}.")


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
    assumed: Given,
    ruled: Given,
    aimed: Given,
    **reading: Any,
) -> None:
    """Set plans side by side: standard errors, sequences and power.

    A single one is set beside the best replacement found, with what that would gain. The first
    plan file brings its own assumptions, rules and aim, which the options change.
    """
    from tcdesign.formats.writing.write import check_output_path
    from tcdesign.model.parameters import DesignClass
    from tcdesign.model.rules.built_in import ControlForAll, InClass
    from tcdesign.search.result import Status
    from tcdesign.trial.comparing.comparison import common_labels, compare_plans
    from tcdesign.trial.plan import TrialPlan
    from tcdesign.views.terminal.comparison import comparison_text

    options = {"effort": effort, "seed": seed, "workers": workers}
    search: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if len(files) > 1 and (output or search):
        option = "-o" if output else f"--{next(iter(search))}"
        raise InputError(f"{option} is for the replacement of a single plan: give one file")
    if output:
        check_output_path(output)
        protect_input(files[0], output)
    sources = (_read(file, reading, among_others=len(files) > 1) for file in files)
    named = (renamed(source, names, "rising" in ruled) for source in sources)
    plans = [plan or design for design, plan in named]
    stored = next((plan for plan in plans if isinstance(plan, TrialPlan)), None)
    labels = common_labels(plans)
    rules, _, enrolled = read_rules(ruled, len(labels) - 1, labels)
    given = [*rules, *[ControlForAll()] * control_for_all]
    given += [] if design_class is None else [InClass(DesignClass.parse(design_class))]
    if len(plans) == 1:
        notice("Searching for a replacement.")
    assumptions = assumptions_from(assumed, stored.question.assumptions if stored else None)
    comparison = compare_plans(
        *plans,
        names=["standard input" if file == "-" else file for file in files],
        assumptions=assumptions,
        rules=merged_rules(stored.question.rules if stored else (), given),
        aim=aim_from(aimed, labels, assumptions, stored),
        **search,
    )
    if enrolled:
        comparison = replace(comparison, enrolled_ids=ids_in_use(enrolled))
    try:
        if output:
            _write(comparison, output)
    finally:  # the answer is not lost with its file
        print_json(comparison.to_json()) if as_json else print(comparison_text(comparison))
    if comparison.search and comparison.gain is None:
        proved = comparison.search.status is Status.IMPOSSIBLE
        raise typer.Exit(Exit.IMPOSSIBLE if proved else Exit.UNKNOWN)
