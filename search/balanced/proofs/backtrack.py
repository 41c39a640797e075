"""Backtracking on the referee's equations: the second opinion on an exhaustive search.

It shares neither its equations nor its solver with the CP-SAT models or the orderly enumeration.
Where it meets no design, its steps are a certificate (docs/certificates.md).

A *node* is some chosen items, with the *live* ones that may still be added. An *item* is a
sequence or, if the design is to have a group, an orbit of sequences.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import lgamma
from typing import Any

import numpy as np

from tcdesign.evaluate.automorphisms import whole_group
from tcdesign.evaluate.balance.equations import SequenceEquations
from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.design import Design
from tcdesign.model.parameters import Parameters
from tcdesign.model.symmetry.permutations import Generators, orbit_of

from .refutations import fractional_refutation, modular_refutation

MAX_BACKTRACK_SEQUENCES = 60_000
"""The most possible sequences with which backtracking is asked to confirm an exhaustive search."""

Step = dict[str, Any]
"""What was done at one node, as a certificate states it."""

_PARITY_DEPTH = 2
"""Under a group, the parities are always tested down to this depth."""
_NODES_PER_PROGRAMME = 2_000
"""A linear programme is earned by this many nodes."""
_FIRST_CREDIT, _REWARD = 3, 3
"""How many linear programmes may fail at the start, and how many more after each that succeeds."""


def branches(live: Ints, wanted: Ints) -> Iterator[tuple[int, Ints]]:
    """Yield each sequence of `wanted` to use next, with the sequences that stay allowed.

    A branch forbids the sequences of the branches before it, so no design is met twice.
    """
    for row in wanted.tolist():
        yield row, live
        live = live[live != row]


class Backtracking:
    """The search at parameters that pass counting, for designs with the automorphisms `group`.

    `checkpoint` is called often, and may raise.
    """

    def __init__(
        self,
        parameters: Parameters,
        group: Generators = (),
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        self._parameters, self._has_group, self._checkpoint = parameters, bool(group), checkpoint
        equations = SequenceEquations(parameters)
        targets = equations.targets()
        self._names, self._targets = list(targets), np.array(list(targets.values()))
        self._orbits = list(self._items(sorted(map(bytes, equations.sequences())), group))
        column = {name: index for index, name in enumerate(targets)}
        kind = np.int16 if group else np.int8
        self._matrix = np.zeros((len(self._orbits), len(targets)), dtype=kind)
        for row, orbit in zip(self._matrix, self._orbits, strict=True):
            checkpoint()
            for word in orbit:
                row[[column[term] for term in equations.terms(word)]] += 1
        self._number = {orbit[0]: item for item, orbit in enumerate(self._orbits)}
        self._controls = np.array([column[f"control {k + 1}"] for k in range(parameters.periods)])
        most = len(self._orbits) + parameters.periods * parameters.subjects + 1
        self._log_factorial = np.array([lgamma(k + 1) for k in range(most)])
        self._credit = float(_FIRST_CREDIT)

    def _items(self, words: list[bytes], group: Generators) -> Iterator[list[bytes]]:
        """Yield the orbits that n subjects have room for, in the order of their first sequences."""
        seen: set[bytes] = set()
        for word in words:
            if word not in seen:
                self._checkpoint()
                seen.update(orbit := orbit_of(word, group, self._parameters.subjects))
                if len(orbit) <= self._parameters.subjects:
                    yield sorted(orbit)

    def walk(self, first: Bools | None = None) -> Iterator[Ints | Step]:
        """Yield a step for each node or, where the node is a design, its array.

        It meets a design of each isomorphism class. If `first` marks some items, it instead meets
        every design that has one of these.
        """
        need, chosen = self._targets.copy(), list[int]()
        live, stack = np.arange(len(self._matrix)), list[Iterator[tuple[int, Ints]]]()
        may_be_symmetric = [first is None and not self._has_group]
        while True:
            self._checkpoint()
            live, rows = self._fitting(live, need)
            children: Iterator[tuple[int, Ints]] = iter(())
            renamings: Generators = ()
            if not need.any():
                yield np.array([list(word) for item in chosen for word in self._orbits[item]]).T
            elif first is not None and not chosen:
                yield {}
                children = branches(live, live[first[live]])
            elif refutation := self._refutation(rows, need, len(chosen)):
                yield refutation
            else:
                renamings = self._symmetries(chosen, live) if may_be_symmetric[-1] else ()
                equation = self._equation(rows, need, bool(renamings))
                step: Step = {"branch": self._names[equation]}
                if renamings:
                    treatments = self._parameters.tests + 1
                    step["renamings"] = [list(names[:treatments]) for names in renamings]
                yield step
                children = self._branches(live, live[rows[:, equation] > 0], renamings)
            stack.append(children)
            may_be_symmetric.append(bool(renamings))
            while (child := next(stack[-1], None)) is None:
                stack.pop()
                may_be_symmetric.pop()
                if not stack:
                    return
                need += self._matrix[chosen.pop()]
            item, live = child
            chosen.append(item)
            need -= self._matrix[item]

    def _fitting(self, live: Ints, need: Ints) -> tuple[Ints, Ints]:
        """The live items that overshoot no equation, and their rows."""
        rows = self._matrix[live]
        room = np.minimum(need, np.iinfo(rows.dtype).max).astype(rows.dtype)  # quicker to compare
        fits = (rows <= room).all(axis=1)
        return live[fits], rows[fits]

    def starting_in_order(self) -> Bools:
        """The sequences that start with the control, and then have the tests 1, 2, … in turn."""
        rising = bytes(range(1, self._parameters.tests + 1))
        tests = ((word[0], word.replace(b"\0", b"")) for (word,) in self._orbits)
        return np.array([first == 0 and rising.startswith(own) for first, own in tests])

    def _refutation(self, rows: Ints, need: Ints, depth: int) -> Step | None:
        """A step that shows that no sum of these rows is `need`, if one is quickly found."""
        unmet = np.flatnonzero(need)
        if len(starved := np.flatnonzero((need > 0) & ~rows.any(axis=0))):
            return {"branch": self._names[starved[0]]}
        # With more items than equations the parities nearly always fit, and cost more to test.
        is_due = len(rows) <= len(need) or (self._has_group and depth <= _PARITY_DEPTH)
        if is_due and (found := modular_refutation(rows[:, unmet], need[unmet])):
            return {"multipliers": self._named(unmet, found[0]), "modulus": found[1]}
        self._credit += 1 / _NODES_PER_PROGRAMME
        if self._credit >= 1 and len(rows) > len(unmet) and (depth or self._has_group):
            multipliers = fractional_refutation(rows[:, unmet], need[unmet])
            self._credit += -1 if multipliers is None else _REWARD
            if multipliers is not None:
                return {"multipliers": self._named(unmet, multipliers)}
        return None

    def _named(self, equations: Ints, multipliers: Sequence[int]) -> dict[str, int]:
        pairs = zip(equations.tolist(), multipliers, strict=True)
        return {self._names[equation]: value for equation, value in pairs if value}

    def _symmetries(self, chosen: list[int], live: Ints) -> Generators:
        """Renamings of the tests that change neither the chosen sequences nor the live ones."""
        t, p = self._parameters.tests, self._parameters.periods
        subjects = [[0] * p, *(list(self._orbits[item][0]) for item in chosen)]
        words = {self._orbits[item][0] for item in live.tolist()}
        generators = whole_group(Design(np.array(subjects).T, t))[0]
        return tuple(x for x in generators if all(word.translate(x) in words for word in words))

    def _equation(self, rows: Ints, need: Ints, is_symmetric: bool) -> int:
        """The unmet equation on which to branch."""
        # The control's equations name no test, so their subjects leave the most symmetry.
        if is_symmetric and need[self._controls].any():
            return int(self._controls[(need[self._controls] > 0).argmax()])
        # Otherwise it is the one that has the fewest ways to be met.
        unmet, log_factorial = np.flatnonzero(need), self._log_factorial
        supply = np.count_nonzero(rows, axis=0)[unmet]
        picks = -(-need[unmet] * supply // rows.sum(axis=0)[unmet])
        ways = log_factorial[supply - 1 + picks] - log_factorial[supply - 1] - log_factorial[picks]
        return int(unmet[np.argmin(ways.round(6))])

    def _branches(
        self, live: Ints, wanted: Ints, renamings: Generators
    ) -> Iterator[tuple[int, Ints]]:
        """Like `branches`, but a branch also forbids all the renamings of its sequence."""
        if not renamings:
            yield from branches(live, wanted)
            return
        is_live = np.zeros(len(self._orbits), dtype=np.bool_)
        is_live[live] = True
        for item in wanted.tolist():
            if is_live[item]:
                yield item, np.flatnonzero(is_live)
                twins = orbit_of(self._orbits[item][0], renamings, len(live))
                is_live[[self._number[word] for word in twins]] = False


def backtrack(
    parameters: Parameters,
    checkpoint: Callable[[], None] = lambda: None,
    *,
    up_to_renaming: bool = False,
) -> Iterator[Ints | None]:
    """Yield each totally balanced design in which some subject starts with 0 and gets 1, 2, ….

    That subject has its tests in rising order, and renaming the tests gives every design such a
    subject. `up_to_renaming`, it yields only some design of each isomorphism class, which is far
    quicker where there is none. None is yielded at each other node, so that a caller can pause.
    """
    search = Backtracking(parameters, checkpoint=checkpoint)
    for node in search.walk(None if up_to_renaming else search.starting_in_order()):
        yield None if isinstance(node, dict) else node
