"""The action of `tcdesign compare`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tcdesign.actions.inputs.aim import aim_from
from tcdesign.actions.inputs.assumptions import AS_IF_NEW_WARNING, assumptions_from
from tcdesign.actions.inputs.design_files import describe_reading, design_and_plan, read_file
from tcdesign.actions.inputs.rules import class_rules, merged_rules, read_rules
from tcdesign.actions.outputs.files import protect_inputs, save_plan
from tcdesign.formats.reading.file_types.source import source_name
from tcdesign.formats.reading.read import Reading, read_design
from tcdesign.formats.writing.write import check_design_path
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import PAPER
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import numbered_labels
from tcdesign.model.progress import Listener
from tcdesign.search.result import Status
from tcdesign.trial.comparing.comparison import Comparison, common_labels, compare_plans
from tcdesign.trial.plan import TrialPlan
from tcdesign.trial.power.compute_power import WITHOUT_CARRYOVER

from .notices import Notify
from .options import (
    DEFAULT_AIM,
    DEFAULT_ASSUMPTIONS,
    DEFAULT_READING,
    DEFAULT_RULES,
    AimOptions,
    AssumptionOptions,
    ReaderOptions,
    RuleOptions,
)


@dataclass(frozen=True)
class CompareAnswer:
    """Plans side by side. Nothing is written until `save` is called."""

    comparison: Comparison
    output: Path | None

    @property
    def status(self) -> Status:
        """Found, unless a replacement was searched for in vain: then impossible or unknown."""
        search = self.comparison.search
        if search is None or self.comparison.gain is not None:
            return Status.FOUND
        return Status.IMPOSSIBLE if search.status is Status.IMPOSSIBLE else Status.UNKNOWN

    def save(self, notify: Notify) -> None:
        """Write the plan to run, if an output was given: the replacement, or the old plan."""
        if self.output is None:
            return
        plan, gain = self.comparison.replacement, self.comparison.gain
        if plan is None or gain is None:
            notify(f"There is no replacement, so {self.output} was not written.")
            return
        what = "replacement" if gain.worthwhile else "same design again"
        save_plan(plan, self.output, f"Wrote the {what} to {self.output}.", notify)


def run_compare(
    files: Sequence[str | Path],
    *,
    aim: AimOptions = DEFAULT_AIM,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    rules: RuleOptions = DEFAULT_RULES,
    design_class: str | None = None,
    control_for_all: bool = False,
    names: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    effort: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    output: Path | None = None,
    notify: Notify,
    progress: bool | Listener = False,
) -> CompareAnswer:
    """Set the plans in these files side by side, or a single one beside its best replacement.

    The first plan file brings its own assumptions, rules and aim, which the options change.
    `effort`, `seed`, `workers` and `output` are for the replacement, and need a single file.
    `output` is checked before the search, and the answer's `save` writes it.
    """
    if not files:
        raise InputError("there is no plan to compare")
    options = {"effort": effort, "seed": seed, "workers": workers}
    for_search: dict[str, Any] = {name: x for name, x in options.items() if x is not None}
    if len(files) > 1 and (output or for_search):
        option = argument("output", flag="-o") if output else argument(next(iter(for_search)))
        raise InputError(f"{option} is for the replacement of a single plan: give one file")
    if output:
        check_design_path(output, compact=False)
        protect_inputs(output, files[0])

    read = _read_one_of_several if len(files) > 1 else read_file
    plans: list[Design | TrialPlan] = []
    for file in files:
        source = read(file, reading, notify)
        design, plan = design_and_plan(source, names, notify, rising=rules.rising)
        plans.append(plan or design)
    first_plan = next((each for each in plans if isinstance(each, TrialPlan)), None)
    labels = common_labels(plans)
    stated = read_rules(rules, len(labels) - 1, labels, notify)
    given_rules = [*stated.rules, *class_rules(design_class, control_for_all)]

    if len(plans) == 1:
        notify("Searching for a replacement.")
    assumed = assumptions_from(assumptions, first_plan, WITHOUT_CARRYOVER if aim.scaled else PAPER)
    if stated.enrolled and assumed.dropout:
        notify(AS_IF_NEW_WARNING)
    comparison = compare_plans(
        *plans,
        names=[source_name(file) for file in files],
        assumptions=assumed,
        rules=merged_rules(first_plan.question.rules if first_plan else (), given_rules),
        aim=aim_from(aim, labels, assumed, first_plan, notify),
        progress=progress,
        **for_search,
    )
    if stated.enrolled:
        comparison = replace(comparison, enrolled_ids=stated.enrolled_ids)
    return CompareAnswer(comparison, output)


def _read_one_of_several(file: str | Path, reading: ReaderOptions, notify: Notify) -> Reading:
    """Read a file whose treatments may be only the numbers 0 to t, while other files name them.

    In such a file the control is 0, so a control that the user has named does not apply to it.
    """
    control = reading.control
    if control is not None and not control.isdecimal() and os.path.isfile(file):
        with suppress(InputError):
            source = read_design(file, **replace(reading, control=None).given())
            if source.design.labels == numbered_labels(source.design.tests):
                describe_reading(source, notify)
                return source
    return read_file(file, reading, notify)
