"""Reading a file that may be a plan, under the names that the user gives."""

from typing import TYPE_CHECKING

from .design_input import apply_names

if TYPE_CHECKING:
    from ..formats.reading.read import Reading
    from ..model.design import Design
    from ..trial.plan import TrialPlan


def renamed(read: "Reading", names: str | None) -> "tuple[Design, TrialPlan | None]":
    """The design and any plan under --names, which may not move a treatment against its rules."""
    design = apply_names(read.design, names, may_reorder=read.plan is None)
    return design, read.plan and read.plan.with_labels(design.labels)
