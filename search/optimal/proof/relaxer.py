"""Solve boxes with the kernel, and turn its answers into advice in the referee's columns."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tcdesign.evaluate.proof.allocations import Allocations, Fractions
from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import bind_arguments

_LARGEST_DENOMINATOR, _ACCURACY = 2_000, 1e-6
"""An entry of U is taken for a fraction if one with such a denominator lies this near to it."""


class Advice(NamedTuple):
    """For each of some boxes: duals that bound it, and its best fractional design."""

    solutions: Floats
    """[box, effect, contrast]: the matrix U."""
    multipliers: Floats
    """[box, sum]: the Lagrange multiplier λ of each sum."""
    values: Floats
    """[box, variable]: the counts of the fractional design, and then its sums."""
    freedoms: Floats
    """[box, variable]: f, where moving the variable by d costs about d²/2f. 0 if it is whole."""
    multiplications: Ints
    """[box]: roughly how many the kernel made, as a measure of its work."""


class Relaxer:
    """Solves boxes, in a basis with no redundant effects in which the uniform design has M = I."""

    def __init__(self, space: Allocations) -> None:
        self._subjects, self._sums = space.question.size.subjects, space.sums.astype(np.float64)
        informations = space.model.informations(space.rows)
        scales, axes = np.linalg.eigh(informations.mean(axis=0) * self._subjects)
        kept = scales > 1e-11 * scales.max()
        self._basis = axes[:, kept] / np.sqrt(scales[kept])
        self._informations = self._basis.T @ informations @ self._basis
        # All pairs of treatments need no more columns than there are tests.
        left, sizes, right = np.linalg.svd(self._basis.T @ space.model.contrasts, False)
        kept = sizes > 1e-9 * sizes.max()
        self._contrasts, self._back = left[:, kept] * sizes[kept], right[kept]
        self._referee_contrasts = space.model.contrasts
        self._needed: list[int] = []
        """A largest set of effects of which none is redundant."""
        for effect in range(len(self._basis)):
            rank = np.linalg.matrix_rank(self._basis[[*self._needed, effect]], 1e-9)
            if rank > len(self._needed):
                self._needed.append(effect)

    def informations(self, counts: Floats | Ints) -> Floats:
        """M for each row of counts."""
        return np.tensordot(counts, self._informations, 1)

    def traces(self, informations: Floats) -> Floats:
        """The trace for each information matrix. A small ridge makes each slightly too low."""
        ridged = informations + 1e-10 * np.eye(len(self._contrasts))
        solutions = np.linalg.solve(ridged, self._contrasts[None])
        traces: Floats = (solutions * self._contrasts).sum(axis=(1, 2))
        return traces

    def in_fractions(self, solution: Floats, trace: float) -> Fractions | None:
        """The U of an advice, with tr K′U = `trace`, if its entries seem to be simple fractions.

        The rows of the redundant effects are first made 0, as the entries are arbitrary otherwise.
        """
        if not (reach := (solution * self._referee_contrasts).sum()) > 0:
            return None
        plain = np.zeros_like(solution)
        sides = self._basis.T @ solution * (trace / reach)
        plain[self._needed] = np.linalg.lstsq(self._basis[self._needed].T, sides)[0]
        rows = []
        for row in plain:
            rows.append(tuple(Fraction(x).limit_denominator(_LARGEST_DENOMINATOR) for x in row))
            if np.abs(row - np.array(rows[-1], dtype=np.float64)).max() > _ACCURACY:
                return None
        return tuple(rows)

    def advise(self, boxes: Ints, best: float, checkpoint: Callable[[], None]) -> Advice:
        """Solve each box until it is cut, or is plainly below the trace `best`."""
        from .kernel import relax
        from .newton import COLUMNS

        (width, columns), variables = self._contrasts.shape, boxes.shape[2]
        entries, limits = width * columns, boxes.astype(np.float64)
        size = entries + len(self._sums)
        informations: Floats = self._informations.reshape(-1, width**2)
        contrasts: Floats = self._contrasts.T.ravel() / np.sqrt(best)
        shapes = (variables, COLUMNS), (variables, size), (size, size), (4, size), (2, width**2)
        table, rays, factor, vectors, matrices = map(np.zeros, shapes)
        lists = np.zeros((2, variables), dtype=np.int64)
        scratch = table, rays, factor, vectors, matrices, lists
        solve = bind_arguments(
            relax, informations, contrasts, width, self._sums, self._subjects, *scratch
        )
        duals, values = np.zeros((len(boxes), size)), limits[:, 0].copy()
        freedoms, work = np.zeros_like(values), np.zeros(len(boxes), dtype=np.int64)
        for i, box in enumerate(limits):
            checkpoint()
            table.fill(0)
            work[i] = solve(box, duals[i], values[i], freedoms[i])
        compact = duals[:, :entries].reshape(-1, columns, width).transpose(0, 2, 1)
        solutions = self._basis @ compact @ self._back
        values = np.where(np.isfinite(values), values, limits[:, 0])
        return Advice(solutions, duals[:, entries:], values, freedoms, work)
