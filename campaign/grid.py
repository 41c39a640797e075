"""The cases of a campaign, from a grid of sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from math import inf

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.number_ranges import Numbers, parse_numbers
from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_bound
from tcdesign.model.arguments import argument, spelled
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.balance.counting import admissible_controls, may_pass_counting
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.model.progress import Listener
from tcdesign.model.reporting import report, reporting
from tcdesign.model.rules.built_in import Rule
from tcdesign.search.census import census_controls

MAX_CASES = 250_000


def _best_admissible(size: Size) -> list[int]:
    """A list of the r0 that passes counting and has the least bound (4.1), if any r0 passes."""
    return sorted(admissible_controls(size), key=lambda r0: lemma_5_bound(size, r0) or inf)[:1]


_NAMED_CONTROLS: dict[str, Callable[[Size], list[int]]] = {
    "census": census_controls,
    "best": _best_admissible,
    "all": admissible_controls,
    "n": lambda size: [r0 for r0 in admissible_controls(size) if r0 == size.subjects],
}


class Agenda:
    """Which cases a campaign makes of each size. See `grid_cases` for the arguments.

    If the user has named the treatments, `named_tests` is the t that those names imply.
    """

    def __init__(
        self,
        goal: str,
        controls: Numbers | None,
        classes: str | Iterable[str] | None,
        control_for_all: bool,
        assumptions: Assumptions | None = None,
        rules: Iterable[Rule] = (),
        named_tests: int | None = None,
    ) -> None:
        self._assumptions, self._rules, self._named_tests = assumptions, tuple(rules), named_tests
        if goal not in ("balanced", "optimize"):
            raise InputError(f"unknown goal {goal!r}: choose balanced or optimize")
        self.balanced = goal == "balanced"
        optimize = argument("goal", "optimize")
        if self.balanced and (classes is not None or control_for_all):
            given = f"{argument('classes', flag='--class')} and {argument('control_for_all')}"
            raise InputError(f"{given} go with {optimize}")
        if self.balanced and (assumptions is not None or self._rules or named_tests):
            given = spelled(
                python="`assumptions` and `rules`", command_line="assumptions, rules and --names"
            )
            raise InputError(
                f"{given} go with {optimize}: total balance is a property of the design alone"
            )
        if not self.balanced and controls is not None:
            raise InputError(
                f"{argument('controls', flag='--r0')} goes with {argument('goal', 'balanced')}: "
                "in a class, a campaign leaves r0 free"
            )
        names = classes.split(",") if isinstance(classes, str) else classes or ["lambda"]
        self._classes = [DesignClass.parse(name.strip()) for name in names]
        self._control_for_all = control_for_all
        self.picks_controls = controls is not None
        self.controls = _controls_picker("census" if controls is None else controls)
        """A function from a size to the values of r0 that are asked for at that size."""

    def cases(self, size: Size) -> list[Case]:
        """The cases of one searchable size. Total balance has none if counting rules it out."""
        if self.balanced:
            return [Case(size, Goal.BALANCED, r0) for r0 in self.controls(size)]
        try:
            return [self._case(size, each) for each in self._classes]
        except InputError as error:
            raise InputError(f"the options do not fit {size}: {error}") from None

    def _case(self, size: Size, design_class: DesignClass) -> Case:
        if self._named_tests not in (None, size.tests):
            raise InputError(
                f"the names are for t = {self._named_tests}; with several t, give treatments by "
                "their numbers"
            )
        assumptions = PAPER if self._assumptions is None else self._assumptions
        case = Case(size, Goal(design_class), None, self._control_for_all, assumptions, self._rules)
        if not case.is_paper:
            for model in case.assumptions.carryover:
                # Building the coding refuses a model that has too many effects.
                case.assumptions.under(model).coding(size)
        return case


def _controls_picker(controls: Numbers) -> Callable[[Size], list[int]]:
    """The function from a size to its wanted r0, for the argument `controls` of `grid_cases`."""
    if isinstance(controls, str) and not controls.strip()[:1].isdigit():
        if controls not in _NAMED_CONTROLS:
            raise InputError(
                f"unknown r0 {controls!r}: give {', '.join(_NAMED_CONTROLS)} or numbers"
            )
        return _NAMED_CONTROLS[controls]
    wanted = set(parse_numbers("r0", controls))
    return lambda size: [r0 for r0 in admissible_controls(size) if r0 in wanted]


class CaseListing:
    """Cases that are listed lazily, one size to a batch, so that a campaign can stop part-way."""

    def __init__(self, batches: Iterator[list[Case]]) -> None:
        self.batches = batches

    def __iter__(self) -> Iterator[Case]:
        return (case for batch in self.batches for case in batch)

    def to_list(self, progress: bool | Listener) -> list[Case]:
        """List all the cases now, and report the count as it grows."""
        cases: list[Case] = []
        with reporting(progress):
            for batch in self.batches:
                cases += batch
                report(f"{len(cases):,} case(s) listed")
        return cases


def limited_batches(batches: Iterable[list[Case]], if_none: str) -> Iterator[list[Case]]:
    """Yield the batches without repeated cases.

    Raises `InputError` if there are too many cases for one campaign, or with the message `if_none`
    if there are none.
    """
    seen: set[Case] = set()
    for batch in batches:
        yield [case for case in dict.fromkeys(batch) if case not in seen]
        seen.update(batch)
        if len(seen) > MAX_CASES:
            raise InputError(f"the campaign has more than {MAX_CASES:,} cases: split it")
    if not seen:
        raise InputError(if_none)


def grid_cases(
    tests: Numbers,
    periods: Numbers,
    subjects: Numbers,
    *,
    goal: str = "balanced",
    controls: Numbers | None = None,
    classes: str | Iterable[str] | None = None,
    control_for_all: bool = False,
    assumptions: Assumptions | None = None,
    rules: Iterable[Rule] = (),
    progress: bool | Listener = False,
) -> list[Case]:
    """The cases for `run_campaign` on every combination of t, p and n, such as "2-12", "3-8", 24.

    For the goal "balanced" they are the parameter sets that pass the counting conditions, with the
    r0 that `controls` picks: "census" (the default: r0 = n, and those that minimise (4.1)), "best"
    (the admissible r0 with the least bound), "all", "n", or numbers. For "optimize" each size is a
    case in each of `classes`, by default lambda, with the `assumptions` and `rules`. These name
    treatments by number, and a size that they do not fit is refused.

    `progress` is True for a bar on a terminal, or a listener, which may raise `Cancelled`.
    """
    agenda = Agenda(goal, controls, classes, control_for_all, assumptions, rules)
    return grid_listing(tests, periods, subjects, agenda).to_list(progress)


def grid_listing(
    tests: Numbers, periods: Numbers, subjects: Numbers, agenda: Agenda
) -> CaseListing:
    """The cases of `grid_cases` as a lazy listing. Most bad arguments are refused at once."""
    axes = [parse_numbers(*axis) for axis in zip("tpn", (tests, periods, subjects), strict=True)]
    if (count := len(axes[0]) * len(axes[1]) * len(axes[2])) > MAX_CASES:
        raise InputError(f"the grid has {count:,} sizes, past the limit of {MAX_CASES:,}: split it")
    for corner in product(*(axis[:1] + axis[-1:] for axis in axes)):
        Size(*corner).require_searchable(agenda.balanced)
        if not agenda.balanced:
            agenda.cases(Size(*corner))  # Most options that do not fit some size fail at a corner.
    points = (x for x in product(*axes) if not agenda.balanced or may_pass_counting(*x))
    if_none = (
        "no size of the grid has 3 ≤ p ≤ t + 1 and such an r0 that passes the counting "
        f"conditions; `tcdesign sizes` lists those that do, and {argument('goal', 'optimize')} "
        "takes any size"
    )
    return CaseListing(limited_batches((agenda.cases(Size(*x)) for x in points), if_none))
