"""Arbitrary choices that every release of NumPy makes alike, so that the referee's figures last."""

from __future__ import annotations

import numpy as np


def fixed_draws() -> np.random.RandomState:
    """NumPy promises to keep the streams of `PCG64` and `RandomState`, but not of `Generator`."""
    return np.random.RandomState(np.random.PCG64(0))
