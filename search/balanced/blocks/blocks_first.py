"""Blocks under a large group first; then their order, from a Latin square or by a search."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import chain, islice

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import full_layout
from tcdesign.model.encodings.orderings import OrderingModel, order_equations, ordering_model_size
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.groups import Group, product_groups
from tcdesign.model.symmetry.subgroups import subgroups
from tcdesign.search.balanced.annealing.walker import ORDER, STEPS_PER_SECOND, cool
from tcdesign.search.balanced.constructions.latin_squares import row_complete_square
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Missed, Retired, Tactic, Turn, later

from .block_sets import HEAD, LAST, BlockSearch

_DELAY = 0.3
_FIRST_WORK = 0.01
_LARGEST_ORDER = 12
"""In multiples of t. Larger groups take long to list, and seldom leave room for a design."""
_MISSED_PER_ERROR = 10
"""Turns the length of a residual, which is about 1 at the least, into the scale of `Missed`."""
_WORST_ERROR = 4
"""A larger error counts as this one, since it may come from one unlucky draw of the orbits."""
_SEARCHES_KEPT = 256
"""Their tables take up to 1 MB each, and a request with many r0 and parts has thousands."""
_ORDERINGS = 3
"""Subgroups tried for each set of blocks."""
_EASY_ORDER, _HOPELESS_ORDER = 120, 600
"""Counts of equations. A swap changes twelve, so among many the walk stalls with some 5% unmet."""
_MOST_CLAUSES = 10_000
"""CP-SAT beats the annealer where the heads are few and have very few good orders."""
_ORDER_SWEEPS = 10
"""How often the first run of an ordering tries each swap."""


def products(problem: Problem, solver: bool = False) -> Iterator[Tactic]:
    """r0 = n: a BIB design on the tests, with p sequences on each block and the control.

    Each of the p symbols comes last once, so the blocks' conditions hold. Where a row-complete
    Latin square of order p is known, it gives the order too.
    """
    asked, constants = problem.parameters, problem.constants
    fisher = constants.controls_per_period >= asked.tests
    if asked.controls == asked.subjects and 3 < asked.periods <= asked.tests and fisher:
        yield later(_DELAY / 3, partial(_block_tactics, problem, True, solver))


def tactics(problem: Problem, solver: bool = False) -> Iterator[Tactic]:
    """Any r0, and no BIB design needed: the blocks of all subjects, each with its last test.

    With `solver`, here and above, CP-SAT also tries to order blocks that are few.
    """
    if problem.parameters.periods > 3:
        yield later(_DELAY, partial(_block_tactics, problem, False, solver))


@lru_cache(maxsize=_SEARCHES_KEPT)
def _block_search(asked: Parameters, group: Group, bib: bool) -> BlockSearch:
    return BlockSearch(Equations(Constants.of(asked), group), bib)


def _block_tactics(problem: Problem, bib: bool, solver: bool) -> Iterator[Tactic]:
    t = problem.parameters.tests
    for group in chain(problem.groups(), product_groups(t)):
        if t / 2 <= group.order <= _LARGEST_ORDER * t:
            search = _block_search(problem.parameters, group, bib)
            # About 1 where only the identity fixes two tests, which makes for the best groups.
            slack = search.equations * group.order / t**2 / (0.5 if bib else 1.5)
            penalty = (1 if bib else 2) * slack**2 * max(1, t / group.order)
            # Full orbits keep the whole group for the order, and for storing the design.
            full = problem.constants.controls_per_period % group.order == 0
            yield _block_tactic(search, bib, solver, penalty / 3 if full else penalty)


def _block_tactic(search: BlockSearch, bib: bool, solver: bool, penalty: float) -> Tactic:
    method, group = "bib-product" if bib else "anneal", search.system.group
    asked, work = search.system.constants.parameters, max(_FIRST_WORK, search.least_work)

    def run(turn: Turn) -> Finding:
        search = _block_search(asked, group, bib)
        if not search.possible:
            return Retired()
        blocks = search.run(turn)
        if isinstance(blocks, float):
            return Missed(int(min(blocks, _WORST_ERROR) ** 0.5 * _MISSED_PER_ERROR))
        constants = search.system.constants
        choices = _full_orbits(blocks, constants, group)
        if bib and (square := row_complete_square(constants.parameters.periods)) is not None:
            return Found(_product(*next(choices), square))
        successors = [_block_tactic(search, bib, solver, 4 * penalty)]
        for setting, bases in islice(choices, _ORDERINGS):
            if len(order_equations(setting.system)) <= _HOPELESS_ORDER:
                marked = _with_each_last(bases) if bib else bases
                successors += _orderings(method, group, setting, marked, solver)
        return Retired(successors=successors)

    return Tactic(method, run, work, f"{group.name} for the blocks", penalty)


def _full_orbits(
    blocks: Ints, constants: Constants, group: Group
) -> Iterator[tuple[Setting, Ints]]:
    """Subgroups that can order the blocks, the largest first, each with a block of every orbit."""
    for subgroup in sorted(subgroups(group), key=lambda subgroup: -subgroup.order):
        if layout := full_layout(constants, subgroup):
            system = Equations(constants, subgroup)
            targets = system.targets[order_equations(system)]
            if not (targets % subgroup.order).any() and len(bases := _bases(blocks, subgroup)):
                yield Setting(system, layout), bases


def _bases(blocks: Ints, group: Group) -> Ints:
    """Blocks whose images under all elements are exactly `blocks`; none if there are no such."""
    left, bases = Counter(map(tuple, blocks.tolist())), []
    for block in list(left):
        while left[block] > 0:
            bases.append(block)
            left.subtract(map(tuple, np.array(block)[group.elements].tolist()))
    return np.array([] if any(left.values()) else bases)


def _product(setting: Setting, bases: Ints, square: Ints) -> Ints:
    symbols = np.array([[0, *np.flatnonzero(block)] for block in bases])
    sequences: Ints = setting.system.group.elements[:, symbols[:, square.T]]
    return sequences.reshape(-1, len(square)).T


def _with_each_last(blocks: Ints) -> Ints:
    """Each block as it is, with the control last, and once with each of its tests last."""
    which, tests = np.nonzero(blocks)
    marked = blocks[which]
    marked[np.arange(len(marked)), tests] = LAST
    return np.vstack([blocks, marked])


def _orderings(
    method: str, group: Group, setting: Setting, bases: Ints, solver: bool
) -> Iterator[Tactic]:
    system, layout = setting.system, setting.layout

    def start(turn: Turn) -> Ints:
        shuffled = bases[turn.rng.permutation(len(bases))]
        return _sequences(shuffled, layout.layers[0].patterns, turn.rng)

    def anneal(turn: Turn) -> Finding:
        rows = start(turn)
        return cool(system, layout, rows, ORDER, turn) or Found(layout.develop(rows))

    def solve_exactly(turn: Turn) -> Finding:
        from tcdesign.search.balanced.cpsat_call import solve

        model = OrderingModel(system, layout, start(turn), turn.run_control.checkpoint)
        solutions = solve(model, turn, lean=True)
        if solutions.arrays:
            return Found(solutions.arrays[0])
        return Retired() if solutions.complete else None

    name = f"{group.name} for the blocks, order {system.group.order} for the sequences"
    work = _ORDER_SWEEPS * len(bases) * system.periods**2 / STEPS_PER_SECOND
    penalty = (len(order_equations(system)) / _EASY_ORDER) ** 2 / 16
    yield Tactic(method, anneal, max(_FIRST_WORK, work), name, penalty, parallel=True)
    if solver and ordering_model_size(layout) <= _MOST_CLAUSES:
        yield Tactic("cp-sat ordering", solve_exactly, _DELAY, name, penalty, _DELAY, parallel=True)


def _sequences(blocks: Ints, patterns: Bools, rng: np.random.Generator) -> Ints:
    """The blocks in a random order, each with the controls of a pattern of its own kind."""
    kinds = 2 * (blocks == HEAD).sum(axis=1) + (blocks == LAST).any(axis=1)
    patterns = patterns[np.argsort(2 * (~patterns[:, :-1]).sum(axis=1) + ~patterns[:, -1])]
    rows = np.zeros(patterns.shape, dtype=np.int64)
    for row, pattern, block in zip(rows, patterns, blocks[np.argsort(kinds)], strict=True):
        head = rng.permutation(np.flatnonzero(block == HEAD))
        row[~pattern] = np.append(head, np.flatnonzero(block == LAST))
    return rows
