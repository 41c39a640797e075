"""The best fractional design in a box, by a primal-dual interior point method (Mehrotra's).

It seeks the saddle point of 2 tr K′U − tr U′M(c)U + λ′(Ac − y), over the *duals* U and λ and the
counts c and sums y within their limits. K is scaled so that the trace to beat is 1. Interior counts
keep M regular where the best design is singular. Nothing here is trusted: it only advises.
"""

from __future__ import annotations

import numpy as np

from tcdesign.model.arrays import Floats, Ints
from tcdesign.search.jit.decorators import kernel, step

from .newton import (
    EASE,
    HIGH,
    HIGH_PRICE,
    LOW,
    LOW_PRICE,
    SLOPE,
    VALUE,
    add,
    advance,
    apply,
    assemble,
    cholesky,
    clear,
    dot,
    forward,
    solve,
)

_MOST_STEPS = 40
"""The most Newton steps for one box."""
_RIDGE, _FIRST_RIDGE = 1e-11, 1e-4
"""Added to the diagonal of M: the first in every step, and the second for the starting U."""
_FIRST_GAP = 0.3
"""The duality gap at the start, as a share of the trace. It is spread evenly over the limits."""
_CUT = 1 + 1e-9
"""A box is done once its bound is above this, which leaves room for the referee's rounding."""
_ENOUGH = 0.1
"""A box that must be split is solved to this share of its distance from being cut."""
_WHOLE_COUNT, _WHOLE_SUM = 0.01, 1e-6
"""A count, or a sum, this near a whole number is not worth a split. Sums need the finer limit: one
that is off by a thousandth can be all that keeps a box open, and no split of a count moves it."""


@step
def _open_box(
    box: Floats, sums: Floats, subjects: int, table: Floats, chosen: Ints, binding: Ints
) -> tuple[int, int, int]:
    """List the free counts, then the sums that can bind, and start each inside its limits.

    Returns the numbers of free counts, of free variables, and of binding sums.
    """
    count, counts, room, left = sums.shape[1], 0, 0.0, float(subjects)
    for s in range(count):
        left -= box[0, s]
        if box[0, s] < box[1, s]:
            chosen[counts], room = s, room + box[1, s] - box[0, s]
            counts += 1
    share = min(0.9, max(left, 0.1) / room)
    for i in range(counts):
        low, high = box[0, chosen[i]], box[1, chosen[i]]
        table[i, LOW], table[i, HIGH], table[i, VALUE] = low, high, low + share * (high - low)
    free, bound = counts, 0
    for j in range(len(sums)):
        low, high = box[0, count + j], box[1, count + j]
        value = dot(sums[j], box[0], count)
        least, most, smallest, largest = value, value, np.inf, -np.inf
        for i in range(counts):
            weight = sums[j, chosen[i]]
            value += weight * (table[i, VALUE] - table[i, LOW])
            smallest, largest = min(smallest, weight), max(largest, weight)
        least, most = least + left * smallest, most + left * largest
        if low <= least and most <= high and low < high:
            continue
        binding[bound] = j
        if low < high:
            margin = min(0.5, (high - low) / 4)
            table[free, LOW], table[free, HIGH], chosen[free] = low, high, bound
            table[free, VALUE] = min(max(value, low + margin), high - margin)
            free += 1
        bound += 1
    return counts, free, bound


@step
def _measure(
    table: Floats, chosen: Ints, counts: int, rays: Floats, factor: Floats, size: int,
    sums: Floats, work: Floats, values: Floats, freedoms: Floats,
) -> None:  # fmt: skip
    """Set each variable's value, and its *freedom* f: to move it by d costs about d²/2f."""
    count = sums.shape[1]
    for i in range(counts):
        values[chosen[i]] = table[i, VALUE]
    for j in range(len(sums)):
        values[count + j] = dot(sums[j], values, count)
    for k in range(counts + len(sums)):
        variable = chosen[k] if k < counts else count + k - counts
        whole = _WHOLE_COUNT if k < counts else _WHOLE_SUM
        if abs(values[variable] - np.rint(values[variable])) < whole:
            continue
        clear(work)
        alone = 0.0
        for i in range(k, k + 1) if k < counts else range(counts):
            weight = 1.0 if k < counts else sums[k - counts, chosen[i]]
            if weight != 0:
                alone += table[i, EASE] * weight**2
                add(work, table[i, EASE] * weight, rays[i], size)
        forward(factor, work, size)
        freedoms[variable] = max(alone - dot(work, work, size), 1e-12 * alone)


