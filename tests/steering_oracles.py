"""Every design of a tiny size, judged from the paper's definitions, for many designs at once."""

from functools import cache
from itertools import chain, combinations_with_replacement, permutations, product

import numpy as np

CONDITIONS = ["direct-blocks", "carryover-blocks", "neighbours", "periods", "cross"]


def _families(designs, t):
    """For each condition: which designs keep its rules on single subjects, and its equal counts.

    `designs` is designs × subjects × periods.
    """
    n = designs.shape[1]
    cells = (designs[..., None] == np.arange(t + 1)).astype(np.int8)
    whole, head = cells.sum(axis=2, dtype=np.int8), cells[:, :, :-1].sum(axis=2, dtype=np.int8)
    differ, upper = ~np.eye(t, dtype=bool), np.triu(np.ones((t, t), dtype=bool), 1)

    def pairs(left, right):
        return np.einsum("dui,duj->dij", left.astype(np.int8), right.astype(np.int8))

    def among_fewest(controls_of, tests_of):
        controls = controls_of[..., 0]
        fewest = controls == (controls.sum(axis=1) // n)[:, None]
        return (tests_of & fewest[..., None]).sum(axis=1)

    def blocks(counts):
        tests = counts[..., 1:]
        rules = (tests.max(axis=(1, 2)) <= 1) & (np.ptp(counts[..., 0], axis=1) <= 1)
        return rules, [
            tests.sum(axis=1),
            pairs(tests, tests)[:, upper],
            among_fewest(counts, tests > 0),
        ]

    steps = sum(pairs(cells[:, :, k], cells[:, :, k + 1]) for k in range(designs.shape[2] - 1))
    periods, free = cells.sum(axis=1), np.ones(len(designs), dtype=bool)
    once, once_early = whole[..., 1:] == 1, head[..., 1:] == 1
    cross = pairs(once_early, once)[:, differ]
    return [
        blocks(whole),
        blocks(head),
        (
            np.einsum("dii->d", steps) == 0,
            [steps[:, 1:, 1:][:, differ], steps[:, 0, 1:], steps[:, 1:, 0]],
        ),
        (free, [periods[..., 1:].reshape(len(designs), -1), periods[..., 0]]),
        (free, [cross, among_fewest(head, once), among_fewest(whole, once_early)]),
    ]


def imbalances(designs, t):
    """[design, condition]: how far its counts are from their medians; 1000 if it breaks a rule."""
    columns = []
    for rules, families in _families(np.asarray(designs), t):
        middles = (np.sort(x, axis=1)[:, x.shape[1] // 2, None] for x in families)
        total = sum(
            abs(x - middle).sum(axis=1) for x, middle in zip(families, middles, strict=True)
        )
        columns.append(np.where(rules, total, 1000))
    return np.column_stack(columns)


@cache
def every_design(t, p, n, distinct_tests=False):
    """Every multiset of n sequences that holds the control and a test, with its `imbalances`."""
    sequences = list(product(range(t + 1), repeat=p))
    if distinct_tests:
        sequences = [x for x in sequences if len(set(x) - {0}) == p - x.count(0)]
    picks = chain.from_iterable(combinations_with_replacement(range(len(sequences)), n))
    designs = np.array(sequences, dtype=np.int8)[np.fromiter(picks, np.int16).reshape(-1, n)]
    designs = designs[(designs == 0).any(axis=(1, 2)) & designs.any(axis=(1, 2))]
    return designs, np.vstack([imbalances(x, t) for x in np.array_split(designs, 16)])


def meets_restrictions(design, generators, blocks, columns):
    """Whether a design, as a list of sequences, has these automorphisms, blocks and given cells."""
    if any(sorted([g[x] for x in row] for row in design) != sorted(design) for g in generators):
        return False
    if blocks and sorted(map(sorted, design)) != sorted(map(sorted, blocks)):
        return False
    return any(
        (not blocks or all(sorted(a) == sorted(b) for a, b in zip(order, blocks, strict=True)))
        and all(
            given in (None, cell)
            for row, column in zip(order, columns or order, strict=True)
            for cell, given in zip(row, column, strict=True)
        )
        for order in permutations(design)
    )


def restricted(designs, generators, blocks, columns):
    """Mark the designs that `meets_restrictions` accepts, after quick tests that most fail."""
    digits = 8 ** np.arange(designs.shape[2])
    keep = np.ones(len(designs), dtype=bool)
    for generator in generators:
        images = np.sort(np.array(generator)[designs] @ digits)
        keep &= (images == np.sort(designs @ digits)).all(axis=1)
    if blocks:
        keep &= (np.sort(np.sort(designs) @ digits) == np.sort(np.sort(blocks) @ digits)).all(
            axis=1
        )
    for column in columns or ():
        given = [k for k, cell in enumerate(column) if cell is not None]
        keep &= (designs[:, :, given] == [column[k] for k in given]).all(axis=2).any(axis=1)
    return np.flatnonzero(keep)
