"""`tcdesign evaluate`."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tcdesign.cli.common import Json, Names, Output, notice, print_json
from tcdesign.cli.options.design_input import (
    File,
    load_observations,
    load_reading,
    protect_input,
    with_reading_options,
)
from tcdesign.cli.options.plan_input import renamed
from tcdesign.cli.options.question import Given, assumptions_from, with_assumptions
from tcdesign.model.errors import InputError

if TYPE_CHECKING:
    from tcdesign.model.assumptions import Assumptions
    from tcdesign.trial.plan import TrialPlan

KeepIncomplete = Annotated[
    bool, typer.Option("--keep-incomplete", help="Score the periods that were observed.")
]


@with_assumptions
@with_reading_options
def command(
    file: File,
    assumed: Given,
    as_json: Json = False,
    names: Names = None,
    output: Output = None,
    keep_incomplete: KeepIncomplete = False,
    **reading: Any,
) -> None:
    """Score and check a design: is the plan that you have any good?

    The carryover is standard, unless --carryover or a plan file says otherwise.
    """
    from tcdesign.evaluate.evaluation import evaluate_design
    from tcdesign.formats.writing.write import check_output_path, write_design
    from tcdesign.views.terminal.evaluation import evaluation_text

    assumptions_from(assumed)  # nonsense is refused before the file is read
    if keep_incomplete:
        if output is not None:
            raise InputError("-o writes a design, which has no gaps: drop it or --keep-incomplete")
        _evaluate_observed(file, assumed, as_json, names, reading)
        return
    if output is not None:
        check_output_path(output)
        protect_input(file, output)
    design, plan = renamed(load_reading(file, **reading), names)
    stored = plan.question if plan else None
    assumptions = assumptions_from(assumed, stored.assumptions if stored else None)
    evaluation = evaluate_design(design, assumptions, stored.rules if stored else ())
    if output is not None and plan:
        _save_plan(plan, assumptions, output)
    elif output is not None:
        write_design(evaluation.design, output)
        notice(f"Wrote {output}.")
    if as_json:
        print_json(evaluation.to_json())
    else:
        print(evaluation_text(evaluation, sequences=True))


def _save_plan(plan: "TrialPlan", assumptions: "Assumptions", output: Path) -> None:
    """Under other assumptions, the plan's size is no longer one that was chosen for a power."""
    from tcdesign.cli.options.asked import lasting_aim
    from tcdesign.cli.output.destinations import save_plan

    told = f"Wrote {output}."
    assumptions = assumptions.fitted(plan.design.labels, plan.design.periods)
    if assumptions != plan.question.assumptions:
        question = replace(plan.question, assumptions=assumptions)
        plan = replace(plan, question=question, aim=lasting_aim(plan, assumptions), target=None)
        told = f"Wrote {output}, with the assumptions as the options changed them."
    save_plan(plan, output, told)


def _is_plan(file: str) -> bool:
    from tcdesign.formats.reading.read import read_design

    with suppress(InputError):
        return file.lower().endswith(".json") and read_design(file).plan is not None
    return False


def _evaluate_observed(
    file: str, assumed: Given, as_json: bool, names: str | None, reading: dict[str, Any]
) -> None:
    from tcdesign.evaluate.variance.estimates import evaluate_observations
    from tcdesign.views.terminal.evaluation import observed_text

    if _is_plan(file):
        raise InputError(f"{file} is a plan, which has no gaps: drop --keep-incomplete")
    observations = load_observations(file, names=names, **reading)
    evaluation = evaluate_observations(observations, assumptions_from(assumed))
    if as_json:
        print_json(evaluation.to_json())
    else:
        print(observed_text(evaluation))
