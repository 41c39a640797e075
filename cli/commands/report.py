"""`tcdesign report`."""

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import AimOptions, AssumptionOptions, ReaderOptions
from tcdesign.cli.options.aim import with_aim
from tcdesign.cli.options.basic import Json, Names
from tcdesign.cli.options.question import with_assumptions
from tcdesign.cli.options.reading import File, with_reading_options
from tcdesign.cli.output.printing import notice, print_json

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
    assumptions: AssumptionOptions,
    aim: AimOptions,
    reading: ReaderOptions,
) -> None:
    """Write one HTML page for a protocol: sequences, standard errors, power and sensitivity.

    A plan file brings its own assumptions and aim, which the options change. Any other file is
    analysed with standard carryover, unless --carryover says otherwise.
    """
    from tcdesign.actions.report import run_report
    from tcdesign.views.wording.verdict import verdict

    evaluation = run_report(
        file,
        output,
        title=title,
        aim=aim,
        assumptions=assumptions,
        names=names,
        reading=reading,
        notify=notice,
    )
    if as_json:
        print_json(evaluation.to_json())
    else:
        print("\n".join(verdict(evaluation)))
