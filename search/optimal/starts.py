"""Designs of a class to start from, as subjects × periods arrays."""

from __future__ import annotations

from math import sqrt

import numpy as np

from ...evaluate.approximate import approximate_design
from ...model.arrays import Bools, Ints
from ...model.patterns import even_patterns
from .task import Task


def per_period_range(task: Task, subjects: int) -> range:
    """How many controls a period can hold when all periods hold as many and none repeats."""
    fewest = -(-subjects // task.size.periods) if task.control_for_all else 1
    if task.size.tests == 1:
        fewest = -(-subjects // 2)
    return range(fewest, subjects // 2 + 1)


def control_share(task: Task) -> float:
    """The fraction of cells that the control is expected to take."""
    size = task.size
    optimum = approximate_design(size.tests, size.periods, task.design_class, task.control_for_all)
    if optimum is None:
        return 1 / (1 + sqrt(size.tests))
    return float(optimum.weights @ (optimum.sequences == 0).mean(axis=1))


def filled(task: Task, patterns: Bools, rng: np.random.Generator) -> Ints:
    """Controls where the patterns say; elsewhere each subject cycles through the tests."""
    t = task.size.tests
    orders = 1 + rng.random((len(patterns), t)).argsort(axis=1)
    rows: Ints = np.take_along_axis(orders, np.cumsum(~patterns, axis=1) % t, axis=1) * ~patterns
    return rows


def _scrambled(task: Task, subjects: int, rng: np.random.Generator) -> Ints:
    """Any sequences of the class. With few cells, inestimable designs wall off a walk's start."""
    v, p = task.size.tests + 1, task.size.periods
    rows = np.cumsum(rng.integers(int(task.no_repeats), v, (subjects, p)), axis=1)
    own = np.take_along_axis(rows, rng.integers(0, p, (subjects, 1)), axis=1)
    shifted: Ints = (rows - (own if task.control_for_all else rng.integers(0, v, own.shape))) % v
    return shifted


def start(task: Task, subjects: int, per_period: int | None, rng: np.random.Generator) -> Ints:
    """A random start: in Λ with `per_period` controls, elsewhere the rounded approximate design."""
    t, p = task.size.tests, task.size.periods
    if per_period is not None:
        return filled(task, even_patterns(p, subjects, per_period), rng)
    if subjects * p < 4 * (t + p) and rng.random() < 0.5:
        return _scrambled(task, subjects, rng)
    optimum = approximate_design(t, p, task.design_class, task.control_for_all)
    if optimum is None:
        # Spacing the controls evenly along each sequence keeps them apart, and gives all some.
        share = max(control_share(task), 1 / p)
        marks = np.floor(share * np.arange(p + 1) + (np.arange(subjects)[:, None] + 0.5) / subjects)
        return filled(task, np.diff(marks, axis=1) > 0, rng)
    # Systematic rounding gives each shape its share of the subjects to within one.
    points = (np.arange(subjects) + rng.random()) / subjects
    chosen = np.searchsorted(np.cumsum(optimum.weights)[:-1], points)
    names = np.zeros((subjects, t + 1), dtype=np.int64)
    names[:, 1:] = 1 + rng.random((subjects, t)).argsort(axis=1)
    return np.take_along_axis(names, optimum.sequences[chosen], axis=1)
