"""The action of `tcdesign report`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tcdesign.actions.inputs.aim import aim_from, simulation_from
from tcdesign.actions.inputs.assumptions import assumptions_from
from tcdesign.actions.inputs.design_files import design_and_plan, read_perhaps_incomplete
from tcdesign.actions.outputs.files import protect_inputs
from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.formats.writing.write import check_output_path
from tcdesign.model.arguments import argument
from tcdesign.model.assumptions import PAPER
from tcdesign.model.errors import InputError
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report_stage, reporting
from tcdesign.trial.comparing.sensitivity import Prospect, prospect
from tcdesign.trial.power.compute_power import WITHOUT_CARRYOVER
from tcdesign.trial.under_way import courses_matter, courses_of, courses_to_json
from tcdesign.views.report.page import write_report
from tcdesign.views.report.rendering import PAGE_EXTENSIONS, WORD

from .notices import Notify
from .options import (
    DEFAULT_AIM,
    DEFAULT_ASSUMPTIONS,
    DEFAULT_READING,
    DEFAULT_SIMULATION,
    AimOptions,
    AssumptionOptions,
    ReaderOptions,
    SimulationOptions,
)


@dataclass(frozen=True)
class ReportAnswer:
    """What the report was about, for a front end to sum up."""

    evaluation: Evaluation
    observed: Prospect | None
    """For a trial with gaps, the standard errors of its own data, which the evaluation lacks."""

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign report --json` prints."""
        if self.observed is None:
            return self.evaluation.to_json()
        design, power = self.evaluation.design, self.observed.power
        return {
            "t": design.tests,
            "p": design.periods,
            "n": design.subjects,
            "labels": list(design.labels),
            "assumptions": self.evaluation.assumptions.to_json(),
            "observed": courses_to_json(courses_of(design)),
            "standard_errors": self.observed.errors,
            "power": power and power.to_json(),
        }


def run_report(
    file: str | Path,
    output: Path,
    *,
    title: str | None = None,
    study: str | None = None,
    aim: AimOptions = DEFAULT_AIM,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    simulation: SimulationOptions = DEFAULT_SIMULATION,
    keep_incomplete: bool = False,
    names: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    notify: Notify,
    progress: bool | Listener = False,
) -> ReportAnswer:
    """Write the report on the design in a file, as HTML or for Word.

    A plan file brings its own assumptions and aim, which the options change. With
    `keep_incomplete`, the file is a trial as it was observed.
    """
    check_output_path(output, PAGE_EXTENSIONS)
    protect_inputs(output, file)
    if keep_incomplete and assumptions.dropout is not None:
        raise InputError(
            f"{argument('dropout')} is for a plan: with {argument('keep_incomplete', True)} the "
            f"gaps are known"
        )
    source = read_perhaps_incomplete(file, reading, keep_incomplete, notify)
    design, plan = design_and_plan(source, names, notify)
    assumed = assumptions_from(assumptions, plan, WITHOUT_CARRYOVER if aim.scaled else PAPER)
    stated_aim = aim_from(aim, design.labels, assumed, plan, notify)
    simulated = simulation_from(simulation, plan, stated_aim)
    with reporting(progress):
        report_stage("making the page")
        evaluation = write_report(
            design,
            output,
            title=title,
            study=study,
            source=source,
            assumptions=assumed,
            aim=stated_aim,
            simulate=simulated or False,
        )
    notify(f"Wrote {output}.")
    if plan is None and assumptions.carryover is None and not aim.scaled:
        notify(
            "The page assumes standard carryover. `power` assumes none, so its figures differ: "
            f"give both the same {argument('carryover')}."
        )
    if source.is_allocation and not keep_incomplete and output.suffix.lower() != WORD:
        notify("warning: the page shows which subject gets what; it would unblind a reader")
    if not courses_matter(courses_of(design), assumed):
        return ReportAnswer(evaluation, None)
    return ReportAnswer(evaluation, prospect(design, evaluation.assumptions, stated_aim, simulated))
