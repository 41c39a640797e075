"""A question's designs as whole-number points, and their traces in exact arithmetic.

A design is its *counts*: the subjects on each listed sequence. A *sum* is a whole-number
combination of the counts, such as the replication of the control. The counts, and after them the
sums, are the *variables*. A *box* is a lower and an upper limit for each variable.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import permutations
from math import lcm
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from tcdesign.evaluate.alike_tests import alike_tests
from tcdesign.evaluate.variance.exact import atom_matrix, whole_weights
from tcdesign.evaluate.variance.floating import LinearModel
from tcdesign.evaluate.variance.information import as_fraction
from tcdesign.evaluate.variance.period_weights import expected_weights
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.design import Design
from tcdesign.model.question import Question

Fractions = tuple[tuple[Fraction, ...], ...]

_MOST_RENAMED = 6
"""The most alike tests whose symmetry is used. Every renaming is listed, and six tests have 720."""
_MOST_REMEMBERED = 256
"""How many exact solutions are cached. A few designs that tie are asked for thousands of times."""
_LARGEST_DENOMINATOR, _NEARLY_WHOLE = 10**4, 0.1
"""`dual_near` rounds an M only if its denominator is at most the first of these, and each scaled
entry is within the second of a whole number. They affect speed, never a result.
"""


@dataclass(frozen=True)
class Dual:
    """A rational matrix U, which gives a lower bound, and tr K′U: the trace of a design with MU =
    K.
    """

    trace: Fraction
    solution: Any
    gains: dict[int, Any] = field(default_factory=dict, compare=False, kw_only=True)
    """tr U′Xₛ′WXₛU for the sequences s that were asked for so far."""


@dataclass(frozen=True)
class Solved(Dual):
    """An estimable design, with its exact trace and a U that has MU = K."""

    counts: Ints


def proof_sequences(question: Question, most: int) -> Ints | None:
    """The allowed sequences and those of enrolled subjects; None if over `most` are allowed."""
    if (rows := question.sequences.listed(most)) is None:
        return None
    return np.unique(np.vstack([rows, question.enrolled]), axis=0)


class Allocations:
    """Every design of a question, as counts on the sequences `rows`, from `proof_sequences`.

    Each row of `wanted` holds the coefficients of a further sum that the search may branch on.
    Traces are the evaluator's, which rounds a W with very long fractions, unless `unrounded`.
    """

    def __init__(
        self, question: Question, rows: Ints, wanted: Ints, unrounded: bool = False
    ) -> None:
        own = proof_sequences(question, len(rows))
        if own is None or not np.array_equal(rows, own):
            raise ValueError("these are not the question's sequences")
        self.question, self.rows, self.model = question, rows, LinearModel(question)
        self._index = {tuple(row): i for i, row in enumerate(rows.tolist())}
        n, held = question.size.subjects, question.tallies(rows).T
        every = np.vstack([np.ones(len(rows), dtype=np.int64), held, wanted]).astype(np.int64)
        self.sums, place = np.unique(every, axis=0, return_inverse=True)
        self.total = int(place.flat[0])
        """The index of the sum that counts all the subjects."""
        limits = n * np.array([self.sums.min(axis=1), self.sums.max(axis=1)])
        tallies = place.ravel()[1 : 1 + len(held)]
        required = -question.tally_totals(rows[:0])
        np.maximum.at(limits[0], tallies, required)
        np.minimum.at(limits[1], tallies, required)
        enrolled = self.counts(question.enrolled)
        most = enrolled + (n - enrolled.sum()) * question.sequences.allows(rows)
        self.box: Ints = np.hstack([[enrolled, most], limits])
        """The box that holds every design."""
        self.limit_type = np.min_scalar_type(-int(np.abs(self.box).max()) - 1)
        """The narrowest type that holds every limit of a box."""
        names, renamings = zip(*self._renamings(enrolled), strict=True)
        self.renamings = np.array(renamings)
        """A group of permutations of the variables that change neither rules nor trace."""
        self.names = np.array(names)
        """[renaming, treatment]: the treatment's new name."""
        assumptions = question.assumptions
        expected = expected_weights(assumptions, question.size.periods)
        whole, scale, _ = whole_weights(expected, assumptions.icc is None, unrounded)
        self._weights = fmpq_mat(fmpz_mat(whole.tolist())) / scale
        self._contrasts = fmpq_mat(self.model.contrasts.astype(np.int64).tolist())
        self.solves = 0
        """How many designs have been solved: a measure of work."""
        self._solved: dict[bytes, Solved | None] = {}
        self._atoms, self._informations = atom_matrix(self.model.coding), dict[int, Any]()
        self._denominator = (
            scale * lcm(*(x.denominator for x in self.model.coding.atom_weights)) ** 2
        )
        """A common denominator of the entries of every design's M."""
        self._duals: dict[bytes, Dual | None] = {}

    def counts(self, subjects: Ints) -> Ints:
        """The counts of a design that is given as subjects × periods."""
        listed = np.array([self._index[tuple(row)] for row in subjects.tolist()], dtype=np.int64)
        return np.bincount(listed, minlength=len(self.rows))

    def subjects(self, counts: Ints) -> Ints:
        """The inverse of `counts`."""
        return np.repeat(self.rows, counts, axis=0)

    def _renamings(self, enrolled: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Each renaming of alike tests that keeps the question, and what it does to variables."""
        alike = list(alike_tests(self.question)[:_MOST_RENAMED])
        sums = {row.tobytes(): len(self.rows) + j for j, row in enumerate(self.sums)}
        for order in permutations(alike):
            names = np.arange(self.question.size.tests + 1)
            names[alike] = order
            renamed = names[self.rows]
            back = np.lexsort(renamed.T[::-1])
            if (renamed[back] != self.rows).any() or (enrolled[back] != enrolled).any():
                continue
            # Where the counts c have the sum row[back], the renamed counts have the sum `row`.
            images = [sums.get(row.tobytes(), -1) for row in self.sums[:, back]]
            if min(images) >= 0:
                yield names, np.append(np.argsort(back), images)

    def _information(self, sequence: int) -> Any:
        if sequence not in self._informations:
            atoms = self.model.coding.atoms(self.rows[[sequence]])[0]
            cells = [np.bincount(x, minlength=self._atoms.nrows()).tolist() for x in atoms]
            matrix = fmpz_mat(cells) * self._atoms
            self._informations[sequence] = matrix.transpose() * self._weights * matrix
        return self._informations[sequence]

    def solve(self, counts: Ints) -> Solved | None:
        """Score a design exactly. None if the counts break a rule, or are not estimable."""
        if (key := counts.astype(np.int64).tobytes()) not in self._solved:
            if len(self._solved) == _MOST_REMEMBERED:
                self._solved.clear()
            self._solved[key] = self._solve(counts.astype(np.int64))
        return self._solved[key]

    def _solve(self, counts: Ints) -> Solved | None:
        size, width = self.question.size, self.model.width
        self.solves += 1
        if counts.min() < 0 or counts.sum() != size.subjects:
            return None
        if not self.question.admits(Design(self.subjects(counts).T, size.tests)):
            return None
        information = fmpq_mat(width, width)
        for sequence in np.flatnonzero(counts).tolist():
            information += self._information(sequence) * int(counts[sequence])
        dual = self._solving(information)
        return None if dual is None else Solved(dual.trace, dual.solution, counts)

    def _solving(self, information: Any) -> Dual | None:
        """A U with MU = K for this M; None if the contrasts are not estimable."""
        width = self.model.width
        sides = zip(information.tolist(), self._contrasts.tolist(), strict=True)
        reduced, rank = fmpq_mat([left + right for left, right in sides]).rref()
        solution = [[0] * self._contrasts.ncols()] * width
        for row in reduced.tolist()[:rank]:
            if (pivot := _pivot(row)) >= width:
                return None
            solution[pivot] = row[width:]
        exact = fmpq_mat(solution)
        return Dual(as_fraction(_inner(self._contrasts, exact)), exact)

    def dual_near(self, information: Floats) -> Dual | None:
        """Round a floating-point M to one that whole counts could have, and return its U.

        None if M is not near such a matrix.
        """
        if self._denominator > _LARGEST_DENOMINATOR:
            return None
        whole = np.rint(scaled := information * self._denominator)
        if not (np.abs(scaled - whole) < _NEARLY_WHOLE).all():
            return None
        if (key := (whole := whole.astype(np.int64)).tobytes()) not in self._duals:
            if len(self._duals) == _MOST_REMEMBERED:
                self._duals.clear()
            self.solves += 1
            self._duals[key] = self._solving(fmpq_mat(whole.tolist()) / self._denominator)
        return self._duals[key]

    def dual(self, rows: Fractions) -> Dual:
        """The `Dual` of a U that is given as fractions, effects × contrasts."""
        exact = fmpq_mat([[fmpq(*x.as_integer_ratio()) for x in row] for row in rows])
        return Dual(as_fraction(_inner(self._contrasts, exact)), exact)

    def gain(self, dual: Dual, sequence: int) -> Any:
        """What a subject on this sequence adds to tr U′MU, as a FLINT fraction."""
        if sequence not in dual.gains:
            moved = self._information(sequence) * dual.solution
            dual.gains[sequence] = _inner(dual.solution, moved)
        return dual.gains[sequence]

    def is_no_worse(self, dual: Dual, box: Ints) -> bool:
        """Whether U shows, exactly, that the box holds no trace below tr K′U.

        It does if the box's equations make tr U′MU a constant that is at most tr K′U.
        """
        count, (low, high) = len(self.rows), box.astype(np.int64)
        free = np.flatnonzero(low[:count] < high[:count])
        fixed = np.where(low[:count] < high[:count], 0, low[:count])
        held = low[count:] == high[count:]
        sides = low[count:][held] - self.sums[held] @ fixed
        equations = np.column_stack([self.sums[held][:, free], -sides])
        reduced, rank = fmpq_mat(fmpz_mat(equations.tolist())).rref()
        constant = sum(self.gain(dual, s) * int(fixed[s]) for s in np.flatnonzero(fixed).tolist())
        form = [*(self.gain(dual, s) for s in free.tolist()), constant]
        pivots = [-1]
        for row in range(rank):
            pivots.append(next(j for j in range(pivots[-1] + 1, len(form)) if reduced[row, j]))
        if pivots[-1] == len(free):  # the equations have no solution
            return True
        multiples = [form[pivot] for pivot in pivots[1:]] + [0] * (reduced.nrows() - rank)
        form = (fmpq_mat([form]) - fmpq_mat(1, len(multiples), multiples) * reduced).entries()
        return not any(form[:-1]) and bool(form[-1] <= _inner(self._contrasts, dual.solution))


def _pivot(row: list[Any]) -> int:
    return next(i for i, entry in enumerate(row) if entry)


def _inner(one: Any, other: Any) -> Any:
    product = one.transpose() * other
    return sum(product[i, i] for i in range(product.nrows()))
