"""The assumptions under which each method is valid.

A scope lists the assumptions that may differ from the paper's model. Any assumption that it does
not list must have the paper's value. So an assumption that is added to `Assumptions` starts outside
every scope: no shortcut is taken for it, and the general methods refuse it, until someone has
checked a method and listed the assumption here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .arguments import argument
from .assumptions import PAIRS, PAPER, Assumptions
from .carryover import LIKE_STANDARD, NO_CARRYOVER, STANDARD
from .errors import InputError


class Scope:
    """The assumptions under which one method is valid.

    `result` names what the method gives, for a refusal. Each keyword is a field of `Assumptions`,
    with a function that says which values are allowed beside the paper's.
    """

    def __init__(self, result: str, **allowed: Callable[[Any], bool]) -> None:
        self.result, self.allowed = result, allowed

    def _outside(self, assumptions: Assumptions) -> list[str]:
        """The names of the assumptions whose values the method does not allow."""
        paper = vars(PAPER)
        return [
            name
            for name, value in vars(assumptions).items()
            if not (name in paper and value == paper[name])
            and not (name in self.allowed and self.allowed[name](value))
        ]

    def covers(self, assumptions: Assumptions) -> bool:
        """Whether the method is valid under these assumptions."""
        return not self._outside(assumptions)

    def require(self, assumptions: Assumptions) -> None:
        """Raise an `InputError` unless the method is valid under these assumptions."""
        if outside := self._outside(assumptions):
            names = " and ".join(map(argument, outside))
            raise InputError(f"tcdesign has no method for {self.result} under {names}")


def _any(value: object) -> bool:
    return True


def _general(result: str) -> Scope:
    """The scope of a method that was checked for every value of these assumptions."""
    checked = "carryover", "carryover_ratio", "icc", "ar1", "dropout", "contrasts", "criterion"
    return Scope(result, **dict.fromkeys(checked, _any))


# The general methods. There is nothing to fall back on, so their callers use `require`.

LEAST_SQUARES = _general("variances")
"""Generalised least squares, from the model matrix X and the weights W of a subject's periods.
Every general variance, bound and search is built on these two."""

RANK_ARGUMENTS = _general("estimability")
"""Arguments from the rank of X alone, which prove that no design is estimable. They take it that
correlation and dropout change no rank, and that only `icc` makes subjects' totals informative."""

POWER = _general("power")
"""The degrees of freedom and the t tests of a trial's analysis."""

ANALYSIS = _general("an analysis")
"""The fit of a real or a simulated trial, and the drawing of simulated ones."""

GENERAL_METHODS = LEAST_SQUARES, RANK_ARGUMENTS, POWER, ANALYSIS

# The shortcuts. Their callers ask `covers`, and otherwise use a general method.

VARIANCES_FROM_COUNTS = Scope(
    "variances from the counts of Section 2",
    carryover=lambda models: models[0] in (*LIKE_STANDARD, NO_CARRYOVER),
    carryover_ratio=_any,  # it belongs to a later model, since none of these three takes it
    criterion=_any,
)
"""The information of the first carryover model follows from the paper's counts."""

PAPER_OPTIMUM = Scope(
    "the paper's optimum", carryover=lambda models: len(models) == 1 and models[0] in LIKE_STANDARD
)
"""Every design has the trace that it has under the paper's model, so the same design is best."""

PAPER_TRACE_BOUNDS = Scope("the paper's bounds", criterion=_any)
"""The paper's bounds on the trace hold. The largest variance is at least the trace over t."""

BLOCK_BOUND = Scope(
    "the bound with subjects as blocks",
    carryover=_any,
    carryover_ratio=_any,
    dropout=_any,
    criterion=_any,
)
"""Fitting further effects, or losing observations, can only raise the variances of a block design.
The caller must still check that the carryover model leaves the direct effects as they are."""

CLASS_COUNTING = Scope(
    "counting degrees of freedom in a class",
    carryover=lambda models: STANDARD in models,
    carryover_ratio=_any,
    ar1=_any,
    dropout=_any,
    contrasts=lambda contrasts: contrasts == PAIRS,
    criterion=_any,
)
"""A design must estimate every contrast with the control under the standard model, within subjects.
So it needs at least the subjects that the paper's model needs."""

CONFOUNDING_FROM_COUNTS = Scope(
    "the cause of confounding",
    carryover=_any,
    carryover_ratio=_any,
    ar1=_any,
    dropout=_any,
    criterion=_any,
)
"""Without carryover, the design estimates the same contrasts as under the paper's two-way model."""
