"""Whether a design does justice to every treatment, also to those that are in no comparison.

A criterion sees only the listed comparisons. The best design for "High vs Placebo" alone may give
Low to nobody, or to everybody in one period, and nothing could then be learnt about Low.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tcdesign.evaluate.variance.exact import contrast_variances
from tcdesign.model.assumptions import CONTROL, Assumptions
from tcdesign.model.design import Design
from tcdesign.model.labels.names import counted, listed
from tcdesign.model.question import Question

_LEAST_SHARE = 0.5
"""A treatment is neglected if it gets less than this fraction of an even share of the cells."""


def left_out(assumptions: Assumptions, tests: int) -> tuple[int, ...]:
    """The tests that no chain of the comparisons links with the control."""
    pairs, linked = assumptions.compared(tests), {0}
    while more := {x for pair in pairs if linked.intersection(pair) for x in pair} - linked:
        linked |= more
    return tuple(test for test in range(1, tests + 1) if test not in linked)


def with_every_treatment(question: Question) -> Question:
    """The question, extended to compare each `left_out` test with the control.

    The added comparisons come after the question's own.
    """
    assumptions, tests = question.assumptions, question.size.tests
    if not (added := [(test, 0) for test in left_out(assumptions, tests)]):
        return question
    contrasts = (*assumptions.compared(tests), *added)
    return replace(question, assumptions=replace(assumptions, contrasts=contrasts))


def estimands(question: Question) -> str:
    """In words, what a plan for the question must be able to estimate."""
    added = left_out(question.assumptions, question.size.tests)
    return "every treatment's effect" if added else "the comparisons"


def neglect(design: Design, assumptions: Assumptions) -> list[str]:
    """Each way in which the design neglects a treatment, as a clause: "no subject gets Low"."""
    labels, fitted = design.labels, assumptions.fitted(design.labels, design.periods)
    uses = np.bincount(design.array.ravel(), minlength=len(labels))
    clauses = []
    if absent := [label for label, times in zip(labels, uses, strict=True) if not times]:
        clauses.append(f"no subject gets {listed(absent)}")
    even = design.array.size / len(labels)
    for label, times in zip(labels, uses.tolist(), strict=True):
        if 0 < times < int(_LEAST_SHARE * even):
            clauses.append(
                f"{label} is given only {counted(times, 'time')}, where an even share is {even:.0f}"
            )
    if uses[0] and (unwatched := left_out(fitted, design.tests)):
        variances = contrast_variances(design, replace(fitted, contrasts=CONTROL))
        if lost := [labels[x] for x in unwatched if uses[x] and variances[x - 1] is None]:
            clauses.append(f"{listed(lost)} cannot be compared with {labels[0]}")
    return clauses
