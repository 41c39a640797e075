"""An unfinished proof as a value: the boxes that are still open, and where each lies in the tree.

A box's *path* lists the splits that lead to it, such as `12:3<` for "variable 12 is at most 3".
Narrowing only removes designs that are no better than the best, so two boxes with the same path
hold the same better designs. That is why the work of separate runs can be joined.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.arrays import Floats, Ints

if TYPE_CHECKING:
    from tcdesign.evaluate.proof.allocations import Allocations

BoxPath = tuple[str, ...]
LOWER, UPPER = "<", ">"
"""The last character of a step of a path. What comes before it names the split."""


class OpenBox(NamedTuple):
    """A box that may yet hold a better design."""

    path: BoxPath
    limits: NDArray[np.integer[Any]]
    """(lower, upper) × variables."""
    bound: float
    """No design in it has a smaller trace."""


def layout_of(space: Allocations) -> str:
    """A digest of what the variables mean. Parts with another layout cannot be taken up."""
    # A user's own model may change and keep its name, so the model matrix is part of it.
    coding = space.model.coding
    digest = hashlib.sha256(" ".join(map(str, coding.atom_weights)).encode())
    for table in space.rows, space.sums, space.box, coding.table, coding.atom_columns:
        digest.update(repr(table.shape).encode() + table.astype("<i8").tobytes())
    return digest.hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class ProofParts:
    """If any design has a smaller trace than `design`, then one of the `open` boxes holds one."""

    layout: str
    design: Ints
    """Subjects × periods."""
    open: tuple[OpenBox, ...]

    @classmethod
    def unbegun(cls, space: Allocations, design: Ints) -> ProofParts:
        """The whole proof, as one box."""
        return cls(layout_of(space), design, (OpenBox((), space.box, 0.0),))

    @property
    def finished(self) -> bool:
        """Whether no box is open, so that the design is optimal."""
        return not self.open

    @property
    def bound(self) -> float | None:
        """The least bound of an open box, if there is one."""
        return min((box.bound for box in self.open), default=None)

    def arrays(self, space: Allocations) -> tuple[Ints, Floats]:
        """The limits and the bounds of the open boxes, as `ProofTree` takes them."""
        if self.layout != layout_of(space):
            raise ValueError("these parts belong to a proof with other variables")
        limits = np.array([box.limits for box in self.open], dtype=np.int64)
        return limits.reshape(-1, *space.box.shape), np.array([box.bound for box in self.open])


def _room(boxes: Iterable[OpenBox]) -> float:
    """A rough measure of how much is left: each split counts as halving its box."""
    return sum(0.5 ** len(box.path) for box in boxes)


def still_open(one: Sequence[OpenBox], other: Sequence[OpenBox]) -> tuple[OpenBox, ...]:
    """What is left to do once two runs are joined: the part of the tree that both left open.

    Where they split a node differently, the run that has less left there is followed.
    """
    joined: list[OpenBox] = []
    stack = [(0, one, other)]
    while stack:
        depth, *runs = stack.pop()
        if not all(runs):  # One run has closed everything below this node.
            continue
        splits = [{box.path[depth][:-1] if box.path[depth:] else None for box in x} for x in runs]
        if splits[0] != splits[1] or None in splits[0]:
            is_unsplit = [None in each for each in splits]
            joined += min(zip(is_unsplit, runs, strict=True), key=lambda x: (x[0], _room(x[1])))[1]
            continue
        for side in LOWER, UPPER:
            below = [[box for box in run if box.path[depth][-1] == side] for run in runs]
            stack.append((depth + 1, below[0], below[1]))
    return tuple(joined)
