"""Starts that are in the class Λ by construction, with a chosen number of controls in each period.

They obey any class, and the control for all, but know nothing of other rules.
"""

from __future__ import annotations

from math import ceil, sqrt

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.control_patterns import even_patterns
from tcdesign.model.parameters import DesignClass
from tcdesign.model.question import Question
from tcdesign.search.optimal.approximate_design import ApproximateDesign


def control_counts(question: Question, mixture: ApproximateDesign) -> list[int]:
    """The numbers of controls that each period can have, nearest to the mixture's own first."""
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
    return sorted(range(fewest, most + 1), key=lambda count: abs(count - share * n))


def even_start(question: Question, controls: int, rng: np.random.Generator) -> Ints:
    """A subjects × periods array with so many controls in each period, and no repeats.

    Between its controls, each subject cycles through the tests in a random order of its own.
    """
    t, p, n = question.size.tests, question.size.periods, question.size.subjects
    is_control = even_patterns(p, n, controls)
    orders = 1 + rng.random((n, t)).argsort(axis=1)
    tests = np.take_along_axis(orders, np.cumsum(~is_control, axis=1) % t, axis=1)
    return np.where(is_control, 0, tests)
