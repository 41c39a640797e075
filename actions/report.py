"""The action of `tcdesign report`."""

from __future__ import annotations

from pathlib import Path

from tcdesign.actions.inputs.aim import aim_from
from tcdesign.actions.inputs.assumptions import assumptions_from
from tcdesign.actions.inputs.design_files import design_and_plan, read_file
from tcdesign.actions.outputs.files import protect_inputs
from tcdesign.evaluate.evaluation import Evaluation
from tcdesign.formats.writing.write import check_output_path
from tcdesign.model.arguments import argument
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report_stage, reporting
from tcdesign.views.report.page import REPORT_EXTENSIONS, write_report

from .notices import Notify
from .options import (
    DEFAULT_AIM,
    DEFAULT_ASSUMPTIONS,
    DEFAULT_READING,
    AimOptions,
    AssumptionOptions,
    ReaderOptions,
)


def run_report(
    file: str | Path,
    output: Path,
    *,
    title: str | None = None,
    aim: AimOptions = DEFAULT_AIM,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    names: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    notify: Notify,
    progress: bool | Listener = False,
) -> Evaluation:
    """Write the HTML report on the design in a file, and return the evaluation that it shows.

    A plan file brings its own assumptions and aim, which the options change.
    """
    check_output_path(output, REPORT_EXTENSIONS)
    protect_inputs(output, file)
    source = read_file(file, reading, notify)
    design, plan = design_and_plan(source, names, notify)
    assumed = assumptions_from(assumptions, plan)
    stated_aim = aim_from(aim, design.labels, assumed, plan, notify)
    with reporting(progress):
        report_stage("making the page")
        evaluation = write_report(
            design, output, title=title, source=source, assumptions=assumed, aim=stated_aim
        )
    notify(f"Wrote {output}.")
    if plan is None and assumptions.carryover is None:
        notify(
            "The page assumes standard carryover. `power` assumes none, so its figures differ: "
            f"give both the same {argument('carryover')}."
        )
    if source.is_allocation:
        notify("warning: the page shows which subject gets what; it would unblind a reader")
    return evaluation
