"""`tcdesign optimize`."""

from __future__ import annotations

from functools import partial
from typing import Annotated

import typer

from tcdesign.actions.options import (
    AssumptionOptions,
    RuleOptions,
)
from tcdesign.cli.options.basic import (
    CertificateFile,
    Compact,
    Json,
    KeepIn,
    Names,
    Output,
    Periods,
    Proof,
    Seed,
    Subjects,
    Tests,
    Workers,
)
from tcdesign.cli.options.question import (
    CLASS_HELP,
    ControlForAllFlag,
    with_assumptions,
    with_rules,
)
from tcdesign.cli.output.printing import notice
from tcdesign.cli.time_limit import time_left


@with_rules
@with_assumptions
def command(
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    assumptions: AssumptionOptions,
    rules: RuleOptions,
    design_class: Annotated[str, typer.Option("--class", help=CLASS_HELP)] = "lambda",
    control_for_all: ControlForAllFlag = False,
    controls: Annotated[
        int | None, typer.Option("--r0", help="Only designs with the control in so many cells.")
    ] = None,
    effort: Annotated[
        float | None,
        typer.Option(
            help="Do a fixed count of work: 1 is about 10 s on one core. "
            "[default: stop when more is unlikely to matter]"
        ),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Search for this many seconds, in place of --effort.")
    ] = None,
    prove: Annotated[
        bool,
        typer.Option(
            "--prove",
            help="Go on until the design is proved optimal, or to the time limit (60 s).",
        ),
    ] = False,
    part: Annotated[
        str | None,
        typer.Option(
            metavar="K/M",
            help="With --prove and --catalog: do only part K of M of the proof. "
            "`catalog merge` joins the parts.",
        ),
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    output: Output = None,
    compact: Compact = False,
    names: Names = None,
    catalog: KeepIn = None,
    proof: Proof = False,
    certificate: CertificateFile = None,
    as_json: Json = False,
) -> None:
    """Find the best design for any size, with its distance from a proven bound.

    Ctrl-C ends the search and gives the best design so far. --certificate implies --prove, wherever
    that can be used.
    """
    from tcdesign.actions.optimize import run_optimize
    from tcdesign.cli.output.search_answer import print_and_save
    from tcdesign.search.optimal.optimize import PROOF_SECONDS
    from tcdesign.views.terminal.optimize import optimize_text

    if prove and time_limit is None:
        time_limit = PROOF_SECONDS  # the default limit, too, is for the whole command
    answer = run_optimize(
        tests,
        periods,
        subjects,
        design_class,
        control_for_all=control_for_all,
        controls=controls,
        assumptions=assumptions,
        rules=rules,
        effort=effort,
        time_limit=None if time_limit is None else time_left(time_limit),
        prove=prove,
        part=part,
        certificate=certificate,
        seed=seed,
        workers=workers,
        names=names,
        output=output,
        compact=compact,
        catalog=catalog,
        notify=notice,
        progress=True,
    )
    print_and_save(answer, partial(optimize_text, compact=compact), as_json=as_json, proof=proof)
