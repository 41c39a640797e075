"""`tcdesign encode`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import SteeringOptions
from tcdesign.cli.options.basic import (
    Compact,
    Controls,
    Json,
    Names,
    Periods,
    StoreIn,
    Subjects,
    Tests,
)
from tcdesign.cli.options.steering import with_steering
from tcdesign.cli.output.printing import notice, print_json


@with_steering
def command(
    steering: SteeringOptions,
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    controls: Controls = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            help="Write the model to a .cnf, .opb or .lp file; with --solution, the design.",
        ),
    ] = None,
    solution: Annotated[
        str | None, typer.Option(metavar="FILE", help="Read a solver's answer, and check it.")
    ] = None,
    variables: Annotated[
        str, typer.Option(help="What the model chooses: sequences, cells or auto.")
    ] = "auto",
    break_symmetry: Annotated[
        bool,
        typer.Option("--break-symmetry", help="Leave out designs that are isomorphic to others."),
    ] = False,
    names: Names = None,
    compact: Compact = False,
    catalog: StoreIn = None,
    as_json: Json = False,
) -> None:
    """Write the model of total balance for another solver, or read its answer back.

    To read an answer, repeat the options that wrote the model, and add --solution.
    """
    from tcdesign.actions.encode import ModelRequest, run_encode, run_read_solution
    from tcdesign.actions.outputs.search_answer import Delivery, SearchAnswer
    from tcdesign.cli.output.search_answer import print_and_save
    from tcdesign.model.errors import InputError
    from tcdesign.model.parameters import Size
    from tcdesign.views.terminal.encode import model_file_text, solver_answer_text
    from tcdesign.views.terminal.search import search_text

    request = ModelRequest(
        size=Size(tests, periods, subjects),
        controls=controls,
        steering=steering,
        names=names,
        variables=variables,
        break_symmetry=break_symmetry,
    )
    if solution is not None:
        answer, claim = run_read_solution(request, solution, output, compact, catalog, notice)
        text = partial(
            solver_answer_text, claim=claim, compact=compact, output=answer.delivery.output
        )
        print_and_save(answer, text, as_json=as_json, more_keys={"solver_says": claim.value})
    if compact or catalog is not None:
        raise InputError("--compact and --catalog go with --solution, which gives a design")
    written = run_encode(request, output, notice)
    if not isinstance(written, dict):
        delivery = Delivery.checked(tests, names, None, None, notice)
        print_and_save(SearchAnswer(written, delivery), search_text, as_json=as_json)
    elif as_json:
        print_json(written)
    else:
        print(model_file_text(written))
