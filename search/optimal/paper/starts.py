"""Designs of a class to start from, as subjects × periods arrays."""

from __future__ import annotations

from math import sqrt

import numpy as np

from tcdesign.evaluate.bounds.paper.approximate import approximate_design
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.balance.control_patterns import even_patterns
from tcdesign.model.question import Question
from tcdesign.search.optimal.rounding import systematic_draw


def per_period_range(question: Question, subjects: int) -> range:
    """How many controls a period can hold when all periods hold as many and none repeats."""
    fewest = -(-subjects // question.size.periods) if question.control_for_all else 1
    if question.size.tests == 1:
        fewest = -(-subjects // 2)
    return range(fewest, subjects // 2 + 1)


def control_share(question: Question) -> float:
    """The fraction of cells that the control is expected to take."""
    size = question.size
    optimum = approximate_design(
        size.tests, size.periods, question.design_class, question.control_for_all
    )
    if optimum is None:
        return 1 / (1 + sqrt(size.tests))
    return float(optimum.weights @ (optimum.sequences == 0).mean(axis=1))


def filled(question: Question, patterns: Bools, rng: np.random.Generator) -> Ints:
    """Controls where the patterns say; elsewhere each subject cycles through the tests."""
    t = question.size.tests
    orders = 1 + rng.random((len(patterns), t)).argsort(axis=1)
    rows: Ints = np.take_along_axis(orders, np.cumsum(~patterns, axis=1) % t, axis=1) * ~patterns
    return rows


def _scrambled(question: Question, subjects: int, rng: np.random.Generator) -> Ints:
    """Any sequences of the class. With few cells, inestimable designs wall off a walk's start."""
    v, p = question.size.tests + 1, question.size.periods
    rows = np.cumsum(rng.integers(int(question.no_repeats), v, (subjects, p)), axis=1)
    own = np.take_along_axis(rows, rng.integers(0, p, (subjects, 1)), axis=1)
    shifted: Ints = (
        rows - (own if question.control_for_all else rng.integers(0, v, own.shape))
    ) % v
    return shifted


def start(
    question: Question, subjects: int, per_period: int | None, rng: np.random.Generator
) -> Ints:
    """A random start: in Λ with `per_period` controls, elsewhere the rounded approximate design."""
    t, p = question.size.tests, question.size.periods
    if per_period is not None:
        return filled(question, even_patterns(p, subjects, per_period), rng)
    # Under four cells for each effect, half of the starts are arbitrary.
    if subjects * p < 4 * (t + p) and rng.random() < 0.5:
        return _scrambled(question, subjects, rng)
    optimum = approximate_design(t, p, question.design_class, question.control_for_all)
    if optimum is None:
        # Spacing the controls evenly along each sequence keeps them apart, and gives all some.
        share = max(control_share(question), 1 / p)
        marks = np.floor(share * np.arange(p + 1) + (np.arange(subjects)[:, None] + 0.5) / subjects)
        return filled(question, np.diff(marks, axis=1) > 0, rng)
    chosen = systematic_draw(optimum.weights, subjects, rng)
    names = np.zeros((subjects, t + 1), dtype=np.int64)
    names[:, 1:] = 1 + rng.random((subjects, t)).argsort(axis=1)
    return np.take_along_axis(names, optimum.sequences[chosen], axis=1)
