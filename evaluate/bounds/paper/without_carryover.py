"""Bounds on Tr(M⁻¹) over all designs, under the models without carryover (Table 1)."""

from __future__ import annotations

from functools import lru_cache
from math import inf, sqrt

import numpy as np

from tcdesign.model.parameters import Size

from .lemmas import least_squares_sum


@lru_cache(maxsize=256)
def zero_way_bound(size: Size) -> float:
    """The least Σ(1/r_i + 1/r_0) over whole replications; infinite with too few cells."""
    t, cells = size.tests, size.periods * size.subjects
    if cells <= t:
        return inf
    # The sum is convex in r0, and the whole optimum is within t of the continuous one.
    centre = round(cells / (1 + sqrt(t)))
    r0 = np.arange(max(1, centre - 2 * t), min(cells - t, centre + 2 * t) + 1)
    low, more = np.divmod(cells - r0, t)
    return float(np.min(t / r0 + more / (low + 1) + (t - more) / low, initial=inf))


@lru_cache(maxsize=256)
def block_bound(size: Size) -> float:
    """A bound with subjects as blocks. It holds under every model that fits more than that."""
    return _majumdar_notz(size) if size.periods <= size.tests + 1 else _mixed_blocks(size)


def _majumdar_notz(size: Size) -> float:
    """Majumdar and Notz (1983), for p ≤ t + 1: the minimum over r = nx + z controls."""
    t, p, n = size.tests, size.periods, size.subjects
    r = np.arange(1, n * (p // 2 + 1), dtype=np.float64)
    x, z = np.divmod(r, n)
    h = n * x**2 + 2 * x * z + z
    control = p * r - h
    among = n * t * p * (p - 1) - r * (t * p - t + p) + h if t > 1 else np.ones_like(r)
    usable = (control > 0) & (among > 0)
    return float(np.min(t * p * ((t - 1) ** 2 / among[usable] + 1 / control[usable]), initial=inf))


def _mixed_blocks(size: Size) -> float:
    """The bound for any weighting of blocks, each with its tests as even as they can be.

    A block with c controls adds x_c and y_c to the two eigenvalues of the symmetrised M. For all
    a, b ≥ 0, Cauchy–Schwarz gives n Tr(M⁻¹) ≥ (√((t − 1)a) + √b)² / max(a x_c + b y_c).
    """
    t, p, n = size.tests, size.periods, size.subjects
    c = np.arange(p + 1)
    y = c * (p - c) / (p * t)
    if t == 1:
        return float(1 / (n * y.max()))
    squares = np.array([least_squares_sum(p - controls, t) for controls in range(p + 1)])
    x = (p - c - squares / p - y) / (t - 1)

    def worst(share: float) -> float:
        return float(np.max(share**2 / (t - 1) * x + (1 - share) ** 2 * y))

    low, high = 0.0, 1.0
    for _ in range(80):  # `worst` is convex
        third = (high - low) / 3
        if worst(low + third) < worst(high - third):
            high -= third
        else:
            low += third
    return 1 / (n * worst(low))
