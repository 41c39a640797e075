"""`tcdesign report`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from tcdesign.cli.common import Json, Names, notice, print_json
from tcdesign.cli.options.design_input import (
    File,
    load_reading,
    protect_input,
    with_reading_options,
)
from tcdesign.cli.options.plan_input import renamed
from tcdesign.cli.options.power import aim_from, with_aim
from tcdesign.cli.options.question import Given, assumptions_from, with_assumptions

Output = Annotated[Path, typer.Option("-o", "--output", help="The .html file to write.")]
Title = Annotated[str | None, typer.Option("--title", help="The page's heading.")]


@with_aim
@with_assumptions
@with_reading_options
def command(
    file: File,
    output: Output,
    title: Title = None,
    names: Names = None,
    as_json: Json = False,
    *,
    assumed: Given,
    aimed: Given,
    **reading: Any,
) -> None:
    """Write one HTML page for a protocol: sequences, standard errors, power and sensitivity.

    A plan file brings its own assumptions and aim, which the options change. Any other file is
    analysed with standard carryover, unless --carryover says otherwise.
    """
    from tcdesign.formats.writing.write import check_output_path
    from tcdesign.views.report.page import REPORT_EXTENSIONS, write_report
    from tcdesign.views.wording.verdict import verdict

    check_output_path(output, REPORT_EXTENSIONS)
    protect_input(file, output)
    source = load_reading(file, **reading)
    design, plan = renamed(source, names)
    assumptions = assumptions_from(assumed, plan.question.assumptions if plan else None)
    evaluation = write_report(
        design,
        output,
        title=title,
        source=source,
        assumptions=assumptions,
        aim=aim_from(aimed, design.labels, assumptions, plan),
    )
    notice(f"Wrote {output}.")
    if plan is None and "carryover" not in assumed:
        notice(
            "The page assumes standard carryover. `power` assumes none, so its figures differ: "
            "give both the same --carryover."
        )
    if source.is_allocation:
        notice("warning: the page shows which subject gets what; it would unblind a reader")
    if as_json:
        print_json(evaluation.to_json())
    else:
        print("\n".join(verdict(evaluation)))
