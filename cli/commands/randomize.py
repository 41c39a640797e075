"""`tcdesign randomize`."""

from pathlib import Path
from typing import Annotated

import typer

from tcdesign.actions.options import ReaderOptions
from tcdesign.cli.options.basic import Json, Names
from tcdesign.cli.options.reading import File, with_reading_options
from tcdesign.cli.output.printing import notice, print_data, print_json

Seed = Annotated[
    int, typer.Option("--seed", help="A whole number from 0. Keep it: it repeats the schedule.")
]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", help="Write the schedule to a .csv, .json, .xlsx or .tex file."),
]
Long = Annotated[
    bool, typer.Option("--long/--wide", help="A row for each subject and period, or each subject.")
]
Strata = Annotated[
    str | None,
    typer.Option(
        "--strata",
        metavar="K|A,B,...|A:6,B:9",
        help="A whole copy of the design in each stratum: how many, or their names. "
        "With sizes, they share the subjects out.",
    ),
]
KeepLabels = Annotated[
    bool, typer.Option("--keep-labels", help="Permute only the subjects, not the tests.")
]
BlockSize = Annotated[
    str | None,
    typer.Option(
        "--block-size",
        metavar="4,8|auto|none",
        help="Permuted blocks of this size, or of these sizes at random.",
    ),
]
Sites = Annotated[
    str | None,
    typer.Option(
        "--sites",
        metavar="K|A,B,...|A:30,B:20",
        help="Share the subjects out among sites: how many, their names, or each with its size.",
    ),
]
IdFile = Annotated[
    Path | None,
    typer.Option(
        "--ids",
        metavar="FILE",
        help="Your own IDs: one on each line, or a table with Subject, Site and Stratum columns.",
    ),
]
Replacements = Annotated[
    bool,
    typer.Option("--replacements", help="A spare ID for each subject, with the same sequence."),
]
Surplus = Annotated[
    int,
    typer.Option("--surplus", metavar="K", help="K more numbers at each site, beyond its share."),
]
MockData = Annotated[
    Path | None,
    typer.Option(
        "--mock-data",
        metavar="FILE.csv",
        help="Also write invented responses, with which to rehearse the plan's analysis.",
    ),
]


@with_reading_options
def command(
    file: File,
    seed: Seed,
    output: Output = None,
    long: Long = False,
    block_size: BlockSize = None,
    sites: Sites = None,
    ids: IdFile = None,
    replacements: Replacements = False,
    surplus: Surplus = 0,
    strata: Strata = None,
    keep_labels: KeepLabels = False,
    names: Names = None,
    mock_data: MockData = None,
    as_json: Json = False,
    *,
    reading: ReaderOptions,
) -> None:
    """Turn a design into a randomised schedule with subject IDs.

    From a plan file, blocks are the default and the treatments keep their places.
    """
    from tcdesign.actions.randomize import run_randomize

    schedule = run_randomize(
        file,
        seed,
        block_size=block_size,
        strata=strata,
        sites=sites,
        ids=ids,
        replacements=replacements,
        surplus=surplus,
        keep_labels=keep_labels,
        names=names,
        reading=reading,
        output=output,
        long=long,
        mock_data=mock_data,
        notify=notice,
    )
    if as_json:
        print_json(schedule.to_json(long))
    elif output is None:
        print_data(schedule.to_csv(long))
