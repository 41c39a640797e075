"""The actions of `tcdesign evaluate`: for a design, and for a trial with missing periods."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tcdesign.actions.inputs.aim import inherited_aim
from tcdesign.actions.inputs.assumptions import assumptions_from, warn_if_under_way
from tcdesign.actions.inputs.design_files import describe_reading, design_and_plan, read_file
from tcdesign.actions.inputs.renaming import apply_names
from tcdesign.actions.outputs.files import protect_inputs, save_design, save_plan
from tcdesign.evaluate.evaluation import Evaluation, evaluate_design
from tcdesign.evaluate.variance.estimates import ObservedEvaluation, evaluate_observations
from tcdesign.formats.reading.read import read_design, read_observations
from tcdesign.formats.writing.write import check_design_path
from tcdesign.model.arguments import spelled
from tcdesign.model.assumptions import Assumptions
from tcdesign.model.errors import InputError
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report_stage, reporting
from tcdesign.trial.plan import TrialPlan

from .notices import Notify
from .options import DEFAULT_ASSUMPTIONS, DEFAULT_READING, AssumptionOptions, ReaderOptions


def run_evaluate(
    file: str | Path,
    *,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    names: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    output: Path | None = None,
    compact: bool = False,
    notify: Notify,
    progress: bool | Listener = False,
) -> Evaluation:
    """Score and check the design in a file, and write it to `output` if that is given.

    A plan file brings its own assumptions, which the options change, and its rules. With `compact`,
    the design is written as its group and base sequences.
    """
    assumptions_from(assumptions)  # bad assumptions are refused before the file is read
    if output is not None:
        check_design_path(output, compact)
        protect_inputs(output, file)
    design, plan = design_and_plan(read_file(file, reading, notify), names, notify)
    assumed = assumptions_from(assumptions, plan)
    warn_if_under_way(design, assumed, notify)
    with reporting(progress):
        report_stage("scoring the design")
        evaluation = evaluate_design(design, assumed, plan.question.rules if plan else ())
        # The bounds are the slow part. They are cached, and otherwise computed when first read.
        _ = evaluation.bounds, evaluation.appraisal
    if output is not None and plan:
        _save_plan_under(plan, assumed, output, notify, compact)
    elif output is not None:
        save_design(evaluation.design, output, notify, compact)
    return evaluation


def run_evaluate_incomplete(
    file: str | Path,
    *,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    names: str | None = None,
    reading: ReaderOptions = DEFAULT_READING,
    notify: Notify,
) -> ObservedEvaluation:
    """Score the periods that a trial observed, keeping the subjects who lack some of them."""
    assumed = assumptions_from(assumptions)
    if _is_plan(file):
        remedy = spelled(python="use `run_evaluate`", command_line="drop --keep-incomplete")
        raise InputError(f"{file} is a plan, which has no gaps: {remedy}")
    source = read_observations(os.fspath(file), **reading.given())
    describe_reading(source, notify)
    return evaluate_observations(apply_names(source.observations, names, notify), assumed)


def _save_plan_under(
    plan: TrialPlan, assumptions: Assumptions, output: Path, notify: Notify, compact: bool
) -> None:
    """Write a plan with these assumptions in place of its own.

    If they differ, the plan loses its target: its n was chosen for a power under the old ones.
    """
    message = f"Wrote {output}."
    assumptions = assumptions.fitted(plan.design.labels, plan.design.periods)
    if assumptions != plan.question.assumptions:
        question = replace(plan.question, assumptions=assumptions)
        aim = inherited_aim(plan, assumptions, notify)
        plan = replace(plan, question=question, aim=aim, target=None)
        message = f"Wrote {output}, with the assumptions as the options changed them."
    save_plan(plan, output, message, notify, compact)


def _is_plan(file: str | Path) -> bool:
    with suppress(InputError):
        return os.fspath(file).lower().endswith(".json") and read_design(file).plan is not None
    return False
