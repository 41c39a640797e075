"""The cases of a campaign, from a grid of sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from math import inf

from tcdesign.catalog.records.case import Case, Goal
from tcdesign.catalog.records.number_ranges import Numbers, parse_numbers
from tcdesign.evaluate.bounds.paper.lemmas import lemma_5_bound
from tcdesign.model.assumptions import PAPER, Assumptions
from tcdesign.model.balance.counting import admissible_controls, may_pass_counting
from tcdesign.model.errors import InputError
from tcdesign.model.parameters import DesignClass, Size
from tcdesign.model.rules.built_in import Rule
from tcdesign.search.census import census_controls

MAX_CASES = 250_000


def _best_admissible(size: Size) -> list[int]:
    return sorted(admissible_controls(size), key=lambda r0: lemma_5_bound(size, r0) or inf)[:1]


_RULES: dict[str, Callable[[Size], list[int]]] = {
    "census": census_controls,
    "best": _best_admissible,
    "all": admissible_controls,
    "n": lambda size: [r0 for r0 in admissible_controls(size) if r0 == size.subjects],
}


class Agenda:
    """What a campaign asks of each size. See `grid_cases` for the arguments.

    `named_tests` is the t that the treatments' names imply, if they have any.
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
        if self.balanced and (classes is not None or control_for_all):
            raise InputError("--class and --control-for-all go with --goal optimize")
        if self.balanced and (assumptions is not None or self._rules or named_tests):
            raise InputError(
                "assumptions, rules and --names go with --goal optimize: total balance is a "
                "property of the design alone"
            )
        if not self.balanced and controls is not None:
            raise InputError("--r0 goes with --goal balanced: in a class, r0 is free")
        names = classes.split(",") if isinstance(classes, str) else classes or ["lambda"]
        self._classes = [DesignClass.parse(name.strip()) for name in names]
        self._control_for_all = control_for_all
        self.picks_controls = controls is not None
        self.controls = _controls_rule("census" if controls is None else controls)
        """The r0 that are asked for at a size."""

    def cases(self, size: Size) -> list[Case]:
        """The cases of one searchable size: none for total balance where counting rules it out."""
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
                case.assumptions.under(model).coding(size)  # it refuses a model that is too large
        return case


def _controls_rule(controls: Numbers) -> Callable[[Size], list[int]]:
    if isinstance(controls, str) and not controls.strip()[:1].isdigit():
        if controls not in _RULES:
            raise InputError(f"unknown r0 {controls!r}: give {', '.join(_RULES)} or numbers")
        return _RULES[controls]
    wanted = set(parse_numbers("r0", controls))
    return lambda size: [r0 for r0 in admissible_controls(size) if r0 in wanted]


class CaseListing:
    """Cases that take a while to list, a size at a time, so that a campaign can stop between."""

    def __init__(self, batches: Iterator[list[Case]]) -> None:
        self.batches = batches

    def __iter__(self) -> Iterator[Case]:
        return (case for batch in self.batches for case in batch)


def limited_batches(batches: Iterable[list[Case]], if_none: str) -> Iterator[list[Case]]:
    """The same without repeated cases, unless they are none, or too many for one campaign."""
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
) -> list[Case]:
    """The cases for `run_campaign` on every combination of t, p and n, such as "2-12", "3-8", 24.

    For the goal "balanced" they are the parameter sets that pass the counting conditions, with
    the r0 that `controls` picks: "census" (the default: r0 = n, and those that minimise (4.1)),
    "best" (the admissible r0 with the least bound), "all", "n", or numbers. For "optimize" each
    size is a case in each of `classes`, by default lambda, with the `assumptions` and `rules`.
    These name treatments by number, and a size that they do not fit is refused.
    """
    agenda = Agenda(goal, controls, classes, control_for_all, assumptions, rules)
    return list(grid_listing(tests, periods, subjects, agenda))


def grid_listing(
    tests: Numbers, periods: Numbers, subjects: Numbers, agenda: Agenda
) -> CaseListing:
    """The cases of `grid_cases`, yet to be listed."""
    axes = [parse_numbers(*axis) for axis in zip("tpn", (tests, periods, subjects), strict=True)]
    if (count := len(axes[0]) * len(axes[1]) * len(axes[2])) > MAX_CASES:
        raise InputError(f"the grid has {count:,} sizes, past the limit of {MAX_CASES:,}: split it")
    for corner in product(*(axis[:1] + axis[-1:] for axis in axes)):
        Size(*corner).require_searchable(agenda.balanced)
        if not agenda.balanced:
            agenda.cases(Size(*corner))  # so that most misfits are refused at once
    points = (x for x in product(*axes) if not agenda.balanced or may_pass_counting(*x))
    if_none = (
        "no size of the grid has 3 ≤ p ≤ t + 1 and such an r0 that passes the counting "
        "conditions; `tcdesign sizes` lists those that do, and --goal optimize takes any size"
    )
    return CaseListing(limited_batches((agenda.cases(Size(*x)) for x in points), if_none))
