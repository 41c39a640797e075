"""Where the controls go: a *pattern* marks the periods in which a subject gets the control."""

import numpy as np

from tcdesign.model.arrays import Bools


def even_patterns(periods: int, subjects: int, per_period: int) -> Bools:
    """Return a subjects × periods mask, with the controls dealt out to the subjects in turn.

    Each period gets `per_period` controls. In any stretch of consecutive periods, the subjects'
    numbers of controls differ by at most one, so the subjects are of the kinds that total balance
    needs. No control follows another as long as `per_period` is at most half of `subjects`.
    """
    mask = np.zeros((subjects, periods), dtype=np.bool_)
    cell = np.arange(periods * per_period)
    if per_period:
        mask[cell % subjects, cell // per_period] = True
    return mask
