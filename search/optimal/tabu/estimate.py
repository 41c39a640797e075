"""The trace as a quadratic function of the number of subjects on each sequence.

Take any *centre* C, and U = C⁻¹K. A design with the information M and R = MU − K has the trace

    2 tr K′U − tr U′MU + tr R′M⁻¹R.

The first two terms are linear in the counts, and so is R. The estimate puts C for M in the last
term, which makes that the squared length of a sum of vectors φ, one for each subject. It is close
for good designs if C is near the best approximate design. Here C is the identity: the columns are
changed to make it so. Tallies, which the rules hold at zero, are further entries of φ.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.simd import WORDS, aligned_words, aligned_zeros, padded

from .kernel import BARRED, BARS, CALENDAR, SLOPES, SQUARES, Menu, Seeker

UNSCORED = 1e300
"""The best trace, until a design has obeyed the rules."""
_RIDGE = 1e-9
"""Of the centre. It gives every design a finite score, which is never above the true one."""
_LONGEST = 2.0**11
"""The longest φ in whole numbers. Single precision then gives their products exactly, so that a
seed repeats with any linear algebra library."""
_FARTHEST = 8
"""Times the longest φ. A start with a longer R takes a coarser unit, lest the slopes overflow."""
_MIXER = 0x9E3779B97F
"""Its powers have no relation with small coefficients."""
_FIRST_TRUST = 0.8
"""The last term of the trace is seldom a smaller share of its estimate."""


class Subproblem(NamedTuple):
    """So many picks from a menu, in columns that make the centre the identity."""

    roots: Floats
    """Pick s has the information `roots[s].T @ roots[s]`."""
    contrasts: Floats
    base: Floats
    """The information of all other subjects."""
    tallies: Ints
    base_tallies: Ints
    multipliers: Floats
    """What each tally adds to a pick's gain, which changes nothing where they sum to zero."""
    stiffness: float
    """What a tally of one adds to the estimate, as a share of a typical φ·φ."""


def whitening(centre: Floats) -> Floats:
    """A change of columns that makes this information the identity."""
    basis: Floats = np.linalg.inv(np.linalg.cholesky(centre)).T
    return basis


def _terms(problem: Subproblem, counts: Ints) -> tuple[Floats, Floats]:
    """For each pick, what it adds to the linear terms, and its φ."""
    roots, contrasts, n = problem.roots, problem.contrasts, int(counts.sum())
    images = (roots.reshape(-1, len(contrasts)) @ contrasts).reshape(*roots.shape[:2], -1)
    wanted = contrasts - problem.base @ contrasts
    vectors = (roots.transpose(0, 2, 1) @ images).reshape(len(roots), -1) - wanted.ravel() / n
    losses = np.vdot(contrasts, wanted) / n - np.einsum("sij,sij->s", images, images)
    if not problem.tallies.size:
        return losses, vectors
    tallies = problem.tallies + problem.base_tallies / n
    weight = np.sqrt(problem.stiffness * (counts @ (vectors**2).sum(axis=1)) / n)
    return losses - tallies @ problem.multipliers, np.hstack([vectors, weight * tallies])


def estimated(problem: Subproblem, counts: Ints) -> tuple[Menu, Seeker]:
    """The kernel's arrays for a start with these counts."""
    roots, contrasts, base = problem[:3]
    (size, rank, d), k, (losses, vectors) = roots.shape, contrasts.shape[1], _terms(problem, counts)
    residual = counts @ vectors
    square = float(residual @ residual)
    longest = max(np.einsum("si,si->s", vectors, vectors).max(), square / _FARTHEST**2, 1e-300)
    unit = float(max(longest, np.abs(losses).max() / _FARTHEST)) / _LONGEST**2
    room = padded(size, WORDS)
    whole = np.zeros((room, vectors.shape[1]), dtype=np.float32)
    whole[:size] = np.rint(vectors * unit**-0.5)
    products, lines = aligned_words(room, room), aligned_words(4, room)
    products[:] = (whole + whole) @ whole.T
    lines[SLOPES, :size] = np.rint((losses + 2 * (vectors @ residual)) / unit)
    lines[SQUARES], lines[BARS, size:] = products.diagonal() // 2, BARRED
    np.fill_diagonal(products, -BARRED)
    rows = aligned_zeros(size * rank, padded(d))
    rows[:, :d] = roots.reshape(-1, d)
    information, factor = aligned_zeros(2, d, padded(d + k + 1))
    information[:, :d], information[:, d : d + k] = base + _RIDGE * np.eye(d), contrasts
    linear = np.vdot(contrasts, contrasts) + counts @ losses
    # Should tallies that are off cancel in this mixture, the referee refuses the design.
    mixture = np.array([pow(_MIXER, 1 + i, 2**40) for i in range(problem.tallies.shape[1])], int)
    marks = problem.tallies @ mixture
    seeker = Seeker(
        counts=counts.copy(),
        used=np.argsort(counts == 0, kind="stable"),
        lines=lines,
        calendar=np.full(CALENDAR, -1),
        held_to=np.zeros(size, dtype=np.int64),
        clock=np.array(
            [0, np.count_nonzero(counts), counts @ marks + problem.base_tallies @ mixture]
        ),
        gauges=np.array([UNSCORED, UNSCORED, _FIRST_TRUST, linear, square]),
        best_counts=counts.copy(),
        scored_counts=np.zeros(size, dtype=np.int64),
        information=information,
        factor=factor,
        contrasts=k,
    )
    return Menu(products, np.rint(losses / unit).astype(np.int64), unit, marks, rows), seeker
