"""Try every design of a class, where there are few."""

from __future__ import annotations

from itertools import chain, combinations_with_replacement, product
from math import comb

import numpy as np

from ...model.arrays import Ints
from ..control import Control
from .task import RIDGE, Candidate, Incumbent, Task

_MOST_SEQUENCES = 300
_MOST_DESIGNS = 60_000
_MOST_SUBJECTS = 12


def _sequences(task: Task) -> Ints | None:
    t, p, n = task.size.tests, task.size.periods, task.size.subjects
    if (t + 1) ** p > 16 * _MOST_SEQUENCES or n > _MOST_SUBJECTS:
        return None
    rows = np.array(list(product(range(t + 1), repeat=p)))
    if task.no_repeats:
        rows = rows[(rows[:, 1:] != rows[:, :-1]).all(axis=1)]
    if task.control_for_all:
        rows = rows[(rows == 0).any(axis=1)]
    small = len(rows) <= _MOST_SEQUENCES and comb(len(rows) + n - 1, n) <= _MOST_DESIGNS
    return rows if small else None


def exhaust(task: Task, incumbent: Incumbent, control: Control) -> bool:
    """Offer the incumbent the best of all designs. False means that there are too many to try.

    The ridge only lowers a trace. So designs go to the referee in the order of their scores, until
    the score alone exceeds the best exact trace.
    """
    rows = _sequences(task)
    if rows is None:
        return False
    t, p, n = task.size.tests, task.size.periods, task.size.subjects
    flat = chain.from_iterable(combinations_with_replacement(range(len(rows)), n))
    designs = np.fromiter(flat, dtype=np.int64).reshape(-1, n)
    if task.even_periods:
        designs = designs[np.ptp((rows == 0)[designs].sum(axis=1), axis=1) == 0]
    # Tests can be renamed so that they are in the order of their replication.
    direct = (rows[:, :, None] == np.arange(1, t + 1)) * 1.0
    replication = direct.sum(axis=1)[designs].sum(axis=1)
    designs = designs[(np.diff(replication, axis=1) <= 0).all(axis=1) & (replication[:, -1] > 0)]
    effects = np.concatenate([direct, np.pad(direct[:, :-1], ((0, 0), (1, 0), (0, 0)))], axis=2)
    centred = (effects - effects.mean(axis=1, keepdims=True))[designs]
    centred = (centred - centred.mean(axis=1, keepdims=True)).reshape(-1, n * p, 2 * t)
    information = centred.transpose(0, 2, 1) @ centred + RIDGE * np.eye(2 * t)
    scores = np.trace(np.linalg.inv(information)[:, :t, :t], axis1=1, axis2=2)
    for index in np.argsort(scores, kind="stable"):
        control.checkpoint()
        if scores[index] > incumbent.trace * (1 + 1e-6):
            break
        incumbent.offer(Candidate(rows[designs[index]], 0.0, "exhaustion"))
    return True
