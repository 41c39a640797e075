"""The counts of Section 2 of the paper, from one pass over a design's array."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tcdesign.model.arrays import Bools, Ints
from tcdesign.model.design import Design

_BLOCK = 1024
"""How many subjects are multiplied at once, so that their copy stays in the processor's cache."""


def occurrences(rows: Ints, symbols: int) -> Ints:
    """How often each symbol occurs in each row: a rows × symbols table."""
    offsets = symbols * np.arange(len(rows))[:, None]
    flat = np.bincount((rows + offsets).ravel("K"), minlength=len(rows) * symbols)
    return flat.reshape(len(rows), symbols)


def cross_product(left: Ints | Bools, right: Ints | Bools) -> Ints:
    """left' right. Counts stay far below 2⁵³, so the fast floating-point product is exact."""
    product = np.zeros((left.shape[1], right.shape[1]))
    for start in range(0, len(left), _BLOCK):
        block = left[start : start + _BLOCK].astype(np.float64)
        other = block if right is left else right[start : start + _BLOCK].astype(np.float64)
        product += block.T @ other
    return product.astype(np.int64)


@dataclass(frozen=True)
class Counts:
    """How often each treatment occurs: by subject, by period and after each other treatment."""

    by_subject: Ints
    """n_iu, as subjects × treatments."""
    by_head: Ints
    """ñ_iu, as subjects × treatments: the counts in the *head*, the first p − 1 periods."""
    by_period: Ints
    """l_ik, as periods × treatments."""
    preceded: Ints
    """m_ij: how often treatment i is immediately preceded by j."""

    @classmethod
    def of(cls, design: Design) -> Counts:
        """Count a design, in time linear in n."""
        return cls.of_cells(design.array, design.tests)

    @classmethod
    def of_cells(cls, cells: Ints, tests: int) -> Counts:
        """Count a periods × subjects array of treatments 0..t, which is not checked."""
        v = tests + 1
        steps = np.bincount((cells[1:] * v + cells[:-1]).ravel(), minlength=v * v)
        by_subject = occurrences(cells.T, v)
        by_head = by_subject.copy()
        by_head[np.arange(len(by_head)), cells[-1]] -= 1
        return cls(
            by_subject=by_subject,
            by_head=by_head,
            by_period=occurrences(cells, v),
            preceded=steps.reshape(v, v),
        )
