"""What one sequence adds to the information of a design that is symmetric in the tests.

The symmetrised M has the eigenvalue x (t − 1 times, contrasts among tests) and y (the control
against their mean). Each is the minimum, over the nuisance effects, of a sum of one quadratic form
for each subject. The forms here are scaled to integers.
"""

import numpy as np

from tcdesign.evaluate.counts import occurrences
from tcdesign.model.arrays import Ints


def control_forms(rows: Ints) -> Ints:
    """For each sequence, pt times its form for y, in (direct, carryover, periods 2..p)."""
    count, p = rows.shape
    columns = np.zeros((count, p, p + 1), dtype=np.int64)
    columns[:, :, 0] = rows > 0
    columns[:, 1:, 1] = rows[:, :-1] > 0
    columns[:, 1:, 2:] = np.eye(p - 1, dtype=np.int64)
    sums = columns.sum(axis=1)
    forms: Ints = p * columns.transpose(0, 2, 1) @ columns - sums[:, :, None] * sums[:, None, :]
    return forms


def among_tests_forms(rows: Ints, tests: int) -> Ints:
    """For each sequence, pt(t − 1) times its form for x, in (direct effect, carryover)."""
    p, symbols = rows.shape[1], int(rows.max()) + 1
    whole = occurrences(rows, symbols)[:, 1:]
    head = occurrences(rows[:, :-1], symbols)[:, 1:]
    both_tests = (rows[:, 1:] > 0) & (rows[:, :-1] > 0)
    repeats = (both_tests & (rows[:, 1:] == rows[:, :-1])).sum(axis=1)

    def entry(left: Ints, right: Ints, same: Ints, together: Ints) -> Ints:
        each_test = p * same - (left * right).sum(axis=1)
        their_sum = p * together - left.sum(axis=1) * right.sum(axis=1)
        scaled: Ints = tests * each_test - their_sum
        return scaled

    direct = entry(whole, whole, whole.sum(axis=1), whole.sum(axis=1))
    mixed = entry(whole, head, repeats, both_tests.sum(axis=1))
    carried = entry(head, head, head.sum(axis=1), head.sum(axis=1))
    return np.stack([direct, mixed, mixed, carried], axis=1).reshape(-1, 2, 2)
