"""From the options that steer a search, and their files, to a `Steering`."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from tcdesign.actions.notices import Notify
from tcdesign.actions.options import SteeringOptions
from tcdesign.actions.outputs.files import protect_inputs
from tcdesign.formats.reading.notes import Notes
from tcdesign.formats.reading.steering_files import read_blocks, read_partial_design
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.parameters import Size
from tcdesign.model.steering import Steering
from tcdesign.model.symmetry.group_text import generators_text, parse_group


def _texts(given: str | Sequence[str]) -> Sequence[str]:
    """The values of an option that may be repeated."""
    return [given] if isinstance(given, str) else given


def read_steering(
    options: SteeringOptions,
    size: Size,
    labels: tuple[str, ...] | None,
    output: Path | None,
    notify: Notify,
) -> Steering:
    """Read the options, in which treatments go by their `labels`. No file may be the `output`."""
    size.require_paper_range()
    size.require_searchable(balanced=True)
    labels, notes = labels or numbered_labels(size.tests), Notes()
    files = [file for file in (options.blocks, options.complete) if file is not None]
    if files == ["-", "-"]:
        raise InputError(
            f"only one of {argument('blocks')} and {argument('complete')} can be standard input"
        )
    if output is not None:
        protect_inputs(output, *files)
    group = blocks = complete = None
    if options.group is not None:
        groups = (parse_group(text, size.tests, labels) for text in _texts(options.group))
        group = generators_text(tuple(dict.fromkeys(chain.from_iterable(groups))))
    if options.blocks is not None:
        blocks = read_blocks(options.blocks, size, labels, notes)
    if options.complete is not None:
        complete = read_partial_design(options.complete, size, labels, notes)
    for warning in notes.warnings:
        notify(f"warning: {warning}.")
    return Steering(
        group, blocks, complete, None if options.relax is None else ",".join(_texts(options.relax))
    )
