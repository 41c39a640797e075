"""A large neighbourhood search: at each step, CP-SAT changes many base sequences at once.

A step offers a few changes to each of some random base sequences, and CP-SAT picks the combination
that misses the equations at the least cost. The price of missing an equation rises while it stays
unmet.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.blocks import block_equations
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import Layout
from tcdesign.model.encodings.orderings import order_equations
from tcdesign.model.encodings.repairs import RepairModel
from tcdesign.search.balanced.annealing.walker import Stage
from tcdesign.search.balanced.tactics import Missed, Turn
from tcdesign.search.balanced.tuning import NEIGHBOURHOODS


def other_blocks(row: Ints, pool: Ints) -> Ints:
    """Return the sequences that differ from `row` by one change to its block.

    A change replaces a test by an unused one from `pool`, or exchanges it with the last test.
    """
    places, unused = np.flatnonzero(row), np.setdiff1d(pool, row)
    replaced = np.tile(row, (len(places) * len(unused), 1))
    replaced[np.arange(len(replaced)), places.repeat(len(unused))] = np.tile(unused, len(places))
    earlier = places[:-1] if row[-1] else places[:0]
    exchanged = np.tile(row, (len(earlier), 1))
    exchanged[np.arange(len(earlier)), earlier], exchanged[:, -1] = row[-1], row[earlier]
    return np.vstack([replaced, exchanged])


@cache
def _reorderings(periods: int) -> Ints:
    """Return the permutations of the periods that `other_orders` applies, one in each row."""
    found = set()
    for start, stop in combinations(range(periods - 1), 2):
        first, *middle, last = span = range(start, stop + 1)
        moved = [*middle, last, first], [last, first, *middle]
        for inner in ([last, *middle, first], *moved, span[::-1]):
            found.add((*range(start), *inner, *range(stop + 1, periods)))
    return np.array(sorted(found))


def other_orders(row: Ints) -> Ints:
    """Return the sequences that differ from `row` by one change to the order of its head.

    A change exchanges two cells, moves one cell, or reverses a stretch. No two controls become
    adjacent.
    """
    rows = row[_reorderings(len(row))]
    apart: Ints = rows[(rows[:, 1:] + rows[:, :-1]).all(axis=1) & (rows != row).any(axis=1)]
    return apart


def repair(
    system: Equations,
    layout: Layout,
    rows: Ints,
    stage: Stage,
    turn: Turn,
    targets: Ints | None = None,
) -> Missed | None:
    """Change `rows` in place until they meet the stage's equations, and then return None.

    If the work runs out first, return the nearest miss. The stage is `BLOCKS` or `ORDER`.
    `targets`, if given, is used in place of `system.targets`.
    """
    from tcdesign.search.balanced.cpsat_call import solve

    counted = block_equations(system) if stage.blocks else order_equations(system)
    targets = (system.targets if targets is None else targets)[counted]
    unit = np.gcd.reduce(np.append(layout.weights, targets))
    weights, targets = layout.weights // unit, targets // unit
    pools = [layout.layers[layer].pool for layer in layout.layer_of]
    hits = system.hits(rows)
    sums = np.bincount(hits.ravel(), weights.repeat(hits.shape[1]), len(system.targets))
    lacking = (targets - sums[counted].astype(np.int64)) * (counted > 0)
    prices, nearest, left, step = np.ones_like(targets), len(targets), turn.work, 0
    while lacking.any():
        nearest = min(nearest, int(np.count_nonzero(lacking)))
        if left <= 0:
            return Missed(nearest)
        step += 1
        prices += lacking != 0
        if step % NEIGHBOURHOODS.fade_steps == 0:
            prices = (prices + 1) // 2
        chosen, offers = turn.rng.permutation(len(rows))[: NEIGHBOURHOODS.rows], []
        before = system.matrix(rows[chosen])[:, counted]
        for place, number in enumerate(chosen):
            turn.run_control.checkpoint()
            row = rows[number]
            options = other_blocks(row, pools[number]) if stage.blocks else other_orders(row)
            options = turn.rng.permutation(options)[: NEIGHBOURHOODS.candidates]
            changes = weights[number] * (system.matrix(options)[:, counted] - before[place])
            noise = NEIGHBOURHOODS.noise * prices.mean() * turn.rng.random(len(options))
            best = np.argsort(np.abs(changes - lacking) @ prices + noise)[: NEIGHBOURHOODS.options]
            offers.append((options[best], np.full(len(best), place), changes[best]))
        options, owners, changes = map(np.concatenate, zip(*offers, strict=True))
        model = RepairModel(rows[chosen], options, owners, changes, lacking, prices)
        answer = solve(model, replace(turn, work=NEIGHBOURHOODS.step_work), lean=True, improve=True)
        left -= answer.work + NEIGHBOURHOODS.building_work
        if answer.arrays:
            rows[chosen] = answer.arrays[-1].T
            lacking -= weights[chosen] @ (system.matrix(rows[chosen])[:, counted] - before)
    return None
