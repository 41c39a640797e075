"""The tables that the enumeration's kernel reads."""

from __future__ import annotations

from collections.abc import Callable
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.equations import Equations, allowed_patterns
from tcdesign.model.symmetry.groups import trivial_group

from .kernel import NODE_COLUMNS, TOTALS, CoverTables, Tree

_CHUNK = 10_000
"""The equations are tabulated for this many sequences at a time."""


def _sequences(system: Equations) -> NDArray[np.uint8]:
    """Every sequence that a totally balanced design could use, in dictionary order."""
    parts = []
    for kind in system.kinds:
        tests = list(permutations(range(1, system.tests + 1), system.periods - sum(kind)))
        for pattern in allowed_patterns(kind, system.periods):
            parts.append(np.zeros((len(tests), system.periods), dtype=np.uint8))
            parts[-1][:, ~pattern] = tests
    sequences = np.vstack(parts)
    return sequences[np.lexsort(sequences.T[::-1])]


def cover_tables(constants: Constants, checkpoint: Callable[[], None]) -> CoverTables:
    """Tabulate the balance equations. `checkpoint` is called often, and may raise."""
    tests, periods = constants.parameters.tests, constants.parameters.periods
    system = Equations(constants, trivial_group(tests))
    sequences, parts = _sequences(system), []
    for start in range(0, len(sequences), _CHUNK):
        checkpoint()
        parts.append(system.matrix(sequences[start:][:_CHUNK].astype(np.int64)).astype(np.uint8))
    rows = np.vstack(parts)
    usable = ~rows[:, system.targets == 0].any(axis=1)
    sequences, rows = sequences[usable], rows[usable]

    # Many equations say the same as another, above all when each subject gets every treatment.
    columns = np.packbits(rows, axis=0).T
    keys = [
        (target, column.tobytes()) for target, column in zip(system.targets, columns, strict=True)
    ]
    one_of_each = {key: equation for equation, key in enumerate(keys) if key[0] > 0}
    kept = list(one_of_each.values())
    controls = [kept.index(one_of_each[keys[equation]]) for equation in system.period[:, 0]]
    rows = np.ascontiguousarray(rows[:, kept])
    bits = np.packbits(np.pad(rows, [(0, 0), (0, -len(kept) % 64)]), axis=1, bitorder="little")

    # In a random order, a renaming that rejects a partial design tends to come early.
    renamings = np.array([(0, *each) for each in permutations(range(1, tests + 1))], np.uint8)
    return CoverTables(
        sequences=sequences,
        codes=sequences @ (tests + 1) ** np.arange(periods)[::-1],
        rows=rows,
        masks=np.ascontiguousarray(bits.view("<u8").T, dtype=np.uint64),
        targets=system.targets[kept].astype(np.int32),
        control_equations=np.array(controls),
        renamings=np.random.default_rng(0).permutation(renamings),
    )


def empty_tree(tables: CoverTables, subjects: int) -> Tree:
    """Room for one walk, which `plant` then starts."""
    (sequences, equations), words = tables.rows.shape, len(tables.masks)
    return Tree(
        nodes=np.zeros((subjects, NODE_COLUMNS), dtype=np.int64),
        need=np.zeros((subjects, equations), dtype=np.int32),
        unmet=np.zeros((subjects, words), dtype=np.uint64),
        nearly_met=np.zeros((subjects, words), dtype=np.uint64),
        live=np.zeros(subjects * sequences + 1, dtype=np.uint32),
        chosen=np.zeros(subjects, dtype=np.uint32),
        group=np.arange(len(tables.renamings), dtype=np.uint32),
        supply=np.zeros(equations, dtype=np.int32),
        surplus=np.zeros(sequences, dtype=np.int32),
        images=np.zeros(subjects, dtype=np.uint32),
        totals=np.zeros(TOTALS, dtype=np.int64),
    )
