"""Where a condition on the order is dropped: find balanced blocks as sets, and then order them.

Blocks can have a large group where whole sequences can have none, as at (t, p, n) = (16, 7, 56).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.steering import Steering
from tcdesign.model.symmetry.groups import Group, trivial_group
from tcdesign.search.balanced.blocks.block_sets import HEAD, LAST
from tcdesign.search.balanced.blocks.set_strategies import block_groups, block_search, missed_by
from tcdesign.search.balanced.problem import Problem
from tcdesign.search.balanced.tactics import Finding, Retired, Tactic, Turn
from tcdesign.search.balanced.tuning import BLOCK_SEARCH

from .annealer import ORDER_ONLY, SteeredAnnealer


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Yield a tactic for each group of the blocks. The parameters must pass all of counting."""
    for search, penalty in block_groups(problem, bib=False):
        group, work = search.system.group, max(BLOCK_SEARCH.first_work, search.least_work)
        run = partial(_find_blocks, problem, group)
        yield Tactic("anneal", run, work, f"{group.name} for the blocks", penalty)


def _find_blocks(problem: Problem, group: Group, turn: Turn) -> Finding:
    search = block_search(problem.parameters, group, False)
    if not search.possible:
        return Retired()
    if isinstance(roles := search.run(turn), float):
        return missed_by(roles)
    run = partial(_ordering(problem, roles).find, ORDER_ONLY)
    name = f"{group.name} for the blocks, and none for their order"
    return Retired(successors=[Tactic("anneal", run, BLOCK_SEARCH.first_work, name, penalty=0.2)])


def _ordering(problem: Problem, roles: Ints) -> SteeredAnnealer:
    """The annealer that orders the heads of these blocks. Each has a role for each treatment."""
    t, p, n = problem.parameters.tests, problem.parameters.periods, problem.parameters.subjects
    lasts = (roles == LAST).argmax(axis=1).tolist()  # 0, the control, if no test is last
    heads = (np.flatnonzero(row == HEAD).tolist() for row in roles)
    blocks = [[last, *head, *[0] * p][:p] for last, head in zip(lasts, heads, strict=True)]
    steering = Steering(None, blocks, [*[[None] * n] * (p - 1), lasts], problem.steering.relax)
    return SteeredAnnealer(problem.parameters, steering, trivial_group(t))
