"""The cases of `tcdesign campaign`. The public function `run_campaign` then works through them."""

from __future__ import annotations

from pathlib import Path

from tcdesign.actions.inputs.many_sizes import read_for_sizes
from tcdesign.campaign.grid import Agenda, CaseListing, grid_listing
from tcdesign.catalog.records.number_ranges import Numbers
from tcdesign.catalog.records.selection import Selection
from tcdesign.model.arguments import argument
from tcdesign.model.errors import InputError

from .notices import Notify
from .options import DEFAULT_ASSUMPTIONS, DEFAULT_RULES, AssumptionOptions, RuleOptions


def campaign_cases(
    file: Path | None = None,
    *,
    tests: Numbers | None = None,
    periods: Numbers | None = None,
    subjects: Numbers | None = None,
    goal: str = "balanced",
    controls: Numbers | None = None,
    classes: str | None = None,
    control_for_all: bool = False,
    names: str | None = None,
    assumptions: AssumptionOptions = DEFAULT_ASSUMPTIONS,
    rules: RuleOptions = DEFAULT_RULES,
    notify: Notify,
) -> CaseListing:
    """Return the cases of a table of sizes in `file`, or else those of a grid, as `grid_cases`.

    With a file, `tests`, `periods` and `subjects` filter its rows. Without one, all three are
    needed. The cases are listed only when the campaign asks for them.
    """
    stated = read_for_sizes(tests, names, assumptions, rules, notify)
    named_tests = None if stated.labels is None else len(stated.labels) - 1
    agenda = Agenda(
        goal, controls, classes, control_for_all, stated.assumptions, stated.rules, named_tests
    )
    if file is not None:
        from tcdesign.campaign.table import table_listing  # the reader is slow to import

        sizes = Selection(tests=tests, periods=periods, subjects=subjects)
        cases = table_listing(file, agenda, sizes)
    elif tests is None or periods is None or subjects is None:
        t, p, n = (
            argument("tests", flag="-t"),
            argument("periods", flag="-p"),
            argument("subjects", flag="-n"),
        )
        raise InputError(
            f"give a grid with all of {t}, {p} and {n}, or a CSV file of parameter sets"
        )
    else:
        cases = grid_listing(tests, periods, subjects, agenda)
    if stated.labels is not None:
        numbers = ", ".join(f"{label} is {number}" for number, label in enumerate(stated.labels))
        notify(f"The catalogue keeps treatments as numbers: {numbers}.")
    return cases
