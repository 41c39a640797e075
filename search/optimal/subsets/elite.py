"""The *elite*: the few designs with the lowest estimates that a kernel has passed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import step

_VACANT = 1e300
"""The estimate of a place that holds no design yet."""
_ALIKE = 1e-8
"""Designs whose estimates are this close are taken to differ only in the names of the tests."""


class Elite(NamedTuple):
    """Some designs, each as a row of *slots* that hold a pick of the menu and its weight."""

    estimates: Floats
    picks: Ints
    weights: Floats

    @classmethod
    def empty(cls, designs: int, slots: int) -> Elite:
        picks = np.zeros((designs, slots), dtype=np.int64)
        return cls(np.full(designs, _VACANT), picks, np.zeros((designs, slots)))

    def filled(self) -> tuple[Ints, Floats]:
        """The picks and the weights of the places that hold a design."""
        is_filled = self.estimates < _VACANT
        return self.picks[is_filled], self.weights[is_filled]


@step
def offer(elite: Elite, estimate: float, picks: Ints, weights: Floats) -> None:
    """Put a design in the place of the worst, unless it is worse still or is there already."""
    worst = 0
    for place in range(len(elite.estimates)):
        if abs(elite.estimates[place] - estimate) < _ALIKE:
            return
        if elite.estimates[place] > elite.estimates[worst]:
            worst = place
    if estimate < elite.estimates[worst]:
        elite.estimates[worst] = estimate
        for slot in range(len(picks)):
            elite.picks[worst, slot], elite.weights[worst, slot] = picks[slot], weights[slot]
