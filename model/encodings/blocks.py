"""The block model (Kramer–Mesner): an integer variable counts the uses of each orbit of blocks.

A *block* is a sequence whose head has no order yet: it says only which treatments come before the
last period, and which one comes last. Here it is written as a sequence with the head's controls
first. Conditions (i), (ii) and (v) depend only on the blocks, and there are up to (p − 1)! times
fewer blocks than sequences.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from math import comb
from typing import TYPE_CHECKING

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Kind

from .equations import Equations
from .layouts import Layout
from .orbits import add_equations, most_copies

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import IntVar


def block_equations(system: Equations) -> Ints:
    """Return the numbers of the equations that the blocks must meet, whatever their order.

    The tables `together` and `kind_count` are left out, since the other equations imply them.
    """
    tables = (system.head, system.last, system.single)
    return np.setdiff1d(np.concatenate([table.ravel() for table in tables]), [0])


def block_count(kind: Kind, periods: int, tests: int) -> int:
    """Count the different blocks that a subject of this kind can have, given `tests` tests."""
    size = periods - sum(kind)
    return comb(tests, size) * (1 if kind.last else size)


def draw_blocks(kind: Kind, periods: int, pool: Ints, most: int, rng: np.random.Generator) -> Ints:
    """Return blocks of this kind on the tests in `pool`, one in each row.

    These are all such blocks if there are at most `most`, and otherwise `most` random ones.
    """
    size = periods - sum(kind)
    if block_count(kind, periods, len(pool)) > most:
        tests = rng.permuted(np.tile(pool, (most, 1)), axis=1)[:, :size]
    else:
        sets = np.array(list(combinations(pool.tolist(), size)), dtype=np.int64).reshape(-1, size)
        tests = np.vstack([np.roll(sets, k, axis=1) for k in range(1 if kind.last else size)])
    return np.pad(tests, ((0, 0), (kind.head, kind.last)))


class BlockModel:
    """The CP-SAT model that chooses a block for each base sequence of a layout.

    `offered` has one array for each layer, with the blocks that this layer may use.
    """

    def __init__(
        self,
        system: Equations,
        layout: Layout,
        offered: Sequence[Ints],
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        from ortools.sat.python import cp_model

        counted, kinds = block_equations(system), len(system.kinds)
        blocks = np.vstack(offered)
        layer_of = np.repeat(np.arange(len(offered)), list(map(len, offered)))
        lengths = np.array([len(layer.images) for layer in layout.layers])[layer_of]
        patterns = np.vstack([layer.patterns for layer in layout.layers])
        # One more equation for each layer and kind counts its base sequences.
        quotas = np.eye(len(offered) * kinds, dtype=np.int64)
        wanted = quotas[kinds * layout.layer_of + system.kind_of(1 - patterns.astype(np.int64))]
        own = quotas[kinds * layer_of + system.kind_of(blocks)]
        matrix = np.hstack([system.matrix(blocks)[:, counted] * lengths[:, None], own])
        targets = np.append(system.targets[counted], wanted.sum(axis=0))
        # Blocks with equal coefficients, such as those of one orbit, need only one variable.
        first = np.sort(np.unique(matrix, axis=0, return_index=True)[1])
        kept = first[(matrix[first] <= targets).all(axis=1)]
        self._blocks, matrix = blocks[kept], matrix[kept]
        most = most_copies(matrix, targets)
        self.model = cp_model.CpModel()
        self.variables: list[IntVar] = [self.model.new_int_var(0, x, "") for x in most.tolist()]
        # Divide each equation by its common factor, since the solver runs without presolve.
        common = np.maximum(np.gcd.reduce(np.vstack([matrix, targets])), 1)
        add_equations(self.model, self.variables, matrix // common, targets // common, checkpoint)

    def design(self, values: Ints) -> Ints:
        """The chosen blocks, layer by layer, as periods × base sequences."""
        return np.repeat(self._blocks, values, axis=0).T
