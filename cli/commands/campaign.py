"""`tcdesign campaign`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.cli.common import Exit, Json, Seed, Workers, notice, print_json
from tcdesign.cli.options.catalog import WriteCatalog, stated_from, with_question, with_ranges
from tcdesign.cli.options.question import ControlForAllFlag, Given
from tcdesign.model.errors import InputError


@with_question
@with_ranges
def command(
    ranges: Given,
    asked: Given,
    catalog: WriteCatalog,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SETS.csv]",
            help="A table with the columns t, p, n and perhaps r0. -t, -p and -n then filter it.",
        ),
    ] = None,
    goal: Annotated[str, typer.Option(help="balanced or optimize.")] = "balanced",
    controls: Annotated[
        str | None,
        typer.Option(
            "--r0",
            metavar="WHICH",
            help="Which admissible r0: census (r0 = n, and any that minimises the bound), "
            "best (the one with the least bound), all, n, or numbers. [default: census]",
        ),
    ] = None,
    classes: Annotated[
        str | None,
        typer.Option("--class", help="Classes to optimize in, as lambda,all. [default: lambda]"),
    ] = None,
    control_for_all: ControlForAllFlag = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Time for the whole campaign.")
    ] = None,
    rounds: Annotated[
        int | None,
        typer.Option(
            help="Rounds, each with thrice the effort. [default: 5; 12 with a time limit]"
        ),
    ] = None,
    effort: Annotated[float, typer.Option(help="Scales the effort of every round.")] = 1.0,
    prove: Annotated[
        bool,
        typer.Option("--prove", help="With --goal optimize: prove each design optimal, if it can."),
    ] = False,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Search even for what the bundled catalogue holds.")
    ] = False,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    memory_limit: Annotated[
        float, typer.Option(metavar="GB", help="End a search that takes more memory.")
    ] = 4.0,
    as_json: Json = False,
) -> None:
    """Work through a grid or a table of sizes. The same command resumes.

    With --goal optimize it takes any assumptions and rules.
    """
    from tcdesign.campaign.coordinator import run_campaign
    from tcdesign.campaign.grid import Agenda, grid_listing
    from tcdesign.catalog.records.record import Outcome
    from tcdesign.catalog.records.selection import Selection

    assumptions, rules, labels = stated_from(asked, ranges.get("tests"))
    named_tests = None if labels is None else len(labels) - 1
    agenda = Agenda(goal, controls, classes, control_for_all, assumptions, rules, named_tests)
    if file is not None:
        from tcdesign.campaign.table import table_listing

        cases = table_listing(file, agenda, Selection(**ranges))
    elif len(ranges) < 3:
        raise InputError("give a grid with all of -t, -p and -n, or a CSV file of parameter sets")
    else:
        cases = grid_listing(**ranges, agenda=agenda)
    if labels is not None:
        numbers = ", ".join(f"{label} is {number}" for number, label in enumerate(labels))
        notice(f"The catalogue keeps treatments as numbers: {numbers}.")
    summary = run_campaign(
        cases,
        catalog,
        time_limit=time_limit,
        rounds=rounds,
        effort=effort,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        memory_limit=memory_limit,
        progress=True,
        prove=prove,
        fresh=fresh,
    )
    if as_json:
        print_json(summary.to_json())
    else:
        print(summary)
    if any(failure.outcome is Outcome.REJECTED for _, failure in summary.failures):
        raise typer.Exit(Exit.VERIFICATION_FAILED)
    if summary.interrupted or summary.open or not summary.all_listed:
        raise typer.Exit(Exit.INTERRUPTED if summary.interrupted else Exit.UNKNOWN)
