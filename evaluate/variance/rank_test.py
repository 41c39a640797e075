"""Whether some sequences can estimate the contrasts, by ranks of whole numbers alone."""

from __future__ import annotations

from collections.abc import Iterable
from math import lcm

import numpy as np
from flint import fmpz_mat

from tcdesign.model.arrays import Ints
from tcdesign.model.question import Question
from tcdesign.model.scopes import RANK_ARGUMENTS


class Spans:
    """Tests many subsets of some sequences for estimability, under the first carryover model.

    The enrolled subjects are added to every subset. What can be estimated is the span of the model
    matrices' rows; with fixed subjects, of their differences within a subject. Correlation and
    dropout do not change it.
    """

    def __init__(self, question: Question, rows: Ints) -> None:
        size, assumptions = question.size, question.assumptions
        RANK_ARGUMENTS.require(assumptions)
        coding = assumptions.coding(size)
        scale = lcm(*(weight.denominator for weight in coding.atom_weights))
        by_atom = np.zeros((len(coding.atom_weights), coding.width + 1), dtype=object)
        for atom, weight in enumerate(coding.atom_weights):
            by_atom[atom, coding.atom_columns[atom]] = int(weight * scale)
        every = np.vstack([rows, np.unique(question.enrolled, axis=0)])
        matrices = by_atom[coding.atoms(every)].sum(axis=2)
        self._rows = (np.diff(matrices, axis=1) if assumptions.icc is None else matrices).tolist()
        self._enrolled = range(len(rows), len(every))
        contrasts = assumptions.contrast_matrix(size.tests)
        self._contrasts = np.pad(contrasts, ((0, 0), (0, coding.width - size.tests))).tolist()

    def estimate(self, chosen: Iterable[int]) -> bool:
        """Whether the sequences with these indices can estimate every contrast."""
        rows = [row for each in (*chosen, *self._enrolled) for row in self._rows[each]]
        return bool(fmpz_mat(rows).rank() == fmpz_mat(rows + self._contrasts).rank())
