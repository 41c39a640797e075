"""The settings of one annealing run, which both kernels take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.search.run_control import RunControl

LONGEST_CALL = 0.03
"""The most work in one call of a kernel. A time limit or Ctrl-C is noticed only between calls."""


@dataclass(frozen=True)
class Cooling:
    """How long a run lasts, how it cools, and when it may stop early."""

    work: float
    hot: float
    """Where the cooling starts. For the general kernel this is a climbing rate, and for the
    exchange kernel a temperature in multiples of `unit`."""
    cold: float
    """Where the cooling ends, measured as `hot` is."""
    unit: float
    """About what one count out of balance adds to the score. The general kernel takes it as a first
    guess at the temperature."""
    target: float
    """The run stops on reaching this score."""
    rng: np.random.Generator
    run_control: RunControl
    sharpness: float = 1.0
    """Used where the score is the largest of several terms. Near 0 the walk follows their mean, and
    towards infinity only the largest."""
