"""`tcdesign spectrum`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.cli.exit_status import Exit
from tcdesign.cli.options.basic import (
    Json,
    Seed,
    TableFile,
    Workers,
)
from tcdesign.cli.output.printing import notice, print_json
from tcdesign.cli.signals import finishing


def command(
    tests: Annotated[
        str | None,
        typer.Option(
            "-t",
            "--tests",
            metavar="RANGE",
            help="Test treatments. [default: 2-30, or 2-12 for every or the best r0]",
        ),
    ] = None,
    periods: Annotated[
        str | None,
        typer.Option("-p", "--periods", metavar="RANGE", help="Periods. [default: 3 to t + 1]"),
    ] = None,
    controls: Annotated[
        str | None,
        typer.Option("--r0", metavar="n|all", help="Cover r0 = n, or every r0. [default: n]"),
    ] = None,
    optimal: Annotated[
        bool,
        typer.Option("--optimal", help="State at which n Theorem 1 yields an optimal design."),
    ] = False,
    compact: Annotated[
        bool,
        typer.Option(
            "--compact", help="With --optimal: give each first design's group and base sequences."
        ),
    ] = False,
    catalog: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            readable=False,
            help="Read this catalogue beside the bundled one, and store the results in it.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            help="Seconds for each n that is searched, 0 for no search. If it is given, the n on "
            "record as unknown are searched too. [default: 5]"
        ),
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Ignore all records, and compute everything.")
    ] = False,
    details: Annotated[
        bool,
        typer.Option("--details", help="Show the designs and proofs, as for a single t and p."),
    ] = False,
    seed: Seed = 0,
    workers: Workers = None,
    output: TableFile = None,
    as_json: Json = False,
) -> None:
    """State for which n, out of all n, a totally balanced design exists: with r0 = n, or any r0.

    Each statement rests on a few designs and proofs, and names the cases that are still open. Those
    that no catalogue holds are searched for. Ctrl-C or SIGTERM ends the searches and gives what
    is known.
    """
    from tcdesign.actions.spectrum import run_spectrum

    answer = run_spectrum(
        tests,
        periods,
        controls=controls,
        optimal=optimal,
        compact=compact,
        catalog=catalog,
        time_limit=time_limit,
        fresh=fresh,
        seed=seed,
        workers=workers,
        output=output,
        progress=True,
    )
    with finishing():
        try:
            if as_json:
                print_json(answer.to_json())
            else:
                print(answer.text(details))
        finally:  # the table is saved even if printing fails, as it does on a closed pipe
            answer.save(notice)
    if any(each.interrupted for each in answer.spectra):
        notice("Interrupted: some of the open cases have not been searched.")
        raise typer.Exit(Exit.INTERRUPTED)
    if not any(each.designs or each.proofs for each in answer.spectra):
        raise typer.Exit(Exit.UNKNOWN)
