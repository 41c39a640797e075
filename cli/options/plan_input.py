"""Reading a file that may be a plan, under the names that the user gives."""

from typing import TYPE_CHECKING

from .design_input import apply_names
from .dose_order import doubt_stored_order, order_for_rising

if TYPE_CHECKING:
    from tcdesign.formats.reading.read import Reading
    from tcdesign.model.design import Design
    from tcdesign.trial.plan import TrialPlan


def renamed(
    read: "Reading", names: str | None, rising: bool = False
) -> "tuple[Design, TrialPlan | None]":
    """The design and any plan under --names, which may not move a treatment against its rules.

    With `rising`, the tests are put in the order in which that rule is to take them.
    """
    design = apply_names(read.design, names, may_reorder=read.plan is None, is_order=rising)
    plan = read.plan and read.plan.with_labels(design.labels)
    if rising and names is None:
        design = design.in_order(order_for_rising(design.labels, from_plan=plan is not None))
    elif plan and not rising:
        doubt_stored_order(plan)
    return design, plan
