"""`tcdesign campaign`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import (
    AssumptionOptions,
    RuleOptions,
)
from tcdesign.cli.exit_status import Exit
from tcdesign.cli.options.basic import (
    Json,
    Seed,
    Workers,
)
from tcdesign.cli.options.catalog import (
    NamesInOptions,
    PeriodsRange,
    SubjectsRange,
    TestsRange,
    WriteCatalog,
)
from tcdesign.cli.options.question import (
    ControlForAllFlag,
    with_assumptions,
    with_rules,
)
from tcdesign.cli.output.printing import notice, print_json
from tcdesign.model.errors import InputError


@with_rules
@with_assumptions
def command(
    assumptions: AssumptionOptions,
    rules: RuleOptions,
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
    group: Annotated[
        str | None,
        typer.Option(
            "--group", metavar="GROUP", help="Look only for designs with this group, such as Z5."
        ),
    ] = None,
    count: Annotated[
        str | None,
        typer.Option(metavar="all", help="With `all`: list every isomorphism class of each case."),
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    memory_limit: Annotated[
        float, typer.Option(metavar="GB", help="End a search that takes more memory.")
    ] = 4.0,
    as_json: Json = False,
    tests: TestsRange = None,
    periods: PeriodsRange = None,
    subjects: SubjectsRange = None,
    names: NamesInOptions = None,
) -> None:
    """Work through a grid or a table of sizes. The same command resumes.

    With --goal optimize it takes any assumptions and rules.
    """
    from tcdesign.actions.campaign import campaign_cases
    from tcdesign.campaign.coordinator import run_campaign
    from tcdesign.catalog.records.record import Outcome

    if count is not None and count.strip().lower() != "all":
        raise InputError(f"a campaign takes only --count all, and not {count!r:.40}")
    cases = campaign_cases(
        file,
        tests=tests,
        periods=periods,
        subjects=subjects,
        goal=goal,
        controls=controls,
        classes=classes,
        control_for_all=control_for_all,
        names=names,
        assumptions=assumptions,
        rules=rules,
        notify=notice,
    )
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
        group=group,
        classify=count is not None,
    )
    if as_json:
        print_json(summary.to_json())
    else:
        print(summary)
    if any(failure.outcome is Outcome.REJECTED for _, failure in summary.failures):
        raise typer.Exit(Exit.VERIFICATION_FAILED)
    if summary.interrupted or summary.unanswered or not summary.all_listed:
        raise typer.Exit(Exit.INTERRUPTED if summary.interrupted else Exit.UNKNOWN)
