"""What a trial observed: a design in which some subjects lack some periods."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Ints
from .design import Design
from .errors import InputError
from .parameters import Size

MISSING = -1


@dataclass(frozen=True, init=False, eq=False)
class Observations:
    """A periods × subjects array like a `Design`'s, with −1 where nothing was observed.

    Subjects with no observed period are left out.
    """

    array: Ints
    size: Size
    labels: tuple[str, ...]

    def __init__(self, array: ArrayLike, labels: Iterable[str] | None = None) -> None:
        cells = np.asarray(array)
        if cells.ndim != 2 or cells.dtype.kind not in "iuf" or (cells == MISSING).all():
            raise InputError("observations are a table of treatment numbers, with -1 for a gap")
        cells = cells[:, (cells != MISSING).any(axis=0)]
        filled = Design(np.where(cells == MISSING, 0, cells), labels=labels)
        cells = cells.astype(np.int64)
        cells.flags.writeable = False
        object.__setattr__(self, "array", cells)
        object.__setattr__(self, "size", filled.size)
        object.__setattr__(self, "labels", filled.labels)

    @property
    def observed(self) -> Bools:
        """Which cells were observed."""
        mask: Bools = self.array != MISSING
        return mask

    @property
    def incomplete(self) -> int:
        """How many subjects lack a period."""
        return int(np.count_nonzero(~self.observed.all(axis=0)))

    def with_labels(self, labels: Iterable[str]) -> Observations:
        """The same observations with other names for the treatments, the control's first."""
        return Observations(self.array, labels)

    def in_order(self, labels: Iterable[str]) -> Observations:
        """The same observations with their own labels in another order, the control's first."""
        filled = Design(np.maximum(self.array, 0), labels=self.labels).in_order(labels)
        return Observations(np.where(self.observed, filled.array, MISSING), filled.labels)
