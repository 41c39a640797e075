"""`tcdesign optimize`."""

from __future__ import annotations

from functools import partial
from typing import Annotated

import typer

from .common import Json, Names, Output, Periods, Seed, Subjects, Tests, Workers
from .delivery import StoreIn, deliver, time_left

_CLASS_HELP = (
    "lambda: the control equally often in each period, and no treatment after itself; "
    "no-repeats: only the latter; all: no condition."
)


def command(
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    design_class: Annotated[str, typer.Option("--class", help=_CLASS_HELP)] = "lambda",
    control_for_all: Annotated[
        bool, typer.Option("--control-for-all", help="Give every subject the control.")
    ] = False,
    effort: Annotated[float, typer.Option(help="A multiple of the default count of work.")] = 1.0,
    time_limit: Annotated[
        float | None, typer.Option(help="Search for this many seconds, in place of --effort.")
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    output: Output = None,
    names: Names = None,
    catalog: StoreIn = None,
    as_json: Json = False,
) -> None:
    """Find the best design for any size, with its distance from a proven bound.

    Ctrl-C ends the search and gives the best design so far.
    """
    from ..search.optimal.optimize import optimize_design
    from ..views.answers import optimize_text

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
    )
    deliver(
        compute, optimize_text, tests, as_json=as_json, output=output, names=names, catalog=catalog
    )
