"""The equivalence theorem in exact arithmetic: does a design attain the approximate optimum?"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from tcdesign.model.arrays import Ints, distinct_rows
from tcdesign.model.design import Design
from tcdesign.model.question import Question

from .approximate import allowed_shapes, paper_approximate_design
from .sequence_information import among_tests_forms, control_forms


def _minimiser(form: Ints, carryover: float) -> list[Any]:
    """A θ with θ[0] = 1 that minimises θ'Qθ. Any such θ gives a valid bound.

    A singular design leaves the carryover θ[1] free; it then takes the simple fraction nearest to
    that of the approximate optimum, since no other value can make the bound tight.
    """
    unknowns = [*range(2, len(form)), 1]
    system = np.hstack([form[np.ix_(unknowns, unknowns)], -form[unknowns, :1]])
    reduced, rank = fmpq_mat(fmpz_mat(system.tolist())).rref()
    rows = reduced.tolist()[:rank]
    guess = Fraction(carryover).limit_denominator(1000)
    free = fmpq(guess.numerator, guess.denominator) if rank < len(unknowns) else fmpq(0)
    theta = [fmpq(1), free] + [fmpq(0)] * (len(form) - 2)
    for row in rows:
        theta[unknowns[row.index(1)]] = row[-1] - free * row[-2]
    return theta


def _gradient(
    own: Ints, copies: Ints, rivals: Ints, scale: int, carryover: float
) -> tuple[Any, NDArray[Any]]:
    """For one eigenvalue e of a design: 1/e, and the rate at which each rival shape would lower it.

    `own` and `rivals` hold the quadratic forms, times `scale`, of the design's sequences and of all
    the allowed shapes.
    """
    total = np.tensordot(copies, own, axes=1)
    theta = _minimiser(total, carryover)
    products = fmpq_mat([[a * b] for a in theta for b in theta])
    eigenvalue = (fmpz_mat([total.ravel().tolist()]) * products)[0, 0] / scale
    distinct, which = np.unique(rivals.reshape(len(rivals), -1), axis=0, return_inverse=True)
    rates = fmpz_mat(distinct.tolist()) * products / (scale * eigenvalue**2)
    return 1 / eigenvalue, np.array(rates.entries(), dtype=object)[which.ravel()]


def attains_approximate_optimum(question: Question, design: Design, trace: Fraction) -> bool:
    """Whether the bound A²/max g, taken at this estimable design, equals its exact trace."""
    t, p, n = design.tests, design.periods, design.subjects
    optimum = paper_approximate_design(question)
    if optimum is None:
        return False
    own, copies = distinct_rows(design.array.T)
    rivals = allowed_shapes(question)
    value, rates = _gradient(
        control_forms(own), copies, control_forms(rivals), p * t, optimum.carryover[1]
    )
    if t > 1:
        forms = among_tests_forms(own, t), among_tests_forms(rivals, t)
        among, among_rates = _gradient(
            forms[0], copies, forms[1], p * t * (t - 1), optimum.carryover[0]
        )
        value, rates = value + (t - 1) * among, rates + (t - 1) * among_rates
    return bool(value**2 / (n * max(rates)) == fmpq(trace.numerator, trace.denominator))
