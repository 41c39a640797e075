"""The action of `tcdesign analyze`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from tcdesign.actions.inputs.design_files import describe_reading
from tcdesign.actions.outputs.files import protect_inputs
from tcdesign.formats.reading.read import read_design
from tcdesign.formats.reading.trial_data import read_trial
from tcdesign.formats.reading.words.control_names import UnknownControlError
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.names import listed, parse_names, shown, split_names
from tcdesign.model.progress import Listener
from tcdesign.model.tabular import sequences
from tcdesign.trial.analysis.analyze import analyze_trial
from tcdesign.trial.analysis.data import TrialData
from tcdesign.trial.analysis.departures import Allocation
from tcdesign.trial.analysis.result import TrialAnalysis
from tcdesign.trial.plan import TrialPlan

from .notices import Notify
from .options import DEFAULT_ANALYSIS, DEFAULT_READING, AnalysisOptions, ReaderOptions


@dataclass(frozen=True)
class AnalyzeAnswer:
    """The analysis of each response. Nothing is written until `save` is called."""

    analyses: tuple[TrialAnalysis, ...]
    output: Path | None = None
    title: str | None = None
    study: str | None = None

    def to_json(self) -> dict[str, Any] | list[dict[str, Any]]:
        """The value that `--json` prints: an object for one response, and a list for several."""
        values = [each.to_json() for each in self.analyses]
        return values if values[1:] else values[0]

    def save(self, notify: Notify) -> None:
        """Write the page, if an output was given."""
        if self.output is not None:
            from tcdesign.views.report.analysis_page import write_analysis  # it loads Matplotlib

            write_analysis(self.analyses, self.output, title=self.title, study=self.study)
            notify(f"Wrote {self.output}.")


def run_analyze(
    file: str | Path,
    responses: Sequence[str],
    *,
    covariates: Sequence[str] = (),
    analysis: AnalysisOptions = DEFAULT_ANALYSIS,
    plan: str | Path | None = None,
    schedules: Sequence[str | Path] = (),
    names: str | None = None,
    decimal: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    output: Path | None = None,
    title: str | None = None,
    study: str | None = None,
    notify: Notify,
    progress: bool | Listener = False,
) -> AnalyzeAnswer:
    """Analyse each of the `responses` in a trial's data, as `analyze_trial` does.

    `plan` is a plan file, whose analysis the options change. `schedules` are files from
    `randomize`. `output` is an .html or a .docx file, which is checked first, and which the
    answer's `save` writes.
    """
    if output is not None:
        from tcdesign.formats.writing.write import check_output_path
        from tcdesign.views.report.rendering import PAGE_EXTENSIONS

        check_output_path(output, PAGE_EXTENSIONS)
        protect_inputs(output, *filter(None, (file, plan, *schedules)))
    elif title is not None or study is not None:
        option = argument("study" if title is None else "title")
        raise InputError(f"{option} is for the page: give {argument('output', flag='-o')}")
    planned = _read_plan(plan) if plan is not None else None
    read = partial(read_trial, os.fspath(file), responses, covariates, decimal=decimal)
    control = _control(reading, names, planned)
    try:
        data = read(**replace(reading, control=reading.control or control).given())
    except UnknownControlError:
        if reading.control or file == "-":  # standard input can be read only once
            raise
        data = read(**reading.given())  # its labels are codes, which `names` may replace
    describe_reading(data, notify)
    data = data if names is None else _renamed(data, names, notify)
    allocation = _read_allocation(schedules) if schedules else None
    analyses = (
        analyze_trial(
            data, name, plan=planned, schedule=allocation, progress=progress, **analysis.given()
        )
        for name in data.responses
    )
    return AnalyzeAnswer(tuple(analyses), output, title, study)


def _read_plan(file: str | Path) -> TrialPlan:
    if (plan := read_design(os.fspath(file)).plan) is None:
        raise InputError(
            f"{file} is no plan, so it states no analysis: {argument('plan')} takes the .json file "
            f"from `tcdesign plan`, and {argument('schedule')} a schedule"
        )
    return plan


def _control(reading: ReaderOptions, names: str | None, plan: TrialPlan | None) -> str | None:
    """Return the control that the names or the plan have. Refuse another than the plan's."""
    if names is not None or plan is None:
        return next(iter(split_names(names or "")), None)
    control = plan.design.labels[0]
    if reading.control is not None and reading.control.casefold() != control.casefold():
        raise InputError(
            f"the plan's control is {control}: for other comparisons use {argument('contrasts')}, "
            f"and to rename the data's treatments {argument('names')}"
        )
    return control


def _renamed(data: TrialData, names: str, notify: Notify) -> TrialData:
    """Rename the data's treatments in turn, and record that in its description.

    A label of the data never moves to another treatment: its own labels only put them in order.
    """
    old, new, option = data.labels, parse_names(names, data.size.tests), argument("names")
    folded = [label.casefold() for label in old]
    if sorted(name.casefold() for name in new) == sorted(folded):
        if new[0].casefold() != folded[0]:
            raise InputError(f"{option} lists the control first, which is {old[0]}")
        return data.in_order(new)
    for name, label in zip(new, old, strict=True):
        if name.casefold() in folded and name.casefold() != label.casefold():
            raise InputError(
                f"{option} renames {listed(old, 51)} in turn, and so would give the name {name} to "
                f"{label}: keep {name} in its own place"
            )
    renaming = f"Renamed {', '.join(f'{a} → {b}' for a, b in zip(old, new, strict=True))}."
    notify(renaming)
    return replace(data.with_labels(new), description=f"{data.description}\n{renaming}")


def _read_allocation(files: Sequence[str | Path]) -> Allocation:
    """Return each subject's treatments in the schedules, which are also their replacement's."""
    allocation: dict[str, Sequence[str]] = {}
    for file in files:
        source = read_design(os.fspath(file))
        if len(source.ids) != source.design.subjects:
            raise InputError(
                f"{file} is no schedule: it must give every subject an ID and a sequence"
            )
        for name, own in zip(source.ids, sequences(source.design), strict=True):
            if allocation.setdefault(name, own) != own:
                raise InputError(
                    f"{file} gives {shown(name)} another sequence than an earlier schedule"
                )
    return {f"{name}-R": own for name, own in allocation.items()} | allocation
