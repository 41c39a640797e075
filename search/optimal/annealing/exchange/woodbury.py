"""Rank-four updates of the inverse information under the paper's model.

J is the information on direct and carryover effects (t + 1 of each) once subjects and periods are
eliminated, and V is its inverse with the control's rows and columns held at zero. Every move
exchanges two treatments a and b in some cells of one or two subjects. It changes J by
DG' + GD' + DSD', where D holds e_b − e_a for direct and for carryover effects, so Woodbury's
identity gives the new trace in O(t² + pt) operations, whatever n is.

A row over the effects has two halves, direct and then carryover, each padded to whole lanes.
G and the 2 × 2 matrix S depend on the subjects' sequences; the kernel's `_add_partner` builds them.
"""

from __future__ import annotations

from tcdesign.model.arrays import Floats
from tcdesign.search.jit.decorators import step
from tcdesign.search.jit.simd import LANES, load, spread, store, total

Squares = tuple[float, float, float]
"""A symmetric 2 × 2 matrix, as its entries 00, 01 and 11."""
Pivots = tuple[float, float, float, float]
Factors = tuple[float, float, float, float, float, float]
"""The entries 10, 20, 21, 30, 31 and 32 of a lower triangle."""


@step
def invert(information: Floats, inverse: Floats, v: int) -> float:
    """Set V by Gauss–Jordan elimination, and return its trace over the direct effects."""
    width = len(inverse)
    half = width // 2
    for i in range(width):
        for j in range(width):
            kept = (0 < i % half < v) & (0 < j % half < v)
            inverse[i, j] = (information[i, j] + information[j, i]) * kept
    for k in range(width):
        if not 0 < k % half < v:
            continue
        pivot, inverse[k, k] = 1 / inverse[k, k], 1.0
        for w in range(0, width, LANES):
            store(inverse, k, w, pivot * load(inverse, k, w))
        for i in range(width):
            factor = inverse[i, k]
            if i != k and factor != 0:
                inverse[i, k] = 0.0
                for w in range(0, width, LANES):
                    store(inverse, i, w, load(inverse, i, w) - factor * load(inverse, k, w))
    trace = 0.0
    for i in range(v):
        trace += inverse[i, i]
    return trace


@step
def set_images(inverse: Floats, g: Floats, y: Floats, v: int, a: int, b: int) -> Squares:
    """Set the rows of `y` to the columns of V [D G], and return G'VG."""
    half = len(inverse) // 2
    gg00 = gg01 = gg11 = spread(0.0)
    for w in range(0, 2 * half, LANES):
        y2 = y3 = spread(0.0)
        for i in range(1, v):
            direct, carried = load(inverse, i, w), load(inverse, half + i, w)
            y2 += g[0, i] * direct + g[0, half + i] * carried
            y3 += g[1, i] * direct + g[1, half + i] * carried
        store(y, 0, w, load(inverse, b, w) - load(inverse, a, w))
        store(y, 1, w, load(inverse, half + b, w) - load(inverse, half + a, w))
        store(y, 2, w, y2)
        store(y, 3, w, y3)
        gg00 += y2 * load(g, 0, w)
        gg01 += y2 * load(g, 1, w)
        gg11 += y3 * load(g, 1, w)
    return total(gg00), total(gg01), total(gg11)


@step
def factor_core(y: Floats, gg: Squares, s: Squares, a: int, b: int) -> tuple[Factors, Pivots]:
    """Factor Woodbury's 4 × 4 core as LDL'. The core is [D G]'V[D G] + [[0, I], [I, −S]]."""
    ca, cb = y.shape[1] // 2 + a, y.shape[1] // 2 + b
    c00, c10 = y[0, b] - y[0, a], y[1, b] - y[1, a]
    c20, c30 = y[2, b] - y[2, a] + 1, y[3, b] - y[3, a]
    f10, f20, f30 = c10 / c00, c20 / c00, c30 / c00
    c11 = y[1, cb] - y[1, ca] - f10 * c10
    c21 = y[2, cb] - y[2, ca] - f20 * c10
    c31 = y[3, cb] - y[3, ca] + 1 - f30 * c10
    f21, f31 = c21 / c11, c31 / c11
    c22 = gg[0] - s[0] - f20 * c20 - f21 * c21
    c32 = gg[1] - s[1] - f30 * c20 - f31 * c21
    f32 = c32 / c22
    c33 = gg[2] - s[2] - f30 * c30 - f31 * c31 - f32 * c32
    return (f10, f20, f21, f30, f31, f32), (c00, c11, c22, c33)


@step
def eliminate(y: Floats, factors: Factors, pivots: Pivots, start: int) -> float:
    """Apply L⁻¹ to the half of `y` from `start`, and return the rise in that half of V's trace.

    Once both halves are done, the new V is V − Σ yᵢyᵢ' / pivots[i].
    """
    f10, f20, f21, f30, f31, f32 = factors
    fall = spread(0.0)
    for w in range(start, start + y.shape[1] // 2, LANES):
        y0 = load(y, 0, w)
        y1 = load(y, 1, w) - f10 * y0
        y2 = load(y, 2, w) - f20 * y0 - f21 * y1
        y3 = load(y, 3, w) - f30 * y0 - f31 * y1 - f32 * y2
        store(y, 1, w, y1)
        store(y, 2, w, y2)
        store(y, 3, w, y3)
        fall += 1 / pivots[0] * y0 * y0 + 1 / pivots[1] * y1 * y1
        fall += 1 / pivots[2] * y2 * y2 + 1 / pivots[3] * y3 * y3
    return -total(fall)


@step
def update_inverse(inverse: Floats, y: Floats, pivots: Pivots, v: int) -> None:
    """Apply the move to V. Both halves of `y` must have been through `eliminate`."""
    half = len(inverse) // 2
    for w in range(0, 2 * half, LANES):
        y0, y1 = 1 / pivots[0] * load(y, 0, w), 1 / pivots[1] * load(y, 1, w)
        y2, y3 = 1 / pivots[2] * load(y, 2, w), 1 / pivots[3] * load(y, 3, w)
        for effect in range(2, 2 * v):
            i = effect % 2 * half + effect // 2
            change = y[0, i] * y0 + y[1, i] * y1 + y[2, i] * y2 + y[3, i] * y3
            store(inverse, i, w, load(inverse, i, w) - change)


@step
def update_information(information: Floats, g: Floats, s: Squares, a: int, b: int) -> None:
    """Apply the move to `information`: add D(G + DS/2)', whose transpose completes J's change."""
    half = len(information) // 2
    for i in range(2):
        for j in range(2):
            g[i, j * half + b] += s[i + j] / 2
            g[i, j * half + a] -= s[i + j] / 2
        gains, loses = i * half + b, i * half + a
        for w in range(0, 2 * half, LANES):
            store(information, gains, w, load(information, gains, w) + load(g, i, w))
            store(information, loses, w, load(information, loses, w) - load(g, i, w))
