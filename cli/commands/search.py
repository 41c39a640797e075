"""`tcdesign search`."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

import typer

from tcdesign.actions.options import SteeringOptions
from tcdesign.cli.options.basic import (
    CertificateFile,
    Compact,
    Controls,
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
from tcdesign.cli.options.count import Count, parse_count
from tcdesign.cli.options.steering import with_steering
from tcdesign.cli.output.printing import notice
from tcdesign.cli.time_limit import time_left
from tcdesign.model.errors import InputError


@with_steering
def command(
    steering: SteeringOptions,
    tests: Tests,
    periods: Periods,
    subjects: Subjects,
    controls: Controls = None,
    method: Annotated[str, typer.Option(help="auto, cp-sat, cells, construct or anneal.")] = "auto",
    how_many: Count = "1",
    nearest: Annotated[
        bool,
        typer.Option("--nearest", help="If none is balanced, give the design that is nearest."),
    ] = False,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for the whole command. [default: 60]")
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Use no recorded design, and search for everything.")
    ] = False,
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
    """Find a totally balanced design, or prove that there is none.

    Without --r0, each admissible r0 is tried, the one with the best bound first. With --count and
    -o FILE.csv, further designs go to FILE-2.csv, FILE-3.csv and so on. Ctrl-C or SIGTERM ends the
    search and gives what it has found.

    Where the search is slow, it builds the design from recorded ones if it can. Past 25,000
    subjects the answer is such a recipe. With --r0 0 it is a part on the tests alone.

    --group, --blocks, --complete and --relax steer the search, in any combination. "None" is then
    about that question, and not about the size.
    """
    from tcdesign.actions.search import run_search
    from tcdesign.cli.output.search_answer import print_and_save
    from tcdesign.model.parameters import MAX_BALANCED_SUBJECTS
    from tcdesign.search.balanced.search import DEFAULT_SECONDS
    from tcdesign.views.terminal.search import search_text

    options: dict[str, Any] = {
        "time_limit": time_left(DEFAULT_SECONDS if time_limit is None else time_limit),
        "fresh": fresh,
        "seed": seed,
        "workers": workers,
        "names": names,
        "output": output,
        "compact": compact,
        "catalog": catalog,
        "notify": notice,
        "progress": True,
    }
    steering_flags = {f"--{name}": value is not None for name, value in vars(steering).items()}
    steering_flags["--nearest"] = nearest
    steered_by = next((flag for flag, is_given in steering_flags.items() if is_given), None)
    if (count := parse_count(how_many)) is None:
        from tcdesign.actions.classify import run_classify
        from tcdesign.cli.output.classification import print_classification

        if steered_by:
            advice = "" if nearest else "; a number such as --count 1000 lists those classes"
            raise InputError(
                f"--count all covers a whole size, so it cannot go with {steered_by}{advice}"
            )
        classified = run_classify(
            tests, periods, subjects, controls, method=method, certificate=certificate, **options
        )
        print_classification(classified, as_json=as_json, proof=proof)
    if controls == 0 or subjects > MAX_BALANCED_SUBJECTS:
        from tcdesign.actions.recipe import run_recipe
        from tcdesign.cli.output.recipe_answer import print_recipe, refuse_options

        given = {"--method": method != "auto", "--count": count != 1, "--proof": proof}
        refuse_options(given | {"--certificate": certificate is not None} | steering_flags)
        print_recipe(run_recipe(tests, periods, subjects, controls, **options), as_json)
    if proof and steered_by:
        raise InputError(f"--proof is for claims about a size, so it cannot go with {steered_by}")
    if nearest and time_limit is None:
        options["time_limit"] = None  # it then ends once it has long gained nothing
    options |= {"method": method, "count": count, "steering": steering, "nearest": nearest}
    answer = run_search(tests, periods, subjects, controls, certificate=certificate, **options)
    as_text = partial(search_text, count=count, compact=compact, output=output, catalog=catalog)
    print_and_save(answer, as_text, as_json=as_json, proof=proof)
