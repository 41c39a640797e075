"""`tcdesign analyze`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import AnalysisOptions, ReaderOptions
from tcdesign.cli.options.aim import with_analysis
from tcdesign.cli.options.basic import Json, Study, Title
from tcdesign.cli.options.reading import with_reading_options_except_response
from tcdesign.cli.output.printing import notice, print_json

Data = Annotated[
    str,
    typer.Argument(
        metavar="DATA",
        help="The trial's data: text, JSON, a workbook, or SAS, SPSS, Stata or R data; "
        "- is standard input.",
    ),
]
Responses = Annotated[
    list[str],
    typer.Option("--response", metavar="COLUMN", help="The column to analyse. May be repeated."),
]
Covariates = Annotated[
    list[str] | None,
    typer.Option(
        "--covariate",
        metavar="COLUMN",
        help="A column to allow for, such as a period's baseline. May be repeated.",
    ),
]
Plan = Annotated[
    Path | None,
    typer.Option(
        "--plan", metavar="FILE", help="Run this plan's analysis, and check its sequences."
    ),
]
Schedule = Annotated[
    list[Path] | None,
    typer.Option(
        "--schedule",
        metavar="FILE",
        help="Check each subject against this schedule. May be repeated.",
    ),
]
Names = Annotated[
    str | None,
    typer.Option(
        "--names",
        metavar="A,B,C",
        help="New names for the data's treatments, in turn; or their own labels, in another order.",
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="comma|point", help="The decimal mark, if it is in doubt."),
]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", help="Also write a page with plots: .html or .docx."),
]


@with_reading_options_except_response
@with_analysis
def command(
    data: Data,
    response: Responses,
    covariate: Covariates = None,
    plan: Plan = None,
    schedule: Schedule = None,
    output: Output = None,
    title: Title = None,
    study: Study = None,
    names: Names = None,
    decimal: Decimal = None,
    as_json: Json = False,
    *,
    analysis: AnalysisOptions,
    reading: ReaderOptions,
) -> None:
    """Analyse a finished trial: estimates, intervals, p-values and verdicts.

    The default has fixed subjects, no carryover, and Dunnett's two-sided test against the control.
    For bioequivalence, give --log --limits 0.8,1.25. With --plan, the default is the plan's
    analysis.
    """
    from tcdesign.actions.analyze import run_analyze
    from tcdesign.views.terminal.analysis import analysis_text

    answer = run_analyze(
        data,
        response,
        covariates=covariate or (),
        analysis=analysis,
        plan=plan,
        schedules=schedule or (),
        names=names,
        decimal=decimal,
        reading=reading,
        output=output,
        title=title,
        study=study,
        notify=notice,
    )
    try:
        if as_json:
            print_json(answer.to_json())
        else:
            print(analysis_text(answer.analyses))
        sys.stdout.flush()
    finally:  # the page is saved even if printing fails, as it does on a closed pipe
        answer.save(notice)
