"""CP-SAT in two stages: it chooses the blocks, and then orders them.

Each stage can be done in two ways. One model of the whole stage is best where solutions are scarce.
A search of large neighbourhoods is best where the choices are many. If one set of blocks has no
order, another set still may, so a failure here never shows that no design exists.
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
from tcdesign.model.encodings.orderings import ordering_model_size
from tcdesign.model.symmetry.groups import Group
from tcdesign.search.balanced.annealing.walker import BLOCKS
from tcdesign.search.balanced.blocks import larger_group
from tcdesign.search.balanced.blocks.steps import order_by_search, order_by_solver
from tcdesign.search.balanced.constructions.section_5 import uniform_groups
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Missed, Retired, Tactic, Turn, later
from tcdesign.search.balanced.tuning import SOLVER

from .neighbourhoods import repair

_METHOD = "cp-sat blocks and order"


def tactics(problem: Problem) -> Iterator[Tactic]:
    """Yield a tactic for each setting with full orbits, and later for those with short orbits."""
    if problem.parameters.periods > 3:  # a head of two has too few orders
        yield from _tactics(problem.settings, 0.25)
        yield later(SOLVER.short_orbit_delay, lambda: _tactics(problem.short_settings, 2))


def _tactics(settings: Sequence[Setting], penalty: float) -> Iterator[Tactic]:
    for rank, setting in enumerate(settings):
        system, layout = setting.system, setting.layout
        equations, hits = len(system.targets), system.periods**2
        blocks = SOLVER.offered_blocks * len(system.kinds) * len(layout.layers)
        entries = blocks * (equations + hits) + len(layout.layer_of) * hits
        if equations <= SOLVER.most_equations and entries <= SOLVER.most_entries:
            weight = penalty * (1 + rank) * setting.hardness
            run = partial(_run, setting)
            yield Tactic(_METHOD, run, SOLVER.stage_first_work, setting.name, weight, parallel=True)


def _run(setting: Setting, turn: Turn) -> Finding:
    """Choose one set of blocks and try to order it. Each stage falls back on its second way."""
    system = setting.system
    blocks = sum(block_count(kind, system.periods, system.tests) for kind in system.kinds)
    choosers = [_choose_blocks, _repair_blocks]
    if blocks > SOLVER.few_block_orbits * system.group.order:
        choosers.reverse()
    rows = next((x for choose in choosers if (x := choose(setting, turn)) is not None), None)
    if rows is None:
        return None
    orderers = [_order, _repair_order]
    if len(rows) > SOLVER.few_base_sequences:
        orderers.reverse()
    for order in orderers:
        finding = order(setting, rows, turn)
        if isinstance(finding, Found):
            return finding
        if isinstance(finding, Retired):  # these blocks have no order, but the next turn's may
            break
    return None


def _choose_blocks(setting: Setting, turn: Turn) -> Ints | None:
    """Choose the base blocks with one block model, or return None."""
    from tcdesign.search.balanced.cpsat_call import solve

    system, layout, rng = setting.system, setting.layout, turn.rng
    drawn = [
        np.vstack(
            [
                draw_blocks(k, system.periods, layer.pool, SOLVER.offered_blocks, rng)
                for k in system.kinds
            ]
        )
        for layer in layout.layers
    ]
    model = BlockModel(
        system, layout, list(map(rng.permutation, drawn)), turn.run_control.checkpoint
    )
    arrays = solve(model, _capped(turn), lean=True, linear=True).arrays
    return arrays[0].T.copy() if arrays else None


def _repair_blocks(setting: Setting, turn: Turn) -> Ints | None:
    """Choose the base blocks by large neighbourhoods, or return None."""
    rows = setting.layout.random_rows(turn.rng)
    return None if repair(setting.system, setting.layout, rows, BLOCKS, turn) else rows


def _order(setting: Setting, rows: Ints, turn: Turn) -> Found | Retired | None:
    """Order the base blocks with one ordering model, if it fits in memory."""
    if ordering_model_size(setting.layout) > SOLVER.most_clauses:
        return None
    finding = order_by_solver(setting, rows, _capped(turn))
    return Retired("no design has this symmetry") if isinstance(finding, Retired) else finding


def _repair_order(setting: Setting, rows: Ints, turn: Turn) -> Found | Missed:
    """Order the base blocks by large neighbourhoods, from a random order."""
    shuffled = np.array([_shuffle_head(row, turn.rng) for row in rows])
    return order_by_search(repair, setting, shuffled, turn)


def _shuffle_head(row: Ints, rng: np.random.Generator) -> Ints:
    """Return the sequence with its head in a random order in which no controls are adjacent."""
    tests = rng.permutation(row[:-1][row[:-1] > 0])
    gaps = rng.permutation(len(tests) + (row[-1] > 0))[: len(row) - 1 - len(tests)]
    return np.append(np.insert(tests, gaps, 0), row[-1])


def _capped(turn: Turn) -> Turn:
    return replace(turn, work=min(turn.work, SOLVER.stage_most_work))


def larger_groups(problem: Problem) -> Iterator[Tactic]:
    """Yield the tactics of `blocks/larger_group.py`, with large neighbourhoods as their search."""
    asked = problem.parameters
    if (asked.tests + 1) * (asked.tests + asked.periods) <= SOLVER.most_equations:
        yield from larger_group.tactics(problem, _METHOD, repair)


def moving_the_control(problem: Problem) -> Iterator[Tactic]:
    """For p = t + 1 and r0 = n: order the blocks under groups that also move the control.

    Every subject then gets every treatment, so there are no blocks to choose, and the conditions
    treat the control like a test.
    """
    asked = problem.parameters
    if asked.controls == asked.subjects and asked.periods == asked.tests + 1:
        for rank, group in enumerate(uniform_groups(asked.periods, asked.subjects)):
            setting, rows = _whole_blocks(problem, group)
            if group.order > 1 and ordering_model_size(setting.layout) <= SOLVER.most_clauses:
                run = partial(_order, setting, rows)
                yield Tactic(
                    "cp-sat ordering", run, SOLVER.stage_first_work, group.name, (1 + rank) ** 2 / 4
                )


def _whole_blocks(problem: Problem, group: Group) -> tuple[Setting, Ints]:
    """Return a setting and base sequences that hold every treatment.

    Their last treatments are spread evenly over the group's orbits.
    """
    system, symbols = Equations(problem.constants, group), np.arange(group.symbols)
    lasts = np.resize(np.unique(system.symbol_orbits), problem.parameters.subjects // group.order)
    rows = np.array([np.roll(symbols, -1 - last) for last in lasts])
    return Setting(system, Layout((Layer(rows == 0, symbols[1:], group.elements),))), rows
