"""The steps that the block strategies share: pick base blocks, and put them in order."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.orderings import OrderingModel
from tcdesign.search.balanced.annealing.walker import ORDER
from tcdesign.search.balanced.problem import Setting
from tcdesign.search.balanced.tactics import Found, Missed, Retired, Turn

LocalSearch = Callable[..., Missed | None]
"""`walker.anneal` or `neighbourhoods.repair`, which take the same arguments."""


def base_blocks(
    blocks: Ints, orbit: Callable[[Ints], Ints], key: Callable[[list[int]], Iterable[int]] = tuple
) -> Ints | None:
    """Pick one row of `blocks` from each orbit, or return None unless all orbits are full.

    `orbit` returns the images of a row under every element of the group. Two rows are the same
    block if `key` gives the same values for them.
    """

    def keys(rows: Ints) -> list[tuple[int, ...]]:
        return [tuple(key(row)) for row in rows.tolist()]

    names = keys(blocks)
    left, bases = Counter(names), []
    for block, name in zip(blocks, names, strict=True):
        if left[name] > 0:
            bases.append(block)
            left.subtract(keys(orbit(block)))
    return None if any(left.values()) else np.array(bases)


def order_by_search(
    search: LocalSearch, setting: Setting, rows: Ints, turn: Turn
) -> Found | Missed:
    """Reorder the heads of `rows` in place by a local search, to meet conditions (iii) and (iv)."""
    missed = search(setting.system, setting.layout, rows, ORDER, turn)
    return missed or Found(setting.layout.develop(rows))


def order_by_solver(setting: Setting, rows: Ints, turn: Turn) -> Found | Retired | None:
    """Order the heads of `rows` with one CP-SAT model.

    `Retired` means that these blocks have no order under the setting's group, and None that the
    work ran out.
    """
    from tcdesign.search.balanced.cpsat_call import solve

    model = OrderingModel(setting.system, setting.layout, rows, turn.run_control.checkpoint)
    answer = solve(model, turn, lean=True)
    if answer.arrays:
        return Found(answer.arrays[0])
    return Retired() if answer.complete else None
