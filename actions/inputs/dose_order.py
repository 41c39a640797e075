"""The order in which the rule of rising doses takes the tests of a file.

The rule goes by the tests' places in the list of labels. With `names` the user gives those places,
but a file's labels are sorted by the alphabet, which puts High before Low.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tcdesign.actions.notices import Notify
from tcdesign.formats.reading.words.cells import natural_order
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError
from tcdesign.model.labels.doses import lowest_first, misplaced_doses, rising_warning
from tcdesign.model.labels.names import join_names

if TYPE_CHECKING:
    from tcdesign.trial.plan import TrialPlan


def order_for_rising(labels: Sequence[str], notify: Notify, *, from_plan: bool) -> tuple[str, ...]:
    """Return a file's labels with the tests from the lowest dose up, and tell the user the order.

    Raises `InputError` if the order would be a guess, or if it is not that of the file's plan.
    """
    tests, by_dose = list(labels[1:]), misplaced_doses(labels)
    rising, names = argument("rising"), argument("names")
    if from_plan and by_dose:
        raise InputError(
            f"{rising} would follow the plan's order, {join_names(tests)}, but by their doses it "
            f"is {join_names(by_dose)}. A plan's order cannot change, as its rules rest on it: "
            f"give a table of the sequences instead, or make the plan again with {names}"
        )
    # An order other than the alphabet's was chosen by whoever wrote the file.
    is_chosen = from_plan or tests != sorted(tests, key=natural_order)
    order = tuple(labels) if is_chosen and not by_dose else lowest_first(labels)
    if order is None:
        raise InputError(
            f"{rising} needs the order of {join_names(tests)}, and their names do not tell it: "
            f"list them with {names}, first {labels[0]} and then from the lowest up"
        )
    notify(f"For {rising}, the tests are taken in the order {join_names(order[1:])}.")
    return order


def warn_of_plans_dose_order(plan: TrialPlan, notify: Notify) -> None:
    """Warn if a plan's tests are to rise in an order that the doses in their names contradict."""
    from tcdesign.model.rules.built_in import Rising

    if Rising() in plan.question.rules and (warning := rising_warning(plan.design.labels)):
        notify(warning)
