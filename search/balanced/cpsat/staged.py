"""CP-SAT in two stages: it chooses the blocks, and then orders them.

Each stage has one model of the whole, which is best where solutions are scarce, and a search of
large neighbourhoods, which is best where the choices are many. Other blocks may have an order where
these have none, so a failure here says nothing of existence.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.encodings.blocks import BlockModel, block_count, draw_blocks
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import Layer, Layout
from tcdesign.model.encodings.orderings import OrderingModel, ordering_model_size
from tcdesign.model.symmetry.groups import Group
from tcdesign.search.balanced.annealing.walker import BLOCKS, ORDER
from tcdesign.search.balanced.blocks import block_group
from tcdesign.search.balanced.constructions.section_5 import uniform_groups
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Missed, Retired, Tactic, Turn, later

from .neighbourhoods import repair

_METHOD = "cp-sat blocks and order"
_FIRST_WORK = 0.3
_MOST_WORK = 20.0
"""For one model. A longer run would gather too many learnt clauses."""
_SHORT_ORBIT_DELAY = 1.0
_DRAWS = 1_500
"""Blocks of each kind that a model chooses among. More slow it by more than they add."""
_FEW_ORBITS = 700
_FEW_ROWS = 24
"""Up to these many orbits of blocks, and base sequences to order, the whole model goes first."""
# CP-SAT does not enforce a memory limit, so models are sized before they are built.
_MOST_EQUATIONS = 3_000
_MOST_ENTRIES = 20_000_000
_MOST_CLAUSES = 400_000


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Tactics with full orbits and, if these take long, with short ones."""
    if problem.parameters.periods > 3:  # a head of two has too few orders
        yield from _tactics(problem.settings, 0.25)
        yield later(_SHORT_ORBIT_DELAY, lambda: _tactics(problem.short_settings, 2))


def _tactics(settings: Sequence[Setting], penalty: float) -> Iterator[Tactic]:
    for rank, setting in enumerate(settings):
        system, layout = setting.system, setting.layout
        equations, hits = len(system.targets), system.periods**2
        blocks = _DRAWS * len(system.kinds) * len(layout.layers)
        entries = blocks * (equations + hits) + len(layout.layer_of) * hits
        if equations <= _MOST_EQUATIONS and entries <= _MOST_ENTRIES:
            weight = penalty * (1 + rank) * setting.hardness
            run = partial(_run, setting)
            yield Tactic(_METHOD, run, _FIRST_WORK, setting.name, weight, parallel=True)


def _run(setting: Setting, turn: Turn) -> Finding:
    """One set of blocks, and one try at its order. In each stage, a second way backs the first."""
    system = setting.system
    blocks = sum(block_count(kind, system.periods, system.tests) for kind in system.kinds)
    choosers = [_choose_blocks, _repair_blocks]
    if blocks > _FEW_ORBITS * system.group.order:
        choosers.reverse()
    rows = next((x for choose in choosers if (x := choose(setting, turn)) is not None), None)
    if rows is None:
        return None
    for order in (_order, _repair_order) if len(rows) <= _FEW_ROWS else (_repair_order, _order):
        finding = order(setting, rows, turn)
        if isinstance(finding, Found):
            return finding
        if isinstance(finding, Retired):  # only these blocks have no order
            break
    return None


def _choose_blocks(setting: Setting, turn: Turn) -> Ints | None:
    from tcdesign.search.balanced.cpsat_call import solve

    system, layout, rng = setting.system, setting.layout, turn.rng
    drawn = [
        np.vstack([draw_blocks(k, system.periods, layer.pool, _DRAWS, rng) for k in system.kinds])
        for layer in layout.layers
    ]
    model = BlockModel(
        system, layout, list(map(rng.permutation, drawn)), turn.run_control.checkpoint
    )
    arrays = solve(model, _capped(turn), lean=True, linear=True).arrays
    return arrays[0].T.copy() if arrays else None


def _repair_blocks(setting: Setting, turn: Turn) -> Ints | None:
    rows = setting.layout.random_rows(turn.rng)
    return None if repair(setting.system, setting.layout, rows, BLOCKS, turn) else rows


def _order(setting: Setting, rows: Ints, turn: Turn) -> Found | Retired | None:
    from tcdesign.search.balanced.cpsat_call import solve

    if ordering_model_size(setting.layout) > _MOST_CLAUSES:
        return None
    model = OrderingModel(setting.system, setting.layout, rows, turn.run_control.checkpoint)
    answer = solve(model, _capped(turn), lean=True)
    if answer.arrays:
        return Found(answer.arrays[0])
    return Retired("no design has this symmetry") if answer.complete else None


def _repair_order(setting: Setting, rows: Ints, turn: Turn) -> Found | Missed:
    system, layout = setting.system, setting.layout
    rows = np.array([_spread(row, turn.rng) for row in rows])
    return repair(system, layout, rows, ORDER, turn) or Found(layout.develop(rows))


def _spread(row: Ints, rng: np.random.Generator) -> Ints:
    """The same block with its head in a random order that keeps the controls apart."""
    tests = rng.permutation(row[:-1][row[:-1] > 0])
    gaps = rng.permutation(len(tests) + (row[-1] > 0))[: len(row) - 1 - len(tests)]
    return np.append(np.insert(tests, gaps, 0), row[-1])


def _capped(turn: Turn) -> Turn:
    return replace(turn, work=min(turn.work, _MOST_WORK))


def larger_groups(problem: Problem) -> Iterator[Tactic]:
    """Large neighbourhoods, with a larger group for the blocks than for their order."""
    asked = problem.parameters
    if (asked.tests + 1) * (asked.tests + asked.periods) <= _MOST_EQUATIONS:
        yield from block_group.tactics(problem, _METHOD, repair)


def moving_the_control(problem: Problem) -> Iterator[Tactic]:
    """p = t + 1 and r0 = n: every block is whole, and a group may take the control for a test."""
    asked = problem.parameters
    if asked.controls == asked.subjects and asked.periods == asked.tests + 1:
        for rank, group in enumerate(uniform_groups(asked.periods, asked.subjects)):
            setting, rows = _whole_blocks(problem, group)
            if group.order > 1 and ordering_model_size(setting.layout) <= _MOST_CLAUSES:
                run = partial(_order, setting, rows)
                yield Tactic("cp-sat ordering", run, _FIRST_WORK, group.name, (1 + rank) ** 2 / 4)


def _whole_blocks(problem: Problem, group: Group) -> tuple[Setting, Ints]:
    """Base sequences that hold every treatment, and end equally often in each orbit."""
    system, symbols = Equations(problem.constants, group), np.arange(group.symbols)
    lasts = np.resize(np.unique(system.symbol_orbits), problem.parameters.subjects // group.order)
    rows = np.array([np.roll(symbols, -1 - last) for last in lasts])
    return Setting(system, Layout((Layer(rows == 0, symbols[1:], group.elements),))), rows
