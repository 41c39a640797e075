"""`tcdesign report`."""

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import AimOptions, AssumptionOptions, ReaderOptions, SimulationOptions
from tcdesign.cli.options.aim import with_aim, with_simulation
from tcdesign.cli.options.basic import Json, KeepIncomplete, Names, Study, Title
from tcdesign.cli.options.question import with_assumptions
from tcdesign.cli.options.reading import File, with_reading_options
from tcdesign.cli.output.printing import notice, print_json

Output = Annotated[Path, typer.Option("-o", "--output", help="The .html or .docx file to write.")]


@with_simulation
@with_aim
@with_assumptions
@with_reading_options
def command(
    file: File,
    output: Output,
    title: Title = None,
    study: Study = None,
    keep_incomplete: KeepIncomplete = False,
    names: Names = None,
    as_json: Json = False,
    *,
    assumptions: AssumptionOptions,
    aim: AimOptions,
    reading: ReaderOptions,
    simulation: SimulationOptions,
) -> None:
    """Write one page for a protocol: sequences, standard errors, power and sensitivity.

    A plan file brings its own assumptions and aim, which the options change. Any other file is
    analysed with standard carryover, unless --carryover says otherwise.
    """
    from tcdesign.actions.report import run_report
    from tcdesign.views.text_layout import wrapped
    from tcdesign.views.wording.under_way import enrolment_sentence
    from tcdesign.views.wording.verdict import verdict

    answer = run_report(
        file,
        output,
        title=title,
        aim=aim,
        assumptions=assumptions,
        study=study,
        simulation=simulation,
        keep_incomplete=keep_incomplete,
        names=names,
        reading=reading,
        notify=notice,
    )
    evaluation = answer.evaluation
    if as_json:
        print_json(answer.to_json())
    elif answer.observed:
        print(wrapped(enrolment_sentence(evaluation.design, evaluation.question)))
    else:
        print("\n".join(verdict(evaluation)))
