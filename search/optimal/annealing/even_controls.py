"""Starts with a chosen r0, whose controls are spread evenly over the periods and the subjects.

They obey the class and the control for all, if that r0 can, but know nothing of other rules.
"""

from __future__ import annotations

from math import ceil, sqrt

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.search.optimal.approximate_design import ApproximateDesign


def control_counts(question: Question, mixture: ApproximateDesign) -> list[int]:
    """The r0 to start from: the question's own, or multiples of p, nearest the mixture's first."""
    if question.controls is not None:
        return [question.controls]
    t, p, n = question.size.tests, question.size.periods, question.size.subjects
    fewest, most = ceil(n / p) if question.control_for_all else 1, n // 2
    if question.design_class is DesignClass.EQUAL_PERIODS:
        most = n - 1
    elif t == 1:  # the one test cannot follow itself either
        fewest = ceil(n / 2)
    if len(mixture.shares):
        share = float(mixture.shares @ (mixture.sequences == 0).mean(axis=1))
    else:
        share = 1 / (1 + sqrt(t))  # the square-root rule for comparisons with a control
    in_a_period = sorted(range(fewest, most + 1), key=lambda count: abs(count - share * n))
    return [p * count for count in in_a_period]


def _controls_by_period(question: Question, controls: int) -> Ints:
    """Share r0 among the periods, as evenly as the class allows."""
    t, p, n = question.size.tests, question.size.periods, question.size.subjects
    counts = np.full(p, controls // p)
    counts[[*range(0, p, 2), *range(1, p, 2)][: controls % p]] += 1
    # Without repeats, two neighbouring periods have at most n controls, and with one test just n.
    if question.no_repeats and p % 2 and (t == 1 or (counts[1:] + counts[:-1]).max() > n):
        first = controls - n * (p // 2)
        counts[0::2], counts[1::2] = first, n - first
    return counts


def even_start(question: Question, controls: int, rng: np.random.Generator) -> Ints:
    """A subjects × periods array with this r0, and with no repeat that can be avoided.

    The controls are dealt out to the subjects in turn, period by period. Between its controls, each
    subject cycles through the tests in a random order of its own.
    """
    t, p, n = question.size.tests, question.size.periods, question.size.subjects
    periods = np.repeat(np.arange(p), _controls_by_period(question, controls))
    is_control = np.zeros((n, p), dtype=np.bool_)
    is_control[np.arange(controls) % n, periods] = True
    orders = 1 + rng.random((n, t)).argsort(axis=1)
    tests = np.take_along_axis(orders, np.cumsum(~is_control, axis=1) % t, axis=1)
    return np.where(is_control, 0, tests)
