"""What a `ProofTree` tells those who keep a record of it. They cannot change it."""

from __future__ import annotations

from tcdesign.model.arrays import Bools, Floats, Ints

from .allocations import Dual

Symmetries = dict[int, Ints]
"""For the place in a batch of each symmetric box, the numbers of the renamings that keep it."""


class Journal:
    """It ignores every event. A subclass overrides those that it needs."""

    def narrowing(
        self,
        nodes: Ints,
        boxes: Ints,
        solutions: Floats,
        multipliers: Floats,
        ceiling: float,
        symmetries: Symmetries,
    ) -> None:
        """These boxes lose what holds no trace below `ceiling`. `stored` then gives the rest."""

    def splitting(
        self, nodes: Ints, fresh: Ints, variables: Ints, values: Ints, symmetries: Symmetries
    ) -> None:
        """Each node keeps its lower part, and a `fresh` one takes the upper. `stored` follows."""

    def stored(self, nodes: Ints, boxes: Ints, holds: Bools, single: Bools) -> None:
        """The nodes have these boxes. One stays open if it `holds` more than a `single` design."""

    def tied(self, node: int, box: Ints, dual: Dual) -> None:
        """The node is closed, since this U shows that it holds nothing better."""
