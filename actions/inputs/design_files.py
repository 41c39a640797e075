"""Reading a file that holds a design or a plan, and telling the user how it was read."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from tcdesign.actions.notices import Notify
from tcdesign.actions.options import ReaderOptions
from tcdesign.formats.reading.read import ObservedReading, Reading, read_design
from tcdesign.formats.reading.trial_data import read_under_way
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError

from .dose_order import order_for_rising, warn_of_plans_dose_order
from .renaming import apply_names

if TYPE_CHECKING:
    from tcdesign.trial.analysis.data import TrialData
    from tcdesign.trial.plan import TrialPlan


def describe_reading(source: Reading | ObservedReading | TrialData, notify: Notify) -> None:
    """Tell the user how a file was read, and give the reader's warnings."""
    notify(source.description)
    for warning in source.warnings:
        notify(f"warning: {warning}")


def read_file(
    file: str | Path, options: ReaderOptions, notify: Notify, *, as_observed: bool = False
) -> Reading:
    """Read a design or a plan, and tell the user how it was read. "-" is standard input.

    `as_observed` takes a table as a trial under way, and keeps the subjects who lack some periods.
    """
    source = (read_under_way if as_observed else read_design)(os.fspath(file), **options.given())
    describe_reading(source, notify)
    return source


def read_perhaps_incomplete(
    file: str | Path, options: ReaderOptions, keep_incomplete: bool, notify: Notify
) -> Reading:
    """Read the file of a command that takes `keep_incomplete`, which is not for a plan."""
    source = read_file(file, options, notify, as_observed=keep_incomplete)
    if keep_incomplete and source.plan:
        raise InputError(
            f"{file} is a plan, which has no gaps: drop {argument('keep_incomplete', True)}"
        )
    return source


def design_and_plan(
    source: Reading, names: str | None, notify: Notify, *, rising: bool = False
) -> tuple[Design, TrialPlan | None]:
    """Return a file's design, and its plan if it holds one, with `names` applied to both.

    Names that would move a treatment against the plan's rules are refused. With `rising`, the
    design's tests are put in the order in which the rule of rising doses is to take them.
    """
    design = apply_names(
        source.design, names, notify, may_reorder=source.plan is None, states_order=rising
    )
    plan = source.plan.with_labels(design.labels) if source.plan else None
    if rising and names is None:
        order = order_for_rising(design.labels, notify, from_plan=plan is not None)
        design = design.in_order(order)
    elif plan and not rising:
        warn_of_plans_dose_order(plan, notify)
    return design, plan
