"""Showing that not even fractions of orbits can meet some limits.

A linear programme in floating point only suggests multipliers of the limits. Whether they refute
anything is then decided in whole numbers.
"""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.search.balanced.proofs.refutations import suggested_multipliers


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
    need, room = np.maximum(need, 0), np.minimum(room, need[0] * rows.max(axis=0))
    if (need > room).any():
        return True
    multipliers = suggested_multipliers(rows, need, room)
    return multipliers is not None and refutes(multipliers, rows, need, room)
