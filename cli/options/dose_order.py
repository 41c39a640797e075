"""The order in which `--rising` takes the tests of a file. Every command gets it from here.

The rule itself goes by the tests' places in the list of labels. With --names the user gives those
places, but a file is read in alphabetical order, which puts High before Low.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tcdesign.cli.common import notice
from tcdesign.model.errors import InputError

if TYPE_CHECKING:
    from tcdesign.model.rules.built_in import Rising
    from tcdesign.trial.plan import TrialPlan


def order_for_rising(labels: Sequence[str], from_plan: bool) -> tuple[str, ...]:
    """A file's labels, with its tests from the lowest up. Refuses where that would be a guess."""
    from tcdesign.formats.reading.words.cells import natural_order
    from tcdesign.model.labels.doses import lowest_first, misplaced_doses
    from tcdesign.model.labels.names import join_names

    tests, doses = list(labels[1:]), misplaced_doses(labels)
    if from_plan and doses:
        raise InputError(
            f"--rising would follow the plan's order, {join_names(tests)}, but by their doses it "
            f"is {join_names(doses)}. A plan's order cannot change, as its rules rest on it: give "
            "a table of the sequences instead, or make the plan again with --names"
        )
    is_chosen = from_plan or tests != sorted(tests, key=natural_order)
    order = tuple(labels) if is_chosen and not doses else lowest_first(labels)
    if order is None:
        raise InputError(
            f"--rising needs the order of {join_names(tests)}, and their names do not tell it: "
            f"list them with --names, first {labels[0]} and then from the lowest up"
        )
    notice(f"For --rising, the tests are taken in the order {join_names(order[1:])}.")
    return order


def rising_rule(labels: Sequence[str]) -> "Rising":
    """The rule for these labels, with a warning if their doses contradict their order."""
    from tcdesign.model.labels.doses import rising_warning
    from tcdesign.model.rules.built_in import Rising

    if warning := rising_warning(labels):
        notice(warning)
    return Rising()


def doubt_stored_order(plan: "TrialPlan") -> None:
    """Give the same warning for a plan that was made with --rising."""
    from tcdesign.model.rules.built_in import Rising

    if Rising() in plan.question.rules:
        rising_rule(plan.design.labels)
