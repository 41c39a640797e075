"""The trace as a quadratic function of the number of subjects on each sequence.

Take any information matrix C, called the *centre*. With the contrasts K, let U = C⁻¹K. A design
with the information M, and R = MU − K, has the trace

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
"""Stands for the best trace until a design that obeys the rules has been scored."""
_RIDGE = 1e-9
"""This share of the centre is added to M. Every score is then finite, and never too high."""
_LONGEST = 2.0**11
"""The length of the longest φ once it is scaled to whole numbers. Single precision then gives their
products exactly, so that a seed repeats with any linear algebra library."""
_FARTHEST = 8
"""If R starts longer than this multiple of the longest φ, a coarser unit prevents overflow."""
_MIXER = 0x9E3779B97F
"""The base of the hash of the tallies. No small multiples of its powers add up to zero."""
_FIRST_TRUST = 0.8
"""The kernel's first trust: the true last term is seldom a smaller share of its estimate."""


class Subproblem(NamedTuple):
    """The problem of one leg, in columns that make the centre the identity.

    A *pick* is an item of the menu: one sequence, or under a symmetry a whole orbit of them.
    """

    roots: Floats
    """Pick s has the information `roots[s].T @ roots[s]`."""
    contrasts: Floats
    base: Floats
    """The information of the subjects whom the picks do not cover."""
    tallies: Ints
    """[pick, tally]: what each pick adds to the sums that must be zero."""
    base_tallies: Ints
    """[tally]: its value before any pick is added."""
    multipliers: Floats
    """The Lagrange multiplier of each tally. They change no score where the tallies are zero."""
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
    # If tallies that are off zero happen to cancel in this hash, the referee refuses the design.
    powers = np.array([pow(_MIXER, 1 + i, 2**40) for i in range(problem.tallies.shape[1])], int)
    marks = problem.tallies @ powers
    seeker = Seeker(
        counts=counts.copy(),
        used=np.argsort(counts == 0, kind="stable"),
        lines=lines,
        calendar=np.full(CALENDAR, -1),
        held_to=np.zeros(size, dtype=np.int64),
        clock=np.array(
            [0, np.count_nonzero(counts), counts @ marks + problem.base_tallies @ powers]
        ),
        gauges=np.array([UNSCORED, UNSCORED, _FIRST_TRUST, linear, square]),
        best_counts=counts.copy(),
        scored_counts=np.zeros(size, dtype=np.int64),
        information=information,
        factor=factor,
        contrasts=k,
    )
    return Menu(products, np.rint(losses / unit).astype(np.int64), unit, marks, rows), seeker
