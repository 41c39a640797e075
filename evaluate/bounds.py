"""The best lower bound on Tr(M⁻¹) that is known to hold in each class."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import inf, isfinite
from typing import Any

from ..model.counting import Condition, admissible_controls, counting_conditions
from ..model.design import Design
from ..model.parameters import DesignClass, Parameters, Size
from .approximate import approximate_design
from .attainment import attains_approximate_optimum
from .paper_bounds import best_controls, lambda_controls, lemma_5_bound
from .simple_bounds import block_bound


def class_bound(size: Size, design_class: DesignClass, control_for_all: bool = False) -> float:
    """No design of the class has a smaller Tr(M⁻¹). Infinite means that none is estimable."""
    classes, design_class = list(DesignClass), DesignClass.parse(design_class)
    approximate = approximate_design(size.tests, size.periods, design_class, control_for_all)
    bounds = [block_bound(size) if approximate is None else approximate.bound / size.subjects]
    if design_class is not DesignClass.ALL:
        bounds.append(class_bound(size, classes[classes.index(design_class) + 1], control_for_all))
    if design_class is DesignClass.LAMBDA and (paper := paper_bound(size, control_for_all)):
        bounds.append(float(paper))
    return max(bounds)


def paper_bound(size: Size, control_for_all: bool = False) -> Fraction | None:
    """The minimum of (4.1), over r0 ≥ n if every subject gets the control."""
    if (best := best_controls(size)) is None:
        return None
    if not control_for_all or max(best[1]) >= size.subjects:
        return best[0]
    values = (lemma_5_bound(size, r0) for r0 in lambda_controls(size) if r0 >= size.subjects)
    return min((value for value in values if value is not None), default=None)


def attains_bound(
    design: Design, trace: Fraction, design_class: DesignClass, control_for_all: bool = False
) -> bool:
    """Whether a design of the class is proved optimal in it: its exact trace equals a bound."""
    if design_class is DesignClass.LAMBDA and trace == paper_bound(design.size, control_for_all):
        return True
    close = trace <= class_bound(design.size, design_class, control_for_all) * (1 + 1e-8)
    return close and attains_approximate_optimum(design, trace, design_class, control_for_all)


def finite(value: float) -> float | None:
    """The value, or None in place of infinity."""
    return value if isfinite(value) else None


@dataclass(frozen=True)
class ControlsBound:
    """Bound (4.1) at one r0, and whether that r0 passes the counting conditions."""

    controls: int
    value: float | None
    admissible: bool


@dataclass(frozen=True)
class Bounds:
    """Lower bounds on Tr(M⁻¹) for one size. None marks a bound that does not apply."""

    size: Size
    paper: float | None
    """The minimum of (4.1), which holds in Λ."""
    best_controls: tuple[int, ...]
    """The r0 that attain it."""
    by_class: dict[DesignClass, float | None]
    """The best bound in each class; None where no design of the class is estimable."""
    by_controls: tuple[ControlsBound, ...]
    conditions: dict[int, tuple[Condition, ...]]
    """The counting conditions, for the best r0, for r0 = n and for an r0 that was asked for."""

    def to_json(self) -> dict[str, Any]:
        """The value that `tcdesign bound --json` prints."""
        return {
            "t": self.size.tests,
            "p": self.size.periods,
            "n": self.size.subjects,
            "lambda": {"value": self.paper, "r0": min(self.best_controls, default=None)},
            "no-repeats": {"value": self.by_class[DesignClass.NO_REPEATS]},
            "all": {"value": self.by_class[DesignClass.ALL]},
            "by_r0": [
                {"r0": row.controls, "value": row.value, "admissible": row.admissible}
                for row in self.by_controls
            ],
            "conditions": [
                {"r0": r0, "name": each.name, "holds": each.holds, "reason": each.reason}
                for r0, conditions in self.conditions.items()
                for each in conditions
            ],
        }


def lower_bounds(tests: int, periods: int, subjects: int, controls: int | None = None) -> Bounds:
    """Lower bounds on Tr(M⁻¹), the best r0, and the counting conditions for total balance.

    Outside 3 ≤ p ≤ t + 1, where (4.1) does not apply, only `by_class` has content.
    """
    size = Size(tests, periods, subjects)
    value, best = best_controls(size) or (inf, ())
    rows, shown = [], [] if controls is None else [controls]
    if size.in_paper_range:
        admissible = set(admissible_controls(size))
        rows = [
            ControlsBound(r0, finite(float(lemma_5_bound(size, r0) or inf)), r0 in admissible)
            for r0 in lambda_controls(size)
        ]
        shown += [*best, size.subjects]
    return Bounds(
        size=size,
        paper=finite(float(value)),
        best_controls=best,
        by_class={each: finite(class_bound(size, each)) for each in DesignClass},
        by_controls=tuple(rows),
        conditions={
            r0: counting_conditions(Parameters(tests, periods, subjects, r0)) for r0 in shown
        },
    )
