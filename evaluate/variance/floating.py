"""One model in floating point, for bounds and searches. Exact figures come from `exact.py`."""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.model.question import Question

from .period_weights import float_weights

_CHUNK_ENTRIES = 1_000_000


def independent_columns(information: Floats) -> Ints:
    """The earliest columns of an information matrix that span all its columns."""
    rest, kept = information.copy(), []
    for j in range(len(rest)):
        if rest[j, j] > 1e-9 * max(information[j, j], 1e-3):
            kept.append(j)
            rest -= np.outer(rest[j], rest[j] / rest[j, j])
    return np.array(kept, dtype=np.int64)


class LinearModel:
    """The model matrices, weights and contrasts of a question's first carryover model."""

    def __init__(self, question: Question) -> None:
        size, assumptions = question.size, question.assumptions
        self.coding = assumptions.coding(size)
        self.width = self.coding.width
        self.weights = float_weights(assumptions, size.periods)
        self.contrasts: Floats = np.eye(self.width, size.tests + 1) @ (
            assumptions.contrast_matrix(size.tests).T
        )
        """K, as columns of the model matrix × contrasts."""

    def weight_root(self) -> Floats:
        """A matrix R with R′R = W, and as few rows as the rank of W."""
        scales, axes = np.linalg.eigh(self.weights)
        seen = scales > 1e-12 * scales.max()
        root: Floats = (axes[:, seen] * np.sqrt(scales[seen])).T
        return root

    def few_contrasts(self) -> Floats:
        """Contrasts with the same trace as K in any design, but no more of them than treatments."""
        most = self.coding.treatments
        if self.contrasts.shape[1] <= most:
            return self.contrasts
        contrasts: Floats = np.linalg.qr(self.contrasts.T)[1][:most].T
        return contrasts

    def informations(self, rows: Ints) -> Floats:
        """The information X′WX of each sequence."""
        matrices = self.coding.matrices(rows)
        informations: Floats = matrices.transpose(0, 2, 1) @ (self.weights @ matrices)
        return informations

    def information(self, rows: Ints) -> Floats:
        """The total information of one subject on each sequence."""
        total = np.zeros((self.width, self.width))
        for chunk in self._chunks(rows, self.width):
            matrices = self.coding.matrices(chunk)
            weighted = (self.weights @ matrices).reshape(-1, self.width)
            total += matrices.reshape(-1, self.width).T @ weighted
        return total

    def gains(self, rows: Ints, square: Floats) -> tuple[Floats, float]:
        """tr X′WX S for each sequence, and a margin that covers its rounding error.

        S is `square`, which must be positive semi-definite.
        """
        scales, axes = np.linalg.eigh(square)
        kept = scales > 1e-15 * scales.max()
        factor = np.vstack([axes[:, kept] * np.sqrt(scales[kept]), np.zeros(kept.sum())])
        coding = self.coding
        by_atom = factor[coding.atom_columns] * coding.atom_floats[:, None]
        by_window = by_atom[coding.table].sum(axis=1)
        gains = [np.zeros(0)]
        for chunk in self._chunks(rows, factor.shape[1]):
            cells = by_window[coding.windows(chunk).T] + factor[coding.first_period : -1, None]
            gains.append(np.einsum("ksr,ksr->s", np.tensordot(self.weights, cells, 1), cells))
        # What is dropped or rounded moves S by less than 1e-13 of its norm, at any allowed width.
        reach = (1 + coding.table.shape[1] * np.abs(coding.atom_floats).max()) ** 2
        return np.concatenate(gains), 1e-13 * scales.max() * reach * np.abs(self.weights).sum()

    def _chunks(self, rows: Ints, width: int) -> list[Ints]:
        each = max(1, _CHUNK_ENTRIES // (rows.shape[1] * max(1, width)))
        return [rows[first : first + each] for first in range(0, len(rows), each)]