@kernel
def relax(
    informations: Floats, contrasts: Floats, width: int, sums: Floats, subjects: int,
    table: Floats, rays: Floats, factor: Floats, vectors: Floats, matrices: Floats, lists: Ints,
    box: Floats, best_duals: Floats, values: Floats, freedoms: Floats,
) -> int:  # fmt: skip
    """Solve one box, and return the multiplications that it took, roughly.

    Matrices are flat, with U and K column after column. The arrays from `table` to `lists` are
    workspace. The answer goes into `best_duals` and `freedoms`, which must start as zeros, and into
    `values`, which must start as the lower limits.
    """
    count, entries = len(informations), len(contrasts)
    duals, rest, move, chosen, binding = vectors[0], vectors[1], vectors[2], lists[0], lists[1]
    fixed, information = matrices[0], matrices[1]
    counts, free, bound = _open_box(box, sums, subjects, table, chosen, binding)
    size, best, steps = entries + bound, -np.inf, 0
    clear(fixed)
    for s in range(count):
        if 0 < box[0, s] == box[1, s]:
            add(fixed, box[0, s], informations[s], width * width)
    # The fixed counts move to the other side of each sum.
    offsets = vectors[3]
    for j in range(bound):
        offsets[j] = dot(sums[binding[j]], box[0], count)
        for i in range(counts):
            rays[i, entries + j] = -sums[binding[j], chosen[i]]
            offsets[j] += rays[i, entries + j] * table[i, LOW]
    for i in range(counts, free):
        clear(rays[i])
        rays[i, entries + chosen[i]] = 1.0
    while steps < _MOST_STEPS:
        clear(information)
        add(information, 1.0, fixed, width * width)
        for i in range(counts):
            add(information, table[i, VALUE], informations[chosen[i]], width * width)
        for i in range(width):
            information[i * width + i] += _RIDGE
        if steps == 0:  # start from U = M⁻¹K
            clear(duals)
            add(duals, 1.0, contrasts, entries)
            for i in range(width):
                clear(factor[i])
                add(factor[i], 1.0, information[i * width :], width)
                factor[i, i] += _FIRST_RIDGE
            cholesky(factor, width)
            for first in range(0, entries, width):
                solve(factor, duals[first:], width)
        # `rest` is what is unmet of MU = K and Ac = y, and `most` is the referee's G.
        most = apply(fixed, duals, width, entries, move)
        apply(information, duals, width, entries, rest)
        add(rest, -2.0, contrasts, entries)
        for j in range(bound):
            low, high = box[0, count + binding[j]], box[1, count + binding[j]]
            rest[entries + j] = (low if low == high else 0.0) - offsets[j]
            most += duals[entries + j] * rest[entries + j]
        unsettled = 0.0
        for i in range(free):
            x = table[i]
            x[SLOPE] = dot(rays[i, entries:], duals[entries:], bound)
            if i < counts:
                x[SLOPE] += apply(informations[chosen[i]], duals, width, entries, rays[i])
            corner = x[HIGH] if x[SLOPE] > 0 else x[LOW]
            most += x[SLOPE] * corner
            unsettled += x[SLOPE] * (corner - x[VALUE])
            add(rest[entries:], x[VALUE], rays[i, entries:], bound)
        reach = dot(contrasts, duals, entries)
        lower = reach**2 / most if most > 0 else np.inf
        if lower > best and np.isfinite(most):
            best = lower
            clear(best_duals)
            add(best_duals, 1.0, duals, entries)
            for j in range(bound):
                best_duals[entries + binding[j]] = duals[entries + j]
        if best > _CUT or not np.isfinite(most):
            break
        if steps == 0:
            for i in range(free):
                x = table[i]
                price = _FIRST_GAP * reach / free
                x[LOW_PRICE] = price / (x[VALUE] - x[LOW])
                x[HIGH_PRICE] = price / (x[HIGH] - x[VALUE])
        assemble(table, free, rays, information, width, entries, size, factor)
        steps += 1
        unmet = dot(rest[entries:], rest[entries:], bound)
        if unmet < 1e-4 and max(unsettled, abs(reach - best)) < max(_ENOUGH * (1 - best), 1e-11):
            break
        length = advance(table, free, rays, factor, rest, move, size)
        add(duals, length, move, size)
    if steps and best <= _CUT:
        _measure(table, chosen, counts, rays, factor, size, sums, move, values, freedoms)
    return (steps + 2) * (free + size // 3) * (size + 20) ** 2
