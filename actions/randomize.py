"""The action of `tcdesign randomize`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from tcdesign.actions.inputs.design_files import design_and_plan, read_file
from tcdesign.actions.inputs.schedule_options import (
    look_like_sizes,
    parse_block_sizes,
    parse_places,
)
from tcdesign.actions.outputs.files import protect_inputs
from tcdesign.formats.reading.read import Reading
from tcdesign.formats.writing.schedule_record import file_checksum, record_path
from tcdesign.formats.writing.write import (
    check_output_path,
    check_reads_back,
    save_schedule,
    write_content,
)
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import shown
from tcdesign.model.progress import Listener
from tcdesign.model.tabular import csv_text
from tcdesign.trial.interchange import reason_to_keep
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.randomising.enrolment import Ids
from tcdesign.trial.randomising.randomize import randomize
from tcdesign.trial.randomising.randomize_plan import randomize_plan
from tcdesign.trial.randomising.schedule import Schedule

from .notices import Notify
from .options import DEFAULT_READING, ReaderOptions


def run_randomize(
    file: str | Path,
    seed: int,
    *,
    block_size: str | None = None,
    strata: str | None = None,
    sites: str | None = None,
    ids: Path | None = None,
    replacements: bool = False,
    surplus: int = 0,
    keep_labels: bool = False,
    names: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    output: Path | None = None,
    long: bool = False,
    mock_data: Path | None = None,
    notify: Notify,
    progress: bool | Listener = False,
) -> Schedule:
    """Draw a schedule from the design or plan in a file, as `randomize` and `randomize_plan` do.

    `block_size` ("4,8", "auto" or "none"), `strata` and `sites` ("3", "A,B" or "A:6,B:9") are text
    as a user types it. `ids` is a file of subject IDs. With `output`, the schedule is written
    there, with its record beside it. `long` is the layout with a row for each subject and period.
    `mock_data` is a .csv file for invented responses, with which to rehearse a plan's analysis.
    """
    places = {"strata": parse_places(strata, "strata"), "sites": parse_places(sites, "sites")}
    if output is not None:
        check_output_path(output)
        for source_file in filter(None, (file, ids)):
            protect_inputs(output, source_file)
            protect_inputs(record_path(output), source_file)
    if mock_data is not None:
        check_output_path(mock_data, [".csv"])
        protect_inputs(mock_data, *filter(None, (file, ids)))
        if output is not None and mock_data.resolve() == output.resolve():
            raise InputError(f"{argument('mock_data')} needs another file than the schedule's")
    source = read_file(file, reading, notify)
    groups = _groups_to_keep(source, reading.group_column, notify)
    design, plan = design_and_plan(source, names, notify)
    for name, given in places.items():
        if isinstance(given, tuple) and look_like_sizes(given, design.subjects):
            typed = argument(name, ",".join(given))
            notify(f"warning: {typed} names the {name}; for sizes write A:{given[0]},B:…")
    # `names` may be codes, which hide from `randomize` that the doses behind them rise.
    if not plan and (reason := reason_to_keep(source.design)) and not reason_to_keep(design):
        notify(f"The tests must keep their places: under the file's names, {reason}.")
        keep_labels = True

    draw = partial(randomize_plan, plan) if plan else partial(randomize, design)
    schedule = draw(
        seed,
        strata=places["strata"],
        keep_labels=keep_labels,
        block_size=parse_block_sizes(block_size),
        sites=places["sites"],
        ids=_read_ids(ids, reading.encoding, notify) if ids else None,
        replacements=replacements,
        surplus=surplus,
        groups=groups,
        group_heading=source.group_heading,
        progress=progress,
    )
    invented = _invented(plan, schedule) if mock_data else ""
    notify(schedule.description)
    for warning in schedule.warnings:
        notify(f"warning: {warning}")

    if output is None:
        check_reads_back(schedule, long)
    else:
        for_record = {
            "design": Path(file).name,
            "design_sha256": file_checksum(file),
            "ids": ids.name if ids else None,
            "names": names,
            **reading.given(),
        }
        _save(schedule, output, long, for_record, notify)
    if mock_data is not None:
        write_content(mock_data, invented)
        notify(f"Wrote {mock_data}. Its responses are invented, but it shows this allocation.")
    return schedule


def _invented(plan: TrialPlan | None, schedule: Schedule) -> str:
    """Return the text of the file of mock data."""
    from tcdesign.trial.power.mock_data import mock_data

    return csv_text(mock_data(plan, schedule))


def _read_ids(path: Path, encoding: str | None, notify: Notify) -> Ids:
    from tcdesign.formats.reading.id_list import read_ids

    ids, warnings = read_ids(path, encoding)
    for warning in warnings:
        notify(f"warning: {path}: {warning}")
    return ids


def _groups_to_keep(
    source: Reading, group_column: str | None, notify: Notify
) -> tuple[str, ...] | None:
    """Return each subject's group, if `group_column` asks that the groups be kept apart.

    Without `group_column`, warn if the file has groups that the schedule will mix.
    """
    option = argument("group_column")
    if group_column is not None:
        if source.groups is None and group_column.lower() != "none":
            raise InputError(f"{option} needs a table with a header, to tell the groups apart")
        return source.groups
    groups, sequences = source.groups or (), map(tuple, source.design.array.T.tolist())
    # Groups that hold one sequence each are only names for the sequences, and may be mixed.
    if 1 < len(set(groups)) < len(set(zip(groups, sequences, strict=False))):
        notify(
            f"warning: the subjects of each {shown(source.group_heading)} are mixed with the "
            f"others, and that column is dropped; {option} keeps both"
        )
    return None


def _save(
    schedule: Schedule, output: Path, long: bool, for_record: dict[str, Any], notify: Notify
) -> None:
    """Write the schedule, and a record that includes the values of `for_record` other than None."""
    options = {name: value for name, value in for_record.items() if value is not None}
    filing = save_schedule(schedule, output, long, options)
    if filing.kept:
        notify(f"warning: {filing.replacement_warning(output)}")
    if filing.written:
        notify(f"Wrote {output}. Its record is {filing.record}.")
    else:
        notify(f"{output} holds this schedule already. Its record is {filing.record}.")
