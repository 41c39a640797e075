"""The variances of many allocations of subjects to given sequences, in floating point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.evaluate.variance.floating import LinearModel
from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.assumptions import Contrast
from tcdesign.model.design import Design
from tcdesign.model.question import Question
from tcdesign.trial.power.expected_data import expected_cohorts
from tcdesign.trial.power.least_squares import cohort_information, weights_alone

RIDGE = 1e-9
"""Added to a subject's mean information, so that an inestimable contrast gets a huge variance."""
_ENTRIES_AT_ONCE = 4_000_000
"""The most entries of information matrices that are held in memory at once."""


@dataclass(frozen=True)
class SequenceInformation:
    """What one analysis learns from a subject on each of some sequences."""

    matrices: Floats
    """The model matrices X, as [sequence, period, effect]."""
    weighted: Floats
    """WX, in the same form."""
    each: Floats
    """X′WX, as [sequence, effect, effect]."""
    fixed: Floats
    """The information that every allocation has: that of the enrolled subjects, and the ridge."""
    contrasts: Floats
    """[effect, contrast]"""

    def variances(self, counts: Ints) -> Floats:
        """Return the variances of many allocations, as [allocation, contrast]."""
        parts = []
        for part in np.array_split(counts, 1 + len(counts) * self.fixed.size // _ENTRIES_AT_ONCE):
            totals = np.tensordot(part.astype(np.float64), self.each, 1) + self.fixed
            parts.append((np.linalg.solve(totals, self.contrasts[None]) * self.contrasts).sum(1))
        return np.vstack(parts)

    def variances_after(self, counts: Ints, changes: Ints) -> Floats:
        """Return the variances after each change to each one count: [change, sequence, contrast].

        A sequence's information has a rank of at most p. So by Woodbury's identity each of these
        takes p equations, and not one for each effect. Near an inestimable design it is rough.
        """
        inverse = np.linalg.inv(np.tensordot(counts.astype(np.float64), self.each, 1) + self.fixed)
        solved = inverse @ self.contrasts
        overlaps = self.weighted @ inverse @ self.matrices.transpose(0, 2, 1)
        systems = np.eye(overlaps.shape[1]) / changes[:, None, None, None] + overlaps
        try:
            pulls = np.linalg.solve(systems, (self.weighted @ solved)[None])
        except np.linalg.LinAlgError:  # a change makes the information singular
            units = np.eye(len(counts), dtype=np.int64)
            return np.array([self.variances(counts + change * units) for change in changes])
        gains = (pulls * (self.matrices @ solved)).sum(axis=2)
        return np.asarray(np.abs((solved * self.contrasts).sum(axis=0) - gains))


def informations_for(
    question: Question, rows: Ints, enrolled: Design | None, apart: bool
) -> list[SequenceInformation]:
    """Return what the sequences in `rows` tell the analysis, beside any `enrolled` subjects.

    The list has one entry; or if each comparison is analysed `apart`, an entry for each.
    """
    model, assumptions = LinearModel(question), question.assumptions
    cohorts = expected_cohorts(enrolled, assumptions, enrolled.subjects) if enrolled else None
    matrices = model.coding.matrices(rows).astype(np.float64)

    def information(pair: Contrast | None, contrasts: Floats) -> SequenceInformation:
        weights = model.weights if pair is None else weights_alone(assumptions, rows, pair)
        weighted, fixed = weights @ matrices, RIDGE * question.size.subjects * np.eye(model.width)
        if cohorts is not None:
            fixed += cohort_information(cohorts, model.coding, assumptions, pair)[0]
        each = matrices.transpose(0, 2, 1) @ weighted
        return SequenceInformation(matrices, weighted, each, fixed, contrasts)

    if not apart:
        return [information(None, model.contrasts)]
    pairs = assumptions.compared(question.size.tests)
    return [information(pair, model.contrasts[:, [k]]) for k, pair in enumerate(pairs)]
