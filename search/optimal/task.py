"""What `optimize` is asked for, and the best answer so far."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...evaluate.information import exact_variances
from ...model.arrays import Ints
from ...model.design import Design
from ...model.parameters import DesignClass, Size

RIDGE = 1e-6
"""Added to the information's diagonal while searching, so that every design has a finite score."""


@dataclass(frozen=True)
class Task:
    """A size and a class of designs."""

    size: Size
    design_class: DesignClass
    control_for_all: bool

    @property
    def no_repeats(self) -> bool:
        """Whether no treatment may follow itself."""
        return self.design_class is not DesignClass.ALL

    @property
    def even_periods(self) -> bool:
        """Whether each period must hold the control equally often."""
        return self.design_class is DesignClass.LAMBDA

    def admits(self, rows: Ints) -> bool:
        """Whether a subjects × periods array is in the class."""
        control = rows == 0
        return not (
            rows.shape != (self.size.subjects, self.size.periods)
            or (self.no_repeats and (rows[:, 1:] == rows[:, :-1]).any())
            or (self.even_periods and np.ptp(control.sum(axis=0)))
            or (self.control_for_all and not control.any(axis=1).all())
        )


@dataclass(frozen=True)
class Candidate:
    """A subjects × periods array, with the search's own floating-point score."""

    rows: Ints
    score: float
    method: str
    group: str | None = None


class Incumbent:
    """The best design so far by the referee's exact trace, and then by the MV value."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.candidate: Candidate | None = None
        self._rank: tuple[Fraction, Fraction] | None = None

    @property
    def trace(self) -> float:
        """Infinite until there is an estimable design."""
        return float("inf") if self._rank is None else float(self._rank[0])

    def offer(self, candidate: Candidate) -> None:
        """Keep the candidate if it is better. Its score must not overstate its trace."""
        if candidate.score > self.trace * (1 + 1e-7):
            return
        variances = exact_variances(Design(candidate.rows.T, self._task.size.tests))
        if variances is None:
            return
        rank = sum(variances, Fraction()), max(variances)
        if self._rank is None or rank < self._rank:
            self.candidate, self._rank = candidate, rank
