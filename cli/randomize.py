"""`tcdesign randomize`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .common import Json, Names, notice, print_json
from .design_input import File, load_design, protect_input, with_reading_options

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
        metavar="K|A,B,...",
        help="A whole copy of the design in each stratum: how many, or their names.",
    ),
]
KeepLabels = Annotated[
    bool, typer.Option("--keep-labels", help="Permute only the subjects, not the tests.")
]


@with_reading_options
def command(
    file: File,
    seed: Seed,
    output: Output = None,
    long: Long = False,
    strata: Strata = None,
    keep_labels: KeepLabels = False,
    names: Names = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Turn a design into a randomised schedule with subject IDs."""
    from ..formats.writing import check_output_path, write_schedule
    from ..model.names import counted, split_names
    from ..trial.schedule import randomize

    if output is not None:
        check_output_path(output)
        protect_input(file, output)
    design = load_design(file, names=names, **reading)
    groups: int | tuple[str, ...] | None = None
    if strata is not None:
        is_count = strata.strip().removeprefix("-").isdecimal() and len(strata) < 20
        groups = int(strata) if is_count else split_names(strata)
    schedule = randomize(design, seed, strata=groups, keep_labels=keep_labels)
    moved = ", ".join(f"{old} → {new}" for old, new in schedule.relabelled.items() if old != new)
    notice(
        f"Randomised {counted(schedule.design.subjects, 'subject')} with seed {seed}. "
        + (f"The tests changed places: {moved}." if moved else "The tests kept their places.")
    )
    if output is not None:
        write_schedule(schedule, output, long=long)
        notice(f"Wrote {output}.")
    if as_json:
        print_json(schedule.to_json(long))
    elif output is None:
        print(schedule.to_csv(long), end="")
