"""Where the controls go: a *pattern* marks the periods in which a subject gets the control."""

import numpy as np

from tcdesign.model.arrays import Bools


def even_patterns(periods: int, subjects: int, per_period: int) -> Bools:
    """A subjects × periods mask with the controls dealt out to the subjects in turn.

    Each period gets `per_period` controls, and every run of periods is as even over the subjects
    as it can be. So the kinds are those of total balance, and no control follows another as long
    as `per_period` is at most half of `subjects`.
    """
    mask = np.zeros((subjects, periods), dtype=np.bool_)
    turn = np.arange(periods * per_period)
    if per_period:
        mask[turn % subjects, turn // per_period] = True
    return mask
