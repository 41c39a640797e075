"""Showing that not even fractions of orbits can meet some limits.

A linear programme in floating point only suggests multipliers of the limits. Whether they refute
anything is then decided in whole numbers.
"""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Ints

_SCALE = 2**16
"""The multipliers, which lie between −1 and 1, are rounded to multiples of one over this."""


def refutes(multipliers: Ints, rows: Ints, need: Ints, room: Ints) -> bool:
    """Whether the multipliers show that no sum of `rows` lies between `need` and `room`.

    The first column counts the subjects, of whom exactly `need[0]` are to come. The weighted sum
    of the columns has a least value that the limits demand, and a most that each subject can add.
    """
    demanded = np.where(multipliers > 0, need, room).astype(object) @ multipliers.astype(object)
    added, subjects = (rows.astype(np.int64) @ multipliers).tolist(), rows[:, 0].tolist()
    return all(x * int(need[0]) < demanded * own for x, own in zip(added, subjects, strict=True))


def is_infeasible(rows: Ints, need: Ints, room: Ints) -> bool:
    """Whether multipliers were found that rule out every sum of `rows` between the limits."""
    from scipy.optimize import linprog
    from scipy.sparse import csc_array, eye_array, hstack

    need, room = np.maximum(need, 0), np.minimum(room, need[0] * rows.max(axis=0))
    if (need > room).any():
        return True
    # Each column is `need`, plus up to its room, plus or minus an error. The errors are minimised.
    count, columns = rows.shape
    identity = eye_array(columns)
    upper = np.concatenate([np.full(count, np.inf), room - need, np.full(2 * columns, np.inf)])
    answer = linprog(
        np.repeat([0, 1], [count + columns, 2 * columns]),
        A_eq=hstack([csc_array(rows.T), -identity, identity, -identity]),
        b_eq=need,
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        options={"time_limit": 2},
    )
    if answer.status != 0 or answer.fun < 1e-6:
        return False
    return refutes(np.rint(answer.eqlin.marginals * _SCALE).astype(np.int64), rows, need, room)
