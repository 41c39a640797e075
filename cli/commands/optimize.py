"""`tcdesign optimize`."""

from __future__ import annotations

from functools import partial
from typing import Annotated

import typer

from tcdesign.cli.common import (
    Json,
    Names,
    Output,
    Periods,
    Proof,
    Seed,
    Subjects,
    Tests,
    Workers,
    notice,
)
from tcdesign.cli.options.asked import asked_by
from tcdesign.cli.options.design_input import protect_input
from tcdesign.cli.options.question import (
    CLASS_HELP,
    ControlForAllFlag,
    Given,
    with_assumptions,
    with_rules,
)
from tcdesign.cli.output.delivery import StoreIn, deliver, time_left


@with_rules
@with_assumptions
def command(
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    assumed: Given,
    ruled: Given,
    design_class: Annotated[str, typer.Option("--class", help=CLASS_HELP)] = "lambda",
    control_for_all: ControlForAllFlag = False,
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
    seed: Seed = 0,
    workers: Workers = None,
    output: Output = None,
    names: Names = None,
    catalog: StoreIn = None,
    proof: Proof = False,
    as_json: Json = False,
) -> None:
    """Find the best design for any size, with its distance from a proven bound.

    Ctrl-C ends the search and gives the best design so far.
    """
    from tcdesign.search.optimal.optimize import PROOF_SECONDS, optimize_design
    from tcdesign.views.terminal.search_answers import optimize_text

    asked = asked_by(assumed, ruled, tests, names)
    for option in "extend", "sequences":
        if output is not None and option in ruled:
            protect_input(ruled[option], output)
    if prove:
        time_limit = PROOF_SECONDS if time_limit is None else time_limit
    elif effort is not None and time_limit is not None:
        notice("warning: --time-limit takes the place of --effort")
    compute = partial(
        optimize_design,
        tests,
        periods,
        subjects,
        design_class,
        control_for_all=control_for_all,
        effort=effort,
        time_limit=time_limit and time_left(time_limit),
        seed=seed,
        workers=workers,
        progress=True,
        assumptions=asked.assumptions,
        rules=asked.rules,
        labels=asked.labels,
        prove=prove,
    )
    deliver(
        compute,
        optimize_text,
        tests,
        as_json=as_json,
        output=output,
        names=names,
        catalog=catalog,
        proof=proof,
        asked=asked,
    )
