"""Whether a design attains the bound of `relaxation.py`, decided in exact arithmetic.

The bound holds for any matrix U. This takes U = M⁻K from the design itself. A sequence's *gain* is
its tr U′X′WXU, and the bound is attained if no design's gains add up to more than the trace.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from math import lcm
from typing import Any

import numpy as np

from tcdesign.evaluate.alike_tests import pair_orbits
from tcdesign.evaluate.fixed_controls import surplus_controls
from tcdesign.evaluate.sequence_listing import listing
from tcdesign.evaluate.variance.exact import NormalEquations, whole_expected_weights
from tcdesign.evaluate.variance.floating import LinearModel
from tcdesign.evaluate.variance.information import as_fraction
from tcdesign.evaluate.variance.period_weights import Rationals
from tcdesign.model.arrays import Ints
from tcdesign.model.design import Design
from tcdesign.model.model_matrix import Coding
from tcdesign.model.question import Question

_MOST_PERIOD_PAIRS = 1_000_000
"""A limit on the exact sums, as sequences × periods². Past it, nothing is proved."""
_NEAR = 1e-6
"""Sequences that floating point puts this far below the largest gain need no exact sum."""


def mean_square(coding: Coding, solution: Any, alike: tuple[int, ...]) -> Rationals:
    """UU′ for a FLINT matrix U, averaged over the renamings of alike tests as by `orbit_means`."""
    square = np.frompyfunc(as_fraction, 1, 1)(np.array((solution * solution.transpose()).tolist()))
    orbits = pair_orbits(coding, alike)
    members = defaultdict(list)
    for orbit, entry in zip(orbits.ravel().tolist(), square.flat, strict=True):
        members[orbit].append(entry)
    means = [sum(members[orbit]) / len(members[orbit]) for orbit in range(len(members))]
    averaged: Rationals = np.array(means, dtype=object)[orbits]
    return averaged


def exact_gains(coding: Coding, rows: Ints, square: Rationals, weights: Rationals) -> Rationals:
    """tr X′WX S for each sequence, where S is `square`."""
    multipliers, columns = np.array(coding.atom_weights), coding.atom_columns % coding.width
    by_atom = square[np.ix_(columns, columns)] * np.outer(multipliers, multipliers)
    scale = lcm(*(entry.denominator for entry in by_atom.flat))
    whole = np.frompyfunc(lambda entry: int(entry * scale), 1, 1)(by_atom)
    atoms, gains = coding.atoms(rows), np.zeros(len(rows), dtype=object)
    for k, m in product(range(coding.periods), repeat=2):
        gains += weights[k, m] * whole[atoms[:, k, :, None], atoms[:, m, None]].sum(axis=(1, 2))
    return np.asarray(gains * Fraction(1, scale))


def attains_relaxation(question: Question, design: Design, trace: Fraction) -> bool:
    """Whether no design for the question has a smaller trace than this estimable one."""
    size, assumptions, enrolled = question.size, question.assumptions, question.enrolled
    weights, scale, exact = whole_expected_weights(assumptions, size.periods)
    if not exact or (listed := listing(question)) is None:
        return False
    model, equations = LinearModel(question), NormalEquations(design.array.T, size, assumptions)
    square = mean_square(model.coding, equations.contrast_solution(), listed.alike)
    taken = exact_gains(model.coding, enrolled, square, weights).sum()
    limit = (trace - Fraction(taken, scale)) / (size.subjects - len(enrolled))
    gains, margin = model.gains(listed.rows, square.astype(np.float64))
    if question.controls is None and gains.max() > float(limit) * (1 + _NEAR):
        return False
    surplus = surplus_controls(question, listed.rows)
    largest = {}
    for each in np.unique(surplus).tolist():
        level = float(gains[surplus == each].max()) - margin - float(limit) * _NEAR
        near = listed.rows[(surplus == each) & (gains + margin > level)]
        if near.size * size.periods > _MOST_PERIOD_PAIRS:
            return False
        largest[Fraction(each)] = Fraction(
            max(exact_gains(model.coding, near, square, weights)), scale
        )
    return line_above(largest, limit) is not None


def line_above(gains: Mapping[Fraction, Fraction], limit: Fraction) -> Fraction | None:
    """The slope of a line that is `limit` at 0, and below no gain; None if there is no such line.

    `gains` has the largest gain at each surplus. There is such a line just if every mixture whose
    mean surplus is 0 has a mean gain of at most `limit`.
    """
    least = [(gain - limit) / surplus for surplus, gain in gains.items() if surplus > 0]
    most = [(gain - limit) / surplus for surplus, gain in gains.items() if surplus < 0]
    slope = max(least, default=min(most, default=Fraction()))
    return slope if all(gain <= limit + slope * x for x, gain in gains.items()) else None
