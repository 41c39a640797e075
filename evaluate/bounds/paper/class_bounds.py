"""The best lower bound on Tr(M⁻¹) that holds in each class, under the paper's model."""

from __future__ import annotations

from fractions import Fraction
from math import isfinite

from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass, Size, require_type

from .approximate import approximate_design
from .attainment import attains_approximate_optimum
from .lemmas import best_controls, lambda_controls, lemma_5_bound
from .without_carryover import block_bound


def class_bound(size: Size, design_class: DesignClass, control_for_all: bool = False) -> float:
    """No design of the class has a smaller Tr(M⁻¹). Infinite means that none is estimable."""
    require_type(size, Size)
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
