"""The best lower bound on Tr(M⁻¹) in each class. Every question here must be `is_paper`."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

from tcdesign.model.design import Design
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question

from .approximate import paper_approximate_design, whole_periods_bound
from .attainment import attains_approximate_optimum
from .lemmas import best_controls, lambda_controls, lemma_5_bound
from .without_carryover import block_bound

_WORTH_AN_EXACT_TEST = 1e-8
"""A trace further above the bound than this, relatively, is taken not to attain it."""


@lru_cache(maxsize=256)
def paper_bound(question: Question) -> float:
    """No design for the question has a smaller Tr(M⁻¹). Infinite means that none is estimable."""
    bound = _quick_bound(question)
    is_equal_periods = question.design_class is DesignClass.EQUAL_PERIODS
    return max(bound, whole_periods_bound(question)) if is_equal_periods else bound


@lru_cache(maxsize=256)
def _quick_bound(question: Question) -> float:
    """`paper_bound` without `whole_periods_bound`, which is slow and has no exact test."""
    return max(_quick_bounds(question))


def _quick_bounds(question: Question) -> Iterator[float]:
    """Yield the bounds of which `_quick_bound` is the highest, those that mostly suffice first."""
    if by_lemma_5 := least_lemma_5_bound(question):
        yield float(by_lemma_5)
    size, approximate = question.size, paper_approximate_design(question)
    yield block_bound(size) if approximate is None else approximate.bound / size.subjects
    # Λ does not take the bound of equal-periods, as earlier releases must check Λ's records.
    wider = (x for x in question.design_class.wider if x is not DesignClass.EQUAL_PERIODS)
    yield from (paper_bound(question.in_class(each)) for each in wider)


def paper_bound_reaches(question: Question, value: float) -> bool:
    """Whether `paper_bound` is at least this value. It computes no more bounds than that takes."""
    return any(x >= value for x in _quick_bounds(question)) or paper_bound(question) >= value


def least_lemma_5_bound(question: Question) -> Fraction | None:
    """The minimum of (4.1) over the r0 that the rules allow; None outside Λ or its range of p."""
    size = question.size
    if question.design_class is not DesignClass.LAMBDA or (best := best_controls(size)) is None:
        return None
    least, attained_at = best
    fewest_controls = size.subjects if question.control_for_all else 0
    if max(attained_at) >= fewest_controls:
        return least
    values = (lemma_5_bound(size, r0) for r0 in lambda_controls(size) if r0 >= fewest_controls)
    return min((value for value in values if value is not None), default=None)


def attains_paper_bound(question: Question, design: Design, trace: Fraction) -> bool:
    """Whether a design for the question is proved optimal: its exact trace equals a bound."""
    if trace == least_lemma_5_bound(question):
        return True
    is_close = trace <= _quick_bound(question) * (1 + _WORTH_AN_EXACT_TEST)
    return is_close and attains_approximate_optimum(question, design, trace)
