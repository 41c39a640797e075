"""The constructions of the paper's Section 5, all for r0 = n: Lemmas 8 and 9, and the BIB steps.

In a *balanced uniform design* each subject gets every treatment once, each period has every
treatment equally often, and each treatment directly follows every other equally often. A balanced
incomplete block (*BIB*) design is a list of equally large sets of tests, in which every two tests
are together equally often.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from tcdesign.model.arrays import Ints
from tcdesign.model.balance.counting import Constants
from tcdesign.model.encodings.equations import Equations
from tcdesign.model.encodings.layouts import Layer, Layout
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.groups import Group, candidate_groups
from tcdesign.search.balanced.annealing.walker import Stage, anneal
from tcdesign.search.balanced.problem import Problem, Setting
from tcdesign.search.balanced.tactics import Finding, Found, Tactic, Turn, later
from tcdesign.search.balanced.tuning import ANNEALING, PORTFOLIO

from .latin_squares import row_complete_square, williams

_UNIFORM = Stage(blocks=False, order=True, replace_percent=0)
"""Reorders sequences that hold every treatment, to make a balanced uniform design."""
_BIB = Stage(blocks=True, order=False, replace_percent=100, heads_only=True)
"""Replaces tests in the heads, to make a BIB design."""
_SHUFFLE = Stage(blocks=True, order=True, replace_percent=0)
"""Reorders each sequence, last period included, to meet all five conditions."""


def lemma_8(problem: Problem) -> Iterator[Tactic]:
    """For p = t + 1: make a balanced uniform design, and take one treatment as the control."""
    asked = problem.parameters
    if asked.controls == asked.subjects and asked.periods == asked.tests + 1:
        yield from _uniform("lemma-8", asked.periods, asked.subjects, lambda array: array, 1)


def lemma_9(problem: Problem) -> Iterator[Tactic]:
    """For p = t: copy a balanced uniform design t times, with the control for test i in copy i."""
    asked = problem.parameters
    t = asked.tests

    def replace_each(array: Ints) -> Ints:
        return np.hstack([np.where(array == i, 0, array + 1) for i in range(t)])

    if asked.controls == asked.subjects and asked.periods == t and asked.subjects % t**2 == 0:
        yield from _uniform("lemma-9", t, asked.subjects // t, replace_each, 4)


def _uniform(
    method: str, symbols: int, subjects: int, finish: Callable[[Ints], Ints], penalty: float
) -> Iterator[Tactic]:
    """Yield tactics that make a balanced uniform design, and pass it through `finish`.

    Williams's or Higham's squares give the design where they can. Otherwise, for an odd multiple of
    an odd number of symbols, it is searched for.
    """
    array = williams(symbols, subjects)
    if array is None and (square := row_complete_square(symbols)) is not None:
        array = np.tile(square, subjects // symbols)
    if array is not None:
        yield Tactic(method, lambda _: Found(finish(array)), work=1e-6, random=False)
        return
    constants = Constants.of(Parameters(symbols - 1, symbols, subjects, subjects))
    for rank, group in enumerate(uniform_groups(symbols, subjects)):
        run = partial(_anneal_uniform, constants, group, finish)
        weight = penalty * (1 + rank) ** 2
        yield Tactic(method, run, 0.002, group.name, weight, ANNEALING.load_delay, parallel=True)


def uniform_groups(symbols: int, subjects: int) -> list[Group]:
    """List groups under which to search for a balanced uniform design, the largest first.

    They act on all treatments alike, and only their identity fixes a treatment.
    """
    groups = [
        group
        for group in candidate_groups(symbols - 1, move_control=True)
        if subjects % group.order == 0 == symbols % group.order
        and (group.elements[1:] != group.elements[0]).all()
        # A lone base sequence needs a sequenceable group, and no abelian one of odd order is.
        if group.order < subjects or subjects % 2 == 0 or not group.is_abelian
    ]
    return sorted(groups, key=lambda g: -g.order)[: PORTFOLIO.construction_groups]


def _anneal_uniform(
    constants: Constants, group: Group, finish: Callable[[Ints], Ints], turn: Turn
) -> Finding:
    p, count = constants.parameters.periods, constants.parameters.subjects // group.order
    patterns = np.arange(count)[:, None] % p == np.arange(p)
    layout = Layout((Layer(patterns, np.arange(1, p), group.elements),))
    rows = layout.random_rows(turn.rng)
    missed = anneal(Equations(constants, group), layout, rows, _UNIFORM, turn)
    return missed or Found(finish(layout.develop(rows)))


def bib_steps(problem: Problem) -> Iterator[Tactic]:
    """For p < t: follow the paper's three steps from a BIB design.

    1. Find a BIB design on the tests, with blocks of p − 1.
    2. Make p copies of it, with the control put in period k of copy k.
    3. Reorder each sequence until the design is totally balanced.
    """
    asked = problem.parameters
    if asked.controls != asked.subjects or asked.periods >= asked.tests:
        return

    def tactics() -> Iterator[Tactic]:
        for rank, setting in enumerate(problem.settings[: PORTFOLIO.construction_groups]):
            penalty = 8 * setting.hardness**0.5 * (1 + rank)
            yield Tactic("bib-steps", partial(_bib_steps, setting), 0.004, setting.name, penalty)

    yield later(2 * ANNEALING.load_delay, tactics)


def _bib_steps(setting: Setting, turn: Turn) -> Finding:
    system, (layer,) = setting.system, setting.layout.layers
    p, constants = system.periods, system.constants
    # Step 1. Two tests share as many blocks as the times that one follows the other in the design.
    blocks = Layout((Layer(layer.patterns[layer.patterns[:, -1]], layer.pool, layer.images),))
    rows = blocks.random_rows(turn.rng)
    targets = system.targets * constants.test_neighbours // constants.carryover_pairs
    if missed := anneal(system, blocks, rows, _BIB, turn, targets):
        return missed
    # Steps 2 and 3.
    rows = np.vstack([np.insert(rows[:, :-1], k, 0, axis=1) for k in range(p)])
    return anneal(system, setting.layout, rows, _SHUFFLE, turn) or Found(
        setting.layout.develop(rows)
    )
