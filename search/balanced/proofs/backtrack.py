"""Backtracking on the referee's equations: the second opinion on an exhaustive search.

This search shares neither its equations nor its solver with the CP-SAT models.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import lgamma

import numpy as np

from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.parameters import Parameters

MAX_BACKTRACK_SEQUENCES = 60_000
"""The most possible sequences with which backtracking is asked to confirm an exhaustive search."""


def parities_fit(table: Bools, need: Ints) -> bool:
    """Whether some rows of `table` add up to `need` modulo 2, which any exact solution must do."""
    basis: dict[int, int] = {}
    for row in np.packbits(np.vstack([table, need % 2 == 1]), axis=1):
        rest = int.from_bytes(row.tobytes())
        while pivot := basis.get(rest.bit_length()):
            rest ^= pivot
        basis[rest.bit_length()] = rest
    return rest == 0


def branches(live: Ints, wanted: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each sequence of `wanted` to use next, with the sequences that stay allowed.

    A branch forbids the sequences of the branches before it, so no design is met twice.
    """
    for row in wanted.tolist():
        yield row, live
        live = live[live != row]


def backtrack(
    parameters: Parameters, checkpoint: Callable[[], None] = lambda: None
) -> Iterator[Ints | None]:
    """Yield each totally balanced design in which some subject starts with 0 and gets 1, 2, ….

    That subject has its tests in rising order, and renaming the tests gives every design such a
    subject. None is also yielded at each node of the search, so that a caller can pause.
    `checkpoint` is called often, and may raise.
    """
    equations = SequenceEquations(parameters)
    targets = equations.targets()
    column = {name: index for index, name in enumerate(targets)}
    sequences = list(equations.sequences())
    matrix = np.zeros((len(sequences), len(targets)), dtype=np.bool_)
    first = np.zeros(len(sequences), dtype=np.bool_)
    for row, sequence in enumerate(sequences):
        checkpoint()
        matrix[row, [column[term] for term in equations.terms(sequence)]] = True
        tests = [i for i in sequence if i]
        first[row] = sequence[0] == 0 and tests == list(range(1, len(tests) + 1))

    need = np.array(list(targets.values()))
    log_factorial = np.array([lgamma(k + 1) for k in range(len(sequences) + need.max())])
    chosen: list[int] = []
    stack = [branches(np.arange(len(sequences)), np.flatnonzero(first))]
    while stack:
        checkpoint()
        yield None
        if len(chosen) == len(stack):
            need += matrix[chosen.pop()]
        if (branch := next(stack[-1], None)) is None:
            stack.pop()
            continue
        row, live = branch
        chosen.append(row)
        need -= matrix[row]
        if need.min() < 0:
            continue
        if not need.any():
            yield np.array([sequences[i] for i in chosen]).T
            continue
        live = live[~matrix[live][:, need == 0].any(axis=1)]
        table = matrix[live]
        unmet = np.flatnonzero(need)
        spare, wanted = table.sum(axis=0)[unmet] - 1, need[unmet]
        # With more sequences than equations the parities nearly always fit, and cost more to test.
        if spare.min() < 0 or (len(live) <= len(need) and not parities_fit(table, need)):
            continue
        # Branch on the equation that has the fewest ways to be met by the sequences still allowed.
        ways = log_factorial[spare + wanted] - log_factorial[spare] - log_factorial[wanted]
        stack.append(branches(live, live[table[:, unmet[np.argmin(ways.round(6))]]]))
