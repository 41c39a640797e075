"""The cases of a campaign, from a grid of sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from math import inf

from ..catalog.case import Case, Goal
from ..catalog.ranges import Numbers, parse_numbers
from ..evaluate.paper_bounds import lemma_5_bound
from ..model.counting import admissible_controls, may_pass_counting
from ..model.errors import InputError
from ..model.parameters import DesignClass, Size
from ..search.census import census_controls

MAX_CASES = 250_000


def _best_admissible(size: Size) -> list[int]:
    return sorted(admissible_controls(size), key=lambda r0: lemma_5_bound(size, r0) or inf)[:1]


_RULES: dict[str, Callable[[Size], list[int]]] = {
    "census": census_controls,
    "best": _best_admissible,
    "all": admissible_controls,
    "n": lambda size: [r0 for r0 in admissible_controls(size) if r0 == size.subjects],
}


class Questions:
    """What a campaign asks of each size. See `grid_cases` for the arguments."""

    def __init__(
        self,
        goal: str,
        controls: Numbers | None,
        classes: str | Iterable[str] | None,
        control_for_all: bool,
    ) -> None:
        if goal not in ("balanced", "optimize"):
            raise InputError(f"unknown goal {goal!r}: choose balanced or optimize")
        self.balanced = goal == "balanced"
        if self.balanced and (classes is not None or control_for_all):
            raise InputError("--class and --control-for-all go with --goal optimize")
        if not self.balanced and controls is not None:
            raise InputError("--r0 goes with --goal balanced: in a class, r0 is free")
        names = classes.split(",") if isinstance(classes, str) else classes or ["lambda"]
        self._goals = [Goal(DesignClass.parse(name.strip())) for name in names]
        self._control_for_all = control_for_all
        self.picks_controls = controls is not None
        self.controls = _controls_rule("census" if controls is None else controls)
        """The r0 that are asked for at a size."""

    def cases(self, size: Size) -> list[Case]:
        """The cases of one searchable size: none for total balance where counting rules it out."""
        if self.balanced:
            return [Case(size, Goal.BALANCED, r0) for r0 in self.controls(size)]
        return [Case(size, goal, None, self._control_for_all) for goal in self._goals]


def _controls_rule(controls: Numbers) -> Callable[[Size], list[int]]:
    if isinstance(controls, str) and not controls.strip()[:1].isdigit():
        if controls not in _RULES:
            raise InputError(f"unknown r0 {controls!r}: give {', '.join(_RULES)} or numbers")
        return _RULES[controls]
    wanted = set(parse_numbers("r0", controls))
    return lambda size: [r0 for r0 in admissible_controls(size) if r0 in wanted]


class Listing:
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
) -> list[Case]:
    """The cases for `run_campaign` on every combination of t, p and n, such as "2-12", "3-8", 24.

    For the goal "balanced" they are the parameter sets that pass the counting conditions, with
    the r0 that `controls` picks: "census" (the default: r0 = n, and those that minimise (4.1)),
    "best" (the admissible r0 with the least bound), "all", "n", or numbers. For "optimize" each
    size is a case in each of `classes`, by default lambda.
    """
    questions = Questions(goal, controls, classes, control_for_all)
    return list(grid_listing(tests, periods, subjects, questions))


def grid_listing(
    tests: Numbers, periods: Numbers, subjects: Numbers, questions: Questions
) -> Listing:
    """The cases of `grid_cases`, yet to be listed."""
    axes = [parse_numbers(*axis) for axis in zip("tpn", (tests, periods, subjects), strict=True)]
    if (count := len(axes[0]) * len(axes[1]) * len(axes[2])) > MAX_CASES:
        raise InputError(f"the grid has {count:,} sizes, past the limit of {MAX_CASES:,}: split it")
    for corner in product(*(axis[:1] + axis[-1:] for axis in axes)):
        Size(*corner).require_searchable()
    points = (x for x in product(*axes) if not questions.balanced or may_pass_counting(*x))
    if_none = (
        "no size of the grid has 3 ≤ p ≤ t + 1 and such an r0 that passes the counting "
        "conditions; `tcdesign sizes` lists those that do, and --goal optimize takes any size"
    )
    return Listing(limited_batches((questions.cases(Size(*x)) for x in points), if_none))
