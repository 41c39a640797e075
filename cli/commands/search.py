"""`tcdesign search`."""

from __future__ import annotations

from functools import partial
from typing import Annotated

import typer

from tcdesign.cli.options.basic import (
    Compact,
    Controls,
    Json,
    Names,
    Output,
    Periods,
    Proof,
    Seed,
    StoreIn,
    Subjects,
    Tests,
    Workers,
)
from tcdesign.cli.output.printing import notice
from tcdesign.cli.time_limit import time_left


def command(
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    controls: Controls = None,
    method: Annotated[str, typer.Option(help="auto, cp-sat, cells, construct or anneal.")] = "auto",
    count: Annotated[int, typer.Option(help="Find up to this many non-isomorphic designs.")] = 1,
    time_limit: Annotated[float, typer.Option(help="Seconds for the whole command.")] = 60.0,
    seed: Seed = 0,
    workers: Workers = None,
    output: Output = None,
    compact: Compact = False,
    names: Names = None,
    catalog: StoreIn = None,
    proof: Proof = False,
    as_json: Json = False,
) -> None:
    """Find a totally balanced design, or prove that there is none.

    Without --r0, each admissible r0 is tried, the one with the best bound first. With --count and
    -o FILE.csv, further designs go to FILE-2.csv, FILE-3.csv and so on. Ctrl-C or SIGTERM ends the
    search and gives what it has found.
    """
    from tcdesign.actions.search import run_search
    from tcdesign.cli.output.search_answer import print_and_save
    from tcdesign.views.terminal.search import search_text

    answer = run_search(
        tests,
        periods,
        subjects,
        controls,
        method=method,
        count=count,
        time_limit=time_left(time_limit),
        seed=seed,
        workers=workers,
        names=names,
        output=output,
        compact=compact,
        catalog=catalog,
        notify=notice,
        progress=True,
    )
    as_text = partial(search_text, count=count, compact=compact, output=output)
    print_and_save(answer, as_text, as_json=as_json, proof=proof)
