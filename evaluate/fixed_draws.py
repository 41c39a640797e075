"""Random numbers that are the same in every release of NumPy, so that stored figures recur."""

from __future__ import annotations

import numpy as np


def fixed_draws() -> np.random.RandomState:
    """A generator with a fixed seed.

    It is a `RandomState`, because NumPy promises to keep that class's streams but not
    `Generator`'s.
    """
    return np.random.RandomState(np.random.PCG64(0))
