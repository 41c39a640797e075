"""Writing a design or a plan to a file, and never over a file that the action reads."""

from __future__ import annotations

import os
from pathlib import Path

from tcdesign.actions.notices import Notify, forwarding_warnings
from tcdesign.formats.writing.write import write_design, write_plan_or_design
from tcdesign.model.arguments import argument
from tcdesign.model.design import Design
from tcdesign.model.errors import InputError
from tcdesign.trial.plan import TrialPlan


def protect_inputs(output: Path, *inputs: str | Path) -> None:
    """Raise `InputError` if `output` is one of the input files, under whatever name."""
    for file in inputs:
        if os.path.exists(file) and os.path.exists(output) and os.path.samefile(file, output):
            raise InputError(f"{output} is the input file: choose another name for the output")


def save_design(design: Design, output: Path, notify: Notify, compact: bool = False) -> None:
    """Write a design, and say so."""
    with forwarding_warnings(notify):
        write_design(design, output, compact=compact)
    notify(f"Wrote {output}.")


def save_plan(
    plan: TrialPlan, output: Path, message: str, notify: Notify, compact: bool = False
) -> None:
    """Write a plan and give `message`. Warn if the file's format holds only the design."""
    with forwarding_warnings(notify):
        is_whole = write_plan_or_design(plan, output, compact)
    notify(message)
    if not is_whole:
        notify(
            f"warning: {output} holds only the design. A .json file also keeps the assumptions, "
            f"rules and aim; from this one, randomize needs {argument('block_size', 'auto')} to "
            "use blocks and keep the treatments in their places."
        )
