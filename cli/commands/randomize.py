"""`tcdesign randomize`."""

import re
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tcdesign.cli.common import Json, Names, notice, print_data, print_json
from tcdesign.cli.options.design_input import (
    File,
    load_reading,
    protect_input,
    with_reading_options,
)
from tcdesign.cli.options.plan_input import renamed
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown, split_names

if TYPE_CHECKING:
    from tcdesign.formats.reading.read import Reading
    from tcdesign.trial.randomising.enrolment import Ids
    from tcdesign.trial.randomising.schedule import Schedule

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

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_SIZED = re.compile(r"(?!\d\d?:00$|0\d:)(.+?)(?<![<>!]) ?[:=] ?(-?[\d.]{1,9}%?)")
"""A name and its size, as Leeds:30 or Primi=6; but not a time such as 08:30, nor BMI>=30."""
_WHOLE = re.compile(r"-?\d{1,100}")


def _count_or_names(text: str | None, option: str) -> int | tuple[str, ...] | None:
    if text is None:
        return None
    if _WHOLE.fullmatch(text.strip()):
        return int(text)
    if _NUMBER.fullmatch(text.strip()):
        raise InputError(f"{option} takes a whole number or a list of names, not {shown(text)}")
    return split_names(text)


def _places(text: str | None, option: str) -> int | tuple[str, ...] | dict[str, int] | None:
    """Strata or sites. "Parity=1,Parity=2" and "BMI<30,BMI>=30" are names, and not sizes."""
    names = _count_or_names(text, option)
    if not isinstance(names, tuple) or not (sized := [*filter(None, map(_SIZED.fullmatch, names))]):
        return names
    stems = {each[1] for each in sized}
    if option == "--strata" and len(stems) == 1 and len(sized) == len(names) > 1:
        return names
    if len(stems) < len(names):
        one = "stratum" if option == "--strata" else "site"
        raise InputError(f"{option} needs a size for every {one} or for none, and each {one} once")
    if bad := next((each[2] for each in sized if not _WHOLE.fullmatch(each[2])), None):
        raise InputError(f"{option} takes whole numbers of subjects as sizes, not {shown(bad)}")
    return {each[1]: int(each[2]) for each in sized}


def _sizes(text: str | None) -> list[int] | str | None:
    if text is None:
        return None
    parts = split_names(text)
    return list(map(int, parts)) if all(map(_WHOLE.fullmatch, parts)) else text.strip().lower()


def _ids(path: Path | None, encoding: str | None) -> "Ids | None":
    from tcdesign.formats.reading.id_list import read_ids

    if path is None:
        return None
    ids, warnings = read_ids(path, encoding)
    for warning in warnings:
        notice(f"warning: {path}: {warning}")
    return ids


def _groups(read: "Reading", column: str | None) -> tuple[str, ...] | None:
    """The groups that --group-column asks to keep. Without it, warn of any that get mixed."""
    if column is not None:
        if read.groups is None and column.lower() != "none":
            raise InputError("--group-column needs a table with a header, to tell the groups apart")
        return read.groups
    members = set(zip(read.groups or (), map(tuple, read.design.array.T.tolist()), strict=False))
    if 1 < len(set(read.groups or ())) < len(members):  # else they only name the sequences
        notice(
            f"warning: the subjects of each {shown(read.group_heading)} are mixed with the others, "
            "and that column is dropped; --group-column keeps both"
        )
    return None


def _save(schedule: "Schedule", output: Path, long: bool, file: str, given: dict[str, Any]) -> None:
    """Write the schedule, with a record of the design's file and of the options that were given."""
    from tcdesign.formats.writing.schedule_record import file_checksum
    from tcdesign.formats.writing.write import save_schedule

    source = {"design": Path(file).name, "design_sha256": file_checksum(file)}
    options = {name: value for name, value in (source | given).items() if value is not None}
    filing = save_schedule(schedule, output, long, options)
    if filing.kept:
        notice(f"warning: {filing.replacement_warning(output)}")
    if filing.written:
        notice(f"Wrote {output}. Its record is {filing.record}.")
    else:
        notice(f"{output} holds this schedule already. Its record is {filing.record}.")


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
    strata: Strata = None,
    keep_labels: KeepLabels = False,
    names: Names = None,
    as_json: Json = False,
    **reading: Any,
) -> None:
    """Turn a design into a randomised schedule with subject IDs.

    From a plan file, blocks are the default and the treatments keep their places.
    """
    from tcdesign.formats.writing.schedule_record import record_path
    from tcdesign.formats.writing.write import check_output_path, check_reads_back
    from tcdesign.trial.interchange import reason_to_keep
    from tcdesign.trial.randomising.randomize import randomize
    from tcdesign.trial.randomising.randomize_plan import randomize_plan

    copies, centres = _places(strata, "--strata"), _places(sites, "--sites")
    if output is not None:
        check_output_path(output)
        for source, target in product(filter(None, (file, ids)), (output, record_path(output))):
            protect_input(str(source), target)
    read = load_reading(file, **reading)
    groups = _groups(read, reading["group_column"])
    design, plan = renamed(read, names)
    for many, given in ("strata", copies), ("sites", centres):
        numbers = given if isinstance(given, tuple) and all(map(_WHOLE.fullmatch, given)) else ()
        if sum(map(int, numbers)) == design.subjects:
            typed = f"--{many} {','.join(numbers)}"
            notice(f"warning: {typed} names the {many}; for sizes write A:{numbers[0]},B:…")
    # Codes from --names must not hide that the doses which they stand for rise.
    if not plan and (reason := reason_to_keep(read.design)) and not reason_to_keep(design):
        notice(f"The tests must keep their places: under the file's names, {reason}.")
        keep_labels = True
    draw = partial(randomize_plan, plan) if plan else partial(randomize, design)
    schedule = draw(
        seed,
        strata=copies,
        keep_labels=keep_labels,
        block_size=_sizes(block_size),
        sites=centres,
        ids=_ids(ids, reading["encoding"]),
        replacements=replacements,
        groups=groups,
        group_heading=read.group_heading,
    )
    notice(schedule.description)
    for warning in schedule.warnings:
        notice(f"warning: {warning}")
    if output is not None:
        _save(schedule, output, long, file, {"ids": ids and ids.name, "names": names, **reading})
    else:
        check_reads_back(schedule, long)
    if as_json:
        print_json(schedule.to_json(long))
    elif output is None:
        print_data(schedule.to_csv(long))
