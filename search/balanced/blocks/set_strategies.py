"""The two strategies that find the blocks as sets under a large group, with `BlockSearch`.

The blocks are then ordered by a row-complete Latin square, or by a search under a subgroup. As in
`block_sets.py`, a block is a row with a role for each treatment.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import chain, islice

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import full_layout
from tcdesign.model.encodings.orderings import order_equations, ordering_model_size
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.groups import Group, product_groups
from tcdesign.model.symmetry.subgroups import subgroups
from tcdesign.search.balanced.annealing.walker import anneal
from tcdesign.search.balanced.constructions.latin_squares import row_complete_square
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Missed, Retired, Tactic, Turn, later
from tcdesign.search.balanced.tuning import ANNEALING, BLOCK_SEARCH

from .block_sets import HEAD, LAST, BlockSearch
from .steps import base_blocks, order_by_search, order_by_solver


def bib_products(problem: Problem, solver: bool = False) -> Iterator[Tactic]:
    """For r0 = n: find a BIB design on the tests, and make p sequences from each of its blocks.

    A balanced incomplete block (BIB) design has every two tests together in equally many blocks.
    The control is added to each block, and each of the p treatments comes last once, which meets
    conditions (i), (ii) and (v). A row-complete Latin square of order p gives the order too, where
    one is known. With `solver`, CP-SAT also tries to order blocks that are few.
    """
    asked, constants = problem.parameters, problem.constants
    # Fisher's inequality: a BIB design has at least as many blocks as tests.
    fisher = constants.controls_per_period >= asked.tests
    if asked.controls == asked.subjects and 3 < asked.periods <= asked.tests and fisher:
        yield later(BLOCK_SEARCH.delay / 3, partial(_block_tactics, problem, True, solver))


def all_blocks(problem: Problem, solver: bool = False) -> Iterator[Tactic]:
    """For any r0: find the blocks of all subjects at once, which needs no BIB design.

    With `solver`, CP-SAT also tries to order blocks that are few.
    """
    if problem.parameters.periods > 3:
        yield later(BLOCK_SEARCH.delay, partial(_block_tactics, problem, False, solver))


@lru_cache(maxsize=BLOCK_SEARCH.cached_searches)
def block_search(asked: Parameters, group: Group, bib: bool) -> BlockSearch:
    """The search for the blocks under one group: for a BIB design, or for all subjects."""
    return BlockSearch(Equations(Constants.of(asked), group), bib)


def missed_by(error: float) -> Missed:
    """The finding of a search for blocks that ended with this squared error."""
    return Missed(int(min(error, BLOCK_SEARCH.worst_error) ** 0.5 * BLOCK_SEARCH.missed_per_error))


def _block_tactics(problem: Problem, bib: bool, solver: bool) -> Iterator[Tactic]:
    for search, penalty in block_groups(problem, bib):
        yield _block_tactic(search, bib, solver, penalty)


def block_groups(problem: Problem, bib: bool) -> Iterator[tuple[BlockSearch, float]]:
    """Yield the search under each group that may suit the blocks, with its penalty."""
    t = problem.parameters.tests
    for group in chain(problem.groups(), product_groups(t)):
        if t / 2 <= group.order <= BLOCK_SEARCH.largest_group * t:
            search = block_search(problem.parameters, group, bib)
            # The best groups are those in which only the identity fixes two tests. They have the
            # fewest equations for their order, and a slack of about 1.
            slack = search.equations * group.order / t**2 / (0.5 if bib else 1.5)
            penalty = (1 if bib else 2) * slack**2 * max(1, t / group.order)
            # With full orbits the whole group can also order the blocks, and store the design.
            full = problem.constants.controls_per_period % group.order == 0
            yield search, penalty / 3 if full else penalty


def _block_tactic(search: BlockSearch, bib: bool, solver: bool, penalty: float) -> Tactic:
    """Return the tactic that looks for blocks under one group.

    Once it has found some, it hands over to tactics that order them, and to a copy of itself with a
    higher penalty that looks for other blocks.
    """
    method, group = "bib-product" if bib else "anneal", search.system.group
    asked, work = (
        search.system.constants.parameters,
        max(BLOCK_SEARCH.first_work, search.least_work),
    )

    def run(turn: Turn) -> Finding:
        # Fetched from the cache on each turn, so that waiting tactics hold no tables in memory.
        search = block_search(asked, group, bib)
        if not search.possible:
            return Retired()
        blocks = search.run(turn)
        if isinstance(blocks, float):
            return missed_by(blocks)
        constants = search.system.constants
        choices = _full_orbits(blocks, constants, group)
        if bib and (square := row_complete_square(constants.parameters.periods)) is not None:
            return Found(_product(*next(choices), square))
        successors = [_block_tactic(search, bib, solver, 4 * penalty)]
        for setting, bases in islice(choices, BLOCK_SEARCH.subgroups_tried):
            if len(order_equations(setting.system)) <= BLOCK_SEARCH.most_order_equations:
                marked = _with_each_last(bases) if bib else bases
                successors += _orderings(method, group, setting, marked, solver)
        return Retired(successors=successors)

    return Tactic(method, run, work, f"{group.name} for the blocks", penalty)


def _full_orbits(
    blocks: Ints, constants: Constants, group: Group
) -> Iterator[tuple[Setting, Ints]]:
    """Yield the setting and base blocks of each subgroup under which all orbits are full.

    The largest subgroups come first. Those under which counting rules out an order are left out.
    """
    for subgroup in sorted(subgroups(group), key=lambda subgroup: -subgroup.order):
        if layout := full_layout(constants, subgroup):
            system = Equations(constants, subgroup)
            targets = system.targets[order_equations(system)]
            if (targets % subgroup.order).any():
                continue
            bases = base_blocks(blocks, partial(np.take, indices=subgroup.elements))
            if bases is not None:
                yield Setting(system, layout), bases


def _product(setting: Setting, bases: Ints, square: Ints) -> Ints:
    """Return the design that runs the Latin square on every block, with the control added."""
    symbols = np.array([[0, *np.flatnonzero(block)] for block in bases])
    sequences: Ints = setting.system.group.elements[:, symbols[:, square.T]]
    return sequences.reshape(-1, len(square)).T


def _with_each_last(blocks: Ints) -> Ints:
    """Return each block once with the control last, and once with each of its tests last."""
    which, tests = np.nonzero(blocks)
    marked = blocks[which]
    marked[np.arange(len(marked)), tests] = LAST
    return np.vstack([blocks, marked])


def _orderings(
    method: str, group: Group, setting: Setting, bases: Ints, solver: bool
) -> Iterator[Tactic]:
    """Yield the tactics that order these base blocks: by annealing, and perhaps by CP-SAT."""
    system, layout = setting.system, setting.layout

    def start(turn: Turn) -> Ints:
        shuffled = bases[turn.rng.permutation(len(bases))]
        return _sequences(shuffled, layout.layers[0].patterns, turn.rng)

    def by_annealing(turn: Turn) -> Finding:
        return order_by_search(anneal, setting, start(turn), turn)

    def by_solver(turn: Turn) -> Finding:
        return order_by_solver(setting, start(turn), turn)

    name = f"{group.name} for the blocks, order {system.group.order} for the sequences"
    work = BLOCK_SEARCH.order_sweeps * len(bases) * system.periods**2 / ANNEALING.steps_per_second
    penalty = (len(order_equations(system)) / BLOCK_SEARCH.easy_order_equations) ** 2 / 16
    yield Tactic(
        method, by_annealing, max(BLOCK_SEARCH.first_work, work), name, penalty, parallel=True
    )
    if solver and ordering_model_size(layout) <= BLOCK_SEARCH.most_solver_clauses:
        work = delay = BLOCK_SEARCH.delay
        yield Tactic("cp-sat ordering", by_solver, work, name, penalty, delay, parallel=True)


def _sequences(blocks: Ints, patterns: Bools, rng: np.random.Generator) -> Ints:
    """Turn blocks into sequences, with the tests of each head in a random order.

    Each block gets its controls from one row of `patterns` that is of the same kind.
    """
    kinds = 2 * (blocks == HEAD).sum(axis=1) + (blocks == LAST).any(axis=1)
    patterns = patterns[np.argsort(2 * (~patterns[:, :-1]).sum(axis=1) + ~patterns[:, -1])]
    rows = np.zeros(patterns.shape, dtype=np.int64)
    for row, pattern, block in zip(rows, patterns, blocks[np.argsort(kinds)], strict=True):
        head = rng.permutation(np.flatnonzero(block == HEAD))
        row[~pattern] = np.append(head, np.flatnonzero(block == LAST))
    return rows
